"""From a detector's recipe and generated pages to a detector."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from nnocr import nn
from nnocr.models.architecture import from_tables
from nnocr.models.detector import CHANNELS, CORE, INPUT_SHAPE, Detector
from nnocr.nn.training import Trainer, Training
from nnocr.training.detector.batches import DetectorBatches, Pages
from nnocr.training.detector.targets import detector_loss
from nnocr.training.run import Run

_CORE_SHARE = 0.1  # about so much of a page lies in a core, which the first guess matches


def untrained_detector(layers: Sequence[Mapping[str, Any]], seed: int = 0) -> Detector:
    """Return a detector with these hidden layers, and with random weights."""
    output = nn.Dense(CHANNELS, gain=0.3)
    network = nn.Network([*from_tables(layers), output], INPUT_SHAPE, seed)
    *_, output_biases = network.tensors.values()
    output_biases[CORE] = math.log(_CORE_SHARE)
    return Detector(network)


def fit_detector(
    start: Detector, recipe: Mapping[str, Any], pages: Pages, held: Pages, run: Run, seed: int = 0
) -> Detector:
    """Train a copy of a detector on tiles of pages, and validate it on tiles from `held`.

    The recipe has a `training` table, the `steps` of an epoch, and `checks`, the number of tiles
    for validation.
    """
    network = start.network.copy()
    settings = Training().changed(recipe["training"])
    batches = DetectorBatches(pages, held, settings, recipe["steps"], recipe["checks"])
    record = run.train(Trainer(network, detector_loss, settings, seed), batches)

    tiles = start.record.get("tiles", 0) + len(record.history) * batches.steps * settings.batch
    last_epoch = record.history[-1]
    return Detector(network, {"tiles": tiles, **last_epoch._asdict()})
