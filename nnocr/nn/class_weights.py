"""How much each class counts in the loss: `equal`, `balanced`, or by name, as in `A=2,B=0.5`."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from nnocr.errors import unknown
from nnocr.settings import Kind, number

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
    """A weight for each class. Balanced ones give every class the same total."""
    if setting == "balanced":
        return counts.mean() / counts
    named = {} if setting == "equal" else _by_name(setting)
    for name in named.keys() - set(alphabet):
        raise unknown("class in class_weights", name, alphabet)
    return np.array([named.get(name, 1.0) for name in alphabet])
