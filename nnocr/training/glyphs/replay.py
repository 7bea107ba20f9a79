"""What a network remembers of its training data, to rehearse while it is taught something new.

A memory is a Gaussian for each class of inputs, and holds no sample. As an array it is
(classes, 2 + axes, inputs): the mean, the spread that the axes leave over, and the main axes.
"""

import numpy as np

_AXES = 12
_ENOUGH = 200  # samples of a class


def class_statistics(inputs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The memory of (count, inputs). Those with a negative label are left out."""
    classes = np.unique(labels[labels >= 0])
    memory = np.zeros((len(classes), 2 + _AXES, inputs.shape[1]), np.float16)
    for gaussian, label in zip(memory, classes, strict=True):
        rows = np.flatnonzero(labels == label)
        some = inputs[rows[:: len(rows) // _ENOUGH + 1]]
        mean = some.mean(axis=0)
        spread = (some - mean) / len(some) ** 0.5
        mixes = np.linalg.eigh(spread @ spread.T)[1][:, -_AXES:]
        axes = mixes.T @ spread
        gaussian[0], gaussian[1] = mean, np.linalg.norm(spread - mixes @ axes, axis=0)
        gaussian[2 : 2 + len(axes)] = axes
    return memory


def recall(memory: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """About so many made-up inputs, the same number of each class."""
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
