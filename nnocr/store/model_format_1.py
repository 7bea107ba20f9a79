"""Translating a model file of format 1 to format 2. It is frozen, so it uses none of our code.

Format 1 had no list of layers. Its recipe implied them, and its tensors were `weights.N` and
`bias.N`. A line model's convolutions were stored as dense layers on a window of frames.
"""

from itertools import cycle
from typing import Any

import numpy as np

_ACTIVATIONS = {"relu": "ReLU", "tanh": "Tanh", "log-sigmoid": "Sigmoid"}


def translate(arrays: dict[str, np.ndarray], recipe: dict[str, Any]) -> dict[str, Any] | None:
    """Rename the tensors in place, and return the architecture, or None if there is no network."""
    if recipe["classifier"] not in ("network", "overlap-network", "lines"):
        return None
    network, reads_lines = recipe["network"], recipe["classifier"] == "lines"
    hidden, activation = network["hidden"], {"type": _ACTIVATIONS[network["activation"]]}
    dropout = [{"type": "Dropout", "probability": network["dropout"]}] * (network["dropout"] > 0)
    input_shape = [32, None, 1] if reads_lines else [len(arrays["weights.0"])]
    layers: list[dict[str, Any]] = [{"type": "GradientFrames"}] * reads_lines
    dilations = cycle(recipe["lines"]["dilations"] or [1] if reads_lines else [1])

    def add(number: int, table: dict[str, Any], is_residual: bool = False) -> None:
        path, weights = f"{len(layers)}.{'0.' * is_residual}", arrays.pop(f"weights.{number}")
        if "size" in table:
            weights = weights.reshape(table["size"], -1, weights.shape[1])
        arrays[f"{path}weights"], arrays[f"{path}biases"] = weights, arrays.pop(f"bias.{number}")
        layers.append({"type": "Residual", "layers": [table]} if is_residual else table)

    for number, width in enumerate(hidden):
        if reads_lines:
            window = {"size": 3, "dilation": next(dilations)} if number else {"size": 7}
            is_residual = number > 0 and width == hidden[number - 1]
            add(number, {"type": "Conv1d", "channels": width, **window}, is_residual)
        else:
            add(number, {"type": "Dense", "outputs": width})
        layers += [activation, *dropout * (not reads_lines)]
    layers += dropout * reads_lines
    add(len(hidden), {"type": "Dense", "outputs": len(arrays[f"bias.{len(hidden)}"])})
    return {"input_shape": input_shape, "layers": layers}
