"""A recipe's steps: the imaging stages by name, and running them over a stack."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

import numpy as np

from nnocr import imaging
from nnocr.errors import NnocrError, choose
from nnocr.imaging import filters, geometry, thinning_rules, thresholds
from nnocr.imaging.stacks import as_ink, pad
from nnocr.parallel import map_chunks
from nnocr.settings import SIZE, Kind, list_of, number, one_of, whole

_CHUNK_PIXELS = 1 << 18

_PADDING = {"padding": one_of(filters.PADDINGS)}
OPERATIONS: dict[str, tuple[Callable[..., np.ndarray], dict[str, Kind]]] = {
    "median": (imaging.median, _PADDING),
    "mean": (imaging.mean, _PADDING),
    "widen": (filters.widen, {}),
    "convolve": (imaging.convolve, {"kernel": list_of(list_of(number(-1e6, 1e6))), **_PADDING}),
    "threshold": (imaging.threshold, {"method": one_of(thresholds.METHODS), "level": number(0, 1)}),
    "thin": (imaging.thin, {"method": one_of(thinning_rules.METHODS)}),
    "pad": (pad, {"margin": whole(0, 32)}),
    "scale": (imaging.scale, {"size": SIZE}),
    "crop": (imaging.crop, {"size": SIZE, "stretch": number(1)}),
    "pack": (geometry.pack, {}),
    "deslant": (imaging.deslant, {}),
    "normalise": (
        imaging.normalise,
        {"size": whole(1, 256), "aspect": number(0, 1), "upright": number(0, 1)},
    ),
    "zones": (imaging.zones, {"grid": SIZE}),
    "gradients": (imaging.gradients, {"grid": whole(1, 32)}),
    "grid": (imaging.fit_grid, {"size": SIZE}),
}


@dataclass(frozen=True)
class Step:
    """One imaging stage with its options."""

    op: str
    options: Mapping[str, Any]

    @classmethod
    def parse(cls, table: object) -> "Step":
        """Return a checked step from a table such as `{op = "thin", method = "hilditch"}`."""
        if not isinstance(table, Mapping) or "op" not in table:
            raise NnocrError(f'a step is a table such as {{op = "median"}}, not {table!r}')
        op = table["op"]
        stage, kinds = choose("step", op, OPERATIONS)
        options = {
            name: choose(f"option of {op}", name, kinds).check(f"{op}.{name}", value)
            for name, value in table.items()
            if name != "op"
        }
        for name in kinds.keys() - options.keys():
            if signature(stage).parameters[name].default is Parameter.empty:
                raise NnocrError(f"the step {op} needs a {name}")
        return cls(op, options)

    def table(self) -> dict[str, Any]:
        """Return the step as plain data."""
        return {"op": self.op, **self.options}

    def __call__(self, stack: np.ndarray) -> np.ndarray:
        return OPERATIONS[self.op][0](stack, **self.options)


def is_finished(steps: Sequence[Step], shape: tuple[int, ...]) -> bool:
    """Return whether images of this shape are already the grid that the steps would make."""
    return bool(steps) and steps[-1].op == "grid" and steps[-1].options["size"] == shape


def stages(steps: Sequence[Step], stack: np.ndarray) -> Iterator[tuple[Step, np.ndarray]]:
    """Yield each step, with the stack as that step leaves it."""
    if not is_finished(steps, stack.shape[1:]):
        for step in steps:
            stack = step(stack)
            yield step, stack


def chunk_size(images: np.ndarray) -> int:
    """Return how many of these images to work on at once."""
    return max(1, _CHUNK_PIXELS // (images.shape[1] * images.shape[2]))


def run_steps(steps: Sequence[Step], images: np.ndarray) -> np.ndarray:
    """Return the float32 stack that the last step gives."""
    for _, result in stages(steps, images):
        images = result
    return as_ink(images)


def preprocess(steps: Sequence[Step], images: np.ndarray) -> np.ndarray:
    """Return (count, features) float32: what a classifier is given for a stack of glyphs."""

    def run(rows: slice) -> np.ndarray:
        stack = run_steps(steps, images[rows])
        return stack.reshape(len(stack), np.prod(stack.shape[1:]))

    return map_chunks(run, len(images), chunk_size(images))
