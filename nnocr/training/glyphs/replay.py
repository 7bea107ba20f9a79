"""What a network remembers of its training data, to rehearse while it is taught something new.

A lesson changes only a network's head: the layers after the last one that works on an image. Those
of a perceptron are all head. A memory is a Gaussian for each class of the head's inputs, and holds
no sample. As an array it is (classes, 2 + axes, inputs): the mean, the spread that the axes leave
over, and the main axes.
"""

import numpy as np

from nnocr.nn import Network
from nnocr.nn.data_parallel import predict_all
from nnocr.training.fine_tuning import split_at

_AXES = 12
_ENOUGH = 200  # samples of a class


def stem_and_head(network: Network) -> tuple[Network, Network]:
    """Return copies of the layers before the head, and of the head, as two networks."""
    shapes = [network.input_shape, *network.body.shapes]
    start = max((at + 1 for at, shape in enumerate(shapes) if len(shape) > 1), default=0)
    return split_at(network, start)


def memory_of(network: Network, inputs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the memory of a network's inputs. Those with a negative label are left out."""
    stem, head = stem_and_head(network)
    classes = np.unique(labels[labels >= 0])
    memory = np.zeros((len(classes), 2 + _AXES, *head.input_shape), np.float16)
    for gaussian, label in zip(memory, classes, strict=True):
        rows = np.flatnonzero(labels == label)
        some = predict_all(stem, inputs[rows[:: len(rows) // _ENOUGH + 1]])
        mean = some.mean(axis=0)
        spread = (some - mean) / len(some) ** 0.5
        mixes = np.linalg.eigh(spread @ spread.T)[1][:, -_AXES:]
        axes = mixes.T @ spread
        gaussian[0], gaussian[1] = mean, np.linalg.norm(spread - mixes @ axes, axis=0)
        gaussian[2 : 2 + len(axes)] = axes
    return memory


def recall(memory: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw about `count` inputs of the head, with the same number of each class."""
    memory, shape = memory.astype(np.float32), (len(memory), -(-count // len(memory)))
    inputs = rng.standard_normal((*shape, memory.shape[1] - 2), np.float32) @ memory[:, 2:]
    inputs += rng.standard_normal(inputs.shape, np.float32) * memory[:, 1:2]
    # Real writing strays further than a Gaussian does.
    inputs *= 1 + 0.3 * np.abs(rng.standard_normal((*shape, 1), np.float32))
    inputs = (inputs + memory[:, :1]).reshape(-1, memory.shape[2])
    # Each is moved towards another, since it is the borders between classes that must stay put.
    return inputs + 0.4 * rng.random((len(inputs), 1), np.float32) * (
        rng.permutation(inputs) - inputs
    )
