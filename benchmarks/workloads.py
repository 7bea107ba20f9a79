"""The networks whose training is timed, each with its batches in memory, and our loop on them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nnocr import nn
from nnocr.datasets.samples import Samples
from nnocr.datasets.selection import Selection
from nnocr.imaging.stacks import as_ink
from nnocr.jobs.registry import open_shipped
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.line_network import LineNetwork
from nnocr.models.preprocessing import run_steps
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn.data_parallel import Part
from nnocr.nn.fitting import ArrayBatches
from nnocr.nn.losses import Loss
from nnocr.nn.training import Trainer, Training
from nnocr.sources.glyphs import read_source

Contender = Callable[[], object]  # one pass of training, ready to be timed

_LINE_BATCH = 32
_DIGITS_PER_LINE = 8


class Workload(NamedTuple):
    """A network, and the samples of one pass."""

    name: str
    network: nn.Network
    inputs: np.ndarray
    targets: np.ndarray
    batch: int
    loss: Loss = nn.cross_entropy

    def __str__(self) -> str:
        steps = math.ceil(len(self.inputs) / self.batch)
        return f"{self.name}, {steps} steps of {self.batch}"


def _mnist() -> Samples:
    return read_source("mnist", Selection()).train


def perceptron(hidden: int = 800, batch: int = 128) -> Workload:
    """Return a network of one hidden layer, with a whole epoch of MNIST's pixels."""
    samples = _mnist()
    layers = [nn.Dense(hidden, gain=math.sqrt(2)), nn.ReLU(), nn.Dense(10)]
    network = nn.Network(layers, 784)
    pixels = as_ink(samples.images).reshape(len(samples), -1)
    return Workload(f"784-{hidden}-10", network, pixels, samples.labels, batch)


def cnn(steps: int) -> Workload:
    """Return the network of the recipe `cnn`, with MNIST's digits already preprocessed."""
    recipe = find_recipe("cnn")
    samples = _mnist()
    batch = recipe.training.batch
    count = steps * batch
    images = run_steps(recipe.pipeline, samples.images[:count])
    network = GlyphNetwork.untrained(recipe, samples.alphabet, images, seed=0).network
    return Workload("cnn", network, images[..., np.newaxis], samples.labels[:count], batch)


def line_network(steps: int) -> Workload:
    """Return the network of the shipped `print`, with CTC and lines made of MNIST's digits."""
    shipped = open_shipped("print")
    network = LineNetwork.untrained(shipped.recipe, shipped.alphabet, seed=0).network
    samples = _mnist()
    count = steps * _LINE_BATCH * _DIGITS_PER_LINE
    margin = (2, 2)  # makes a digit of 28×28 as high as a line
    digits = np.pad(as_ink(samples.images[:count]), ((0, 0), margin, margin))
    groups = np.split(digits, steps * _LINE_BATCH)
    lines = np.stack([np.hstack(list(group)) for group in groups])
    texts = samples.labels[:count].reshape(-1, _DIGITS_PER_LINE)
    inputs = lines[..., np.newaxis]
    return Workload("print", network, inputs, texts, _LINE_BATCH, nn.ctc_loss)


def ours(work: Workload, *, is_long: bool = True) -> Contender:
    """Return one pass of our training loop, with Adam. A long training compiles its update."""
    network = work.network.copy()
    settings = Training(epochs=1, batch=work.batch, schedule="constant")
    samples = Part(work.inputs, work.targets)
    source = ArrayBatches(network, samples, None, settings, work.loss)

    def train() -> None:
        trainer = Trainer(network, work.loss, settings, seed=0)
        if is_long:
            trainer.optimiser.expect(1_000_000)
        trainer.run(source)

    return train
