"""A character n-gram model: how likely each character is, given the few before it.

It is counted from text, and smoothed as Witten and Bell (1991) do. If a context h was followed N
times by T different characters, and n times by c, then

    p(c | h) = n / (N + T) + rest(h) p(c | h without its first character)

where rest(h) is the probability that the first term leaves over. Rare n-grams are dropped, and
their share goes to the rest too.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

ORDER = 7  # characters in the longest n-gram

_CODES = 256  # a character is one byte, and 0 stands for any that is too rare to have its own
_STEPS = 16  # a probability is stored as a byte: its negative logarithm times this
_PROBABILITIES = [math.exp(-byte / _STEPS) for byte in range(256)]
_ALWAYS_KEPT = 2  # n-grams up to this length are never dropped

# The places in the tree of a text's last 0, 1, 2 ... characters, as far as it has them.
Context = tuple[int, ...]
NO_CONTEXT: Context = (0,)


class NGrams:
    """The n-grams as a tree, in which each is a child of the one that lacks its last character.

    The tree is four arrays of bytes, with a place for each n-gram. The empty one comes first, then
    all of one character, and so on. So the children of each lie side by side.
    """

    def __init__(self, characters: str, arrays: Mapping[str, np.ndarray]) -> None:
        """`characters` are those with the codes 1, 2 and so on."""
        self.characters = characters
        self.arrays = arrays
        self._codes = {character: code for code, character in enumerate(characters, 1)}
        self._last_codes = arrays["last_code"].tobytes()
        self._shares = arrays["share"].tobytes()
        self._rests = arrays["rest"].tobytes()
        self._children = arrays["children"].tobytes()
        # No context is a leaf, so the leaves at the end of the tree need no place here.
        counts = np.frombuffer(b"\1" + self._children.rstrip(b"\0") + b"\0", np.uint8)
        first_children = counts.astype(np.int32)
        self._first_children = first_children.cumsum(out=first_children).data

    def __reduce__(self) -> tuple[type["NGrams"], tuple[str, Mapping[str, np.ndarray]]]:
        return NGrams, (self.characters, self.arrays)  # a memoryview cannot be pickled

    def step(self, context: Context, character: str) -> tuple[Context, float]:
        """Return the context after one more character, and the probability of that character."""
        code = self._codes.get(character, 0)
        first_children = self._first_children
        probability = 1 / _CODES
        following = [0]
        for place in context:
            probability *= _PROBABILITIES[self._rests[place]]
            child = self._last_codes.find(code, first_children[place], first_children[place + 1])
            if child >= 0:
                probability += _PROBABILITIES[self._shares[child]]
                if self._children[child]:
                    following.append(child)
        return tuple(following), probability


class _Level(NamedTuple):
    """All the n-grams of one length."""

    parents: np.ndarray  # the number of each one's parent, in the level before
    last_codes: np.ndarray
    counts: np.ndarray


def count_ngrams(text: str, most: int, weights: np.ndarray | None = None) -> NGrams:
    """Count a text's n-grams, and keep about the `most` commonest.

    `weights` says how many times the n-grams count that begin at each place of the text.
    """
    characters = "".join(each for each, _ in Counter(text).most_common(_CODES - 2))
    points = np.frombuffer(text.encode("utf-32-le"), np.uint32)
    code_of_point = np.zeros(points.max() + 1, np.uint8)
    code_of_point[[ord(each) for each in characters]] = np.arange(1, len(characters) + 1)
    levels = _count_levels(code_of_point[points], weights)

    # Raising the least count by a fraction for each level settles ties in favour of short n-grams.
    merits = [level.counts - length / 100 for length, level in enumerate(levels)]
    everything = np.concatenate(merits)
    least = -np.partition(-everything, most)[most] if len(everything) > most else 0
    kept = [(merit > least) | (length < _ALWAYS_KEPT) for length, merit in enumerate(merits)]
    return NGrams(characters, _tree(levels, kept))


def _count_levels(codes: np.ndarray, weights: np.ndarray | None) -> list[_Level]:
    levels = []
    numbers = np.zeros(len(codes), np.int64)  # of the n-gram that starts at each place of the text
    for length in range(1, min(ORDER, len(codes)) + 1):
        last_codes = codes[length - 1 :]
        keys = numbers[: len(last_codes)] * _CODES + last_codes
        distinct, numbers = np.unique(keys, return_inverse=True)
        counts = np.bincount(numbers, None if weights is None else weights[: len(numbers)])
        levels.append(_Level(distinct // _CODES, distinct % _CODES, counts))
    return levels


def _tree(levels: list[_Level], kept: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Return the arrays of the n-grams that are flagged in `kept`."""
    last_codes = [np.zeros(1)]
    shares = [np.ones(1)]
    rests = []
    children = []
    parents_kept = np.ones(1, bool)
    for level, is_kept in zip(levels, kept, strict=True):
        parent_count = len(parents_kept)
        times = np.bincount(level.parents, level.counts, parent_count)
        kinds = np.bincount(level.parents, minlength=parent_count)
        share = (level.counts / (times + kinds)[level.parents])[is_kept]
        parents = level.parents[is_kept]
        last_codes.append(level.last_codes[is_kept])
        shares.append(share)
        rests.append(1 - np.bincount(parents, share, parent_count)[parents_kept])
        children.append(np.bincount(parents, minlength=parent_count)[parents_kept])
        parents_kept = is_kept
    leaves = parents_kept.sum()
    return {
        "last_code": np.concatenate(last_codes).astype(np.uint8),
        "share": _as_bytes(np.concatenate(shares)),
        "rest": _as_bytes(np.concatenate([*rests, np.ones(leaves)])),
        "children": np.concatenate([*children, np.zeros(leaves)]).astype(np.uint8),
    }


def _as_bytes(probabilities: np.ndarray) -> np.ndarray:
    logarithms = np.log(probabilities.clip(_PROBABILITIES[-1]))
    return np.rint(-_STEPS * logarithms).astype(np.uint8)
