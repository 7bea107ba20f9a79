"""Training a network on arrays in one call."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nnocr.errors import NnocrError
from nnocr.nn.data_parallel import Part, chunk_size, count_parts, split
from nnocr.nn.losses import Loss, cross_entropy
from nnocr.nn.network import Network
from nnocr.nn.training import Epoch, Progress, Trainer, Training
from nnocr.parallel import thread_map

_ONLY_IN_RECIPES = "label_smoothing", "class_weights"


def fit(
    network: Network,
    inputs: ArrayLike,
    targets: Any,
    *,
    loss: Loss = cross_entropy,
    lengths: ArrayLike | None = None,
    validation: Sequence[Any] | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> list[Epoch]:
    """Train the network in place, and return a row of figures for each epoch.

    `validation` is held-out (inputs, targets) or (inputs, targets, lengths). The `settings` are
    those of a recipe's training table: epochs, batch, optimiser, rate, schedule, momentum,
    weight_decay, bias_decay, parts, patience, goal and time_limit.
    """
    for name in settings.keys() & _ONLY_IN_RECIPES:
        raise NnocrError(f"{name} is a setting of recipes; give fit a loss that does it")
    if not callable(loss):
        raise NnocrError(f"loss must be a function such as nn.cross_entropy, not {loss!r}")
    if not isinstance(validation, tuple | list | None):
        raise NnocrError(f"validation must be a pair (inputs, targets), not {validation!r:.40}")
    training = Training().changed(settings)
    if training.patience and not validation:
        raise NnocrError("patience needs validation=(inputs, targets)")
    held = _checked(network, *validation) if validation else None
    source = ArrayBatches(
        network, _checked(network, inputs, targets, lengths), held, training, loss
    )
    trainer = Trainer(network, loss, training, seed)
    trainer.run(source, progress or (lambda _: None))
    return trainer.history


def _checked(network: Network, inputs: ArrayLike, targets: Any, lengths: Any = None) -> Part:
    x, context = network.prepare(inputs, lengths)
    if not len(x) or len(x) != len(targets):
        raise NnocrError(f"there are {len(x)} samples and {len(targets)} targets")
    if not np.isfinite(x).all():
        raise NnocrError("the inputs hold NaN or infinite values")
    try:
        array = np.asarray(targets)
    except ValueError:  # texts of several lengths, for CTC
        array = np.fromiter(targets, object, len(x))
    return Part(x, array, context.lengths)


class ArrayBatches:
    """Batches of samples that are all in memory, in a new order each epoch."""

    def __init__(
        self, network: Network, samples: Part, held: Part | None, settings: Training, loss: Loss
    ) -> None:
        self._samples, self._held, self._loss = samples, held, loss
        batch = min(settings.batch or len(samples.inputs), len(samples.inputs))
        self._parts = settings.parts or count_parts(network, batch)
        self.steps = math.ceil(len(samples.inputs) / batch)

    def batches(self, rng: np.random.Generator) -> Iterator[list[Part]]:
        inputs, targets, lengths, _ = self._samples
        order = rng.permutation(len(inputs)) if self.steps > 1 else np.arange(len(inputs))
        for rows in np.array_split(order, self.steps):
            ends = None if lengths is None else lengths[rows]
            yield split(inputs[rows], targets[rows], self._parts, ends)

    def validate(self, network: Network) -> tuple[float, float]:
        """The accuracy is NaN unless each sample's target is one class number."""
        if self._held is None:
            return math.nan, math.nan

        def score(part: Part) -> np.ndarray:
            y, context = network.prepare(part.inputs, part.lengths)
            y, _ = network.body.forward(y, context)
            ends = [] if part.lengths is None else [context.lengths]
            are_labels = y.ndim == 2 and part.targets.ndim == 1 and y.shape[1] > 1
            right = np.mean(y.argmax(axis=1) == part.targets) if are_labels else math.nan
            return len(y) * np.array([self._loss(y, part.targets, *ends)[0], right])

        inputs, targets, lengths, _ = self._held
        parts = split(inputs, targets, math.ceil(len(inputs) / chunk_size(network)), lengths)
        loss, accuracy = np.sum(thread_map(score, parts), axis=0) / len(inputs)
        return float(loss), float(accuracy)
