"""An epoch on raw pixels, against scikit-learn, PyTorch and the bare matrix products."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from sklearn.neural_network import MLPClassifier

from benchmarks.measure import race
from nnocr.datasets.formats.detection import read_source
from nnocr.datasets.samples import Samples
from nnocr.datasets.selection import Selection
from nnocr.imaging.stacks import as_ink
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.recipe import Recipe
from nnocr.nn.targets import Targets
from nnocr.nn.training import Trainer
from nnocr.training.glyphs.batches import GlyphBatches

Contender = Callable[[], object]


def ours(samples: Samples, pixels: np.ndarray, hidden: int, batch: int, epochs: int) -> Contender:
    """One epoch of the loop that `nnocr train` runs, in a training of so many."""
    recipe = Recipe().changed(
        {"hidden": hidden, "batch": batch, "epochs": 1, "schedule": "constant"}
    )
    perceptron = GlyphNetwork.untrained(recipe, samples.alphabet, pixels, seed=0)
    loss = Targets.one_hot(np.ones(10)).cross_entropy
    source = GlyphBatches(perceptron, samples, np.zeros(len(samples), bool), loss, seed=0)

    def epoch() -> None:
        trainer = Trainer(perceptron.network, loss, recipe.training, seed=0)
        trainer.optimiser.expect(epochs * source.steps)
        trainer.run(source)

    return epoch


def scikit_learn(pixels: np.ndarray, labels: np.ndarray, hidden: int, batch: int) -> Contender:
    """In float32, with no weight penalty to compute."""
    network = MLPClassifier((hidden,), batch_size=batch, alpha=0)
    return lambda: network.partial_fit(pixels, labels, classes=range(10))


def pytorch(pixels: np.ndarray, labels: np.ndarray, hidden: int, batch: int) -> Contender:
    """With tensors in memory, no loader, fused Adam, and denormal numbers flushed."""
    layers = torch.nn.Linear(784, hidden), torch.nn.ReLU(inplace=True), torch.nn.Linear(hidden, 10)
    network = torch.nn.Sequential(*layers)
    optimiser = torch.optim.Adam(network.parameters(), fused=True)
    inputs, targets = torch.from_numpy(pixels), torch.from_numpy(labels)

    def epoch() -> None:
        torch.set_flush_denormal(True)
        for rows in torch.randperm(len(inputs)).split(batch):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(network(inputs[rows]), targets[rows]).backward()
            optimiser.step()
        torch.set_flush_denormal(False)

    return epoch


def products(pixels: np.ndarray, hidden: int, batch: int) -> Contender:
    """The five matrix products of a step, and nothing else."""
    first, second = np.ones((784, hidden), np.float32), np.ones((hidden, 10), np.float32)
    gradient = np.empty_like(first)

    def epoch() -> None:
        for start in range(0, len(pixels), batch):
            x = pixels[start : start + batch]
            h = x @ first
            y = h @ second
            np.matmul(h.T, y)
            np.matmul(x.T, y @ second.T, out=gradient)

    return epoch


def run() -> Iterator[str]:
    """Lines of results."""
    samples = read_source("mnist", Selection()).train
    pixels = as_ink(samples.images).reshape(len(samples), -1)
    for hidden, batch in ((128, 64), (800, 128)):
        seconds = race(
            {
                "nnocr": ours(samples, pixels, hidden, batch, epochs=10),
                "nnocr uncompiled": ours(samples, pixels, hidden, batch, epochs=1),
                "scikit-learn": scikit_learn(pixels, samples.labels, hidden, batch),
                "PyTorch": pytorch(pixels, samples.labels, hidden, batch),
                "products": products(pixels, hidden, batch),
            },
            rounds=7,
        )
        peer = min(seconds["scikit-learn"], seconds["PyTorch"])
        yield (
            f"784-{hidden}-10, batch {batch}: "
            + ", ".join(f"{name} {each:.2f} s" for name, each in seconds.items())
            + f"; {peer / seconds['nnocr']:.2f}× as fast as the quicker peer, "
            f"{seconds['nnocr'] / seconds['products']:.2f}× the products' time"
        )
