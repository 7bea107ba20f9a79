"""What a classifier is trained towards: its targets, its class weights, and the named losses."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nnocr.errors import unknown
from nnocr.nn.layers.activations import sigmoid
from nnocr.nn.losses import Loss, cross_entropy, squared_error
from nnocr.settings import Kind, number

NO_CLASS = -1  # the label of a sample that should favour no class at all

_RULES = ("equal", "balanced")
_PAIR = re.compile(r"\s*(\S.*?)\s*=\s*([^,=]+)(?:,|$)")


def _by_name(text: str) -> dict[str, float]:
    if not text or _PAIR.sub("", text):
        raise ValueError(text)
    return {name: number(0, 1e6).convert(weight) for name, weight in _PAIR.findall(text)}


def _as_text(value: object) -> str:
    if isinstance(value, Mapping):
        value = ",".join(f"{name}={weight}" for name, weight in value.items())
    if (text := str(value)) not in _RULES:
        _by_name(text)
    return text


CLASS_WEIGHTS = Kind(
    "equal, balanced, or pairs such as A=2,B=0.5", "[equal|balanced|A=2,B=3]", _as_text
)


def class_weights(setting: str, alphabet: Sequence[str], counts: np.ndarray) -> np.ndarray:
    """Return a weight for each class. Balanced ones give every class the same total."""
    if setting == "balanced":
        return counts.mean() / counts
    named = {} if setting == "equal" else _by_name(setting)
    for name in named.keys() - set(alphabet):
        raise unknown("class in class_weights", name, alphabet)
    return np.array([named.get(name, 1.0) for name in alphabet])


@dataclass(frozen=True)
class Targets:
    """What a classifier should answer for each label, and how much that label counts."""

    table: np.ndarray  # (classes + 1, classes); the last row is for NO_CLASS
    weights: np.ndarray  # (classes + 1,)

    @classmethod
    def one_hot(cls, class_weights: np.ndarray, smoothing: float = 0.0) -> "Targets":
        """Give the label 1 and the rest 0, with a share `smoothing` spread over all classes."""
        classes = len(class_weights)
        table = np.full((classes + 1, classes), 1 / classes)
        table[:classes] = smoothing / classes + (1 - smoothing) * np.eye(classes)
        return cls(table.astype(np.float32), np.append(class_weights, 1).astype(np.float32))

    def cross_entropy(self, logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the cross-entropy of a batch against these targets, and its gradient."""
        return cross_entropy(logits, self.table[labels], weights=self.weights[labels])

    def squared_error(self, logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the squared error of log-sigmoid outputs, and its gradient."""
        y = sigmoid(logits)
        value, dy = squared_error(y, self.table[labels], weights=self.weights[labels])
        return value, dy * y * (1 - y)

    def summed_error(self, logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the squared error times the number of classes. That is its sum over one
        alphabet, in which the letter network's rate and goal are published."""
        value, gradient = self.squared_error(logits, labels)
        return value * logits.shape[1], gradient * logits.shape[1]


LOSSES: dict[str, Callable[[Targets], Loss]] = {
    "cross-entropy": lambda targets: targets.cross_entropy,
    "squared-error": lambda targets: targets.squared_error,
    "summed-squared-error": lambda targets: targets.summed_error,
}
