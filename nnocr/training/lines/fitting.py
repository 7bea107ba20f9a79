"""From a recipe and lines to a line model."""

from dataclasses import replace

import numpy as np

from nnocr.datasets.lines import LineData
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import Model
from nnocr.models.recipe import Recipe
from nnocr.nn.ctc import ctc_loss
from nnocr.nn.training import Trainer
from nnocr.training.lines.batches import LineBatches
from nnocr.training.run import Run


def fit_lines(recipe: Recipe, data: LineData, seed: int, run: Run) -> Model:
    """Return a line model of the data, which also keeps its parent's characters."""
    if run.parent:
        alphabet = tuple(sorted({*data.alphabet, *run.parent.alphabet}))
        network = run.parent.line_network.carried_over(recipe, alphabet)
    else:
        network = LineNetwork.untrained(recipe, data.alphabet, seed)

    lines = [data.train[line] for line in np.random.default_rng(seed).permutation(len(data.train))]
    held = int(recipe.training.validation * len(lines))
    source = LineBatches(network, data.composer, lines[held:], lines[:held])
    if recipe.training.patience and not source.validation:
        raise NnocrError("patience needs validation lines, and there are too few to spare any")
    record = run.train(Trainer(network.network, ctc_loss, recipe.training, seed), source)

    network = network.as_stored()
    scores = {"validation": source.validate(network.network)[1]} if source.validation else {}
    made = len(record.history) * recipe.lines.composed if data.composer else 0
    record = replace(record, samples=len(lines) + made, seed=seed, scores=scores)
    return Model(recipe.name, network, Frame(), 1.0, record=record)
