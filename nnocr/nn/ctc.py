"""Connectionist temporal classification (Graves and others, 2006): a loss that needs a line's
text, but not where each character is.

A path gives every frame a class or the blank, which is the last column of the logits. Merging its
repeats and then dropping its blanks spells a text. A text's probability is the sum over all the
paths that spell it, and that sum is taken over states: the labels, with a blank round each.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from nnocr.nn.losses import log_softmax

Labels = Sequence[Sequence[int]]  # for each line, the class of each character

_NEVER = -1e30  # log 0, kept finite so that differences are never NaN
_NEGLIGIBLE = -50.0  # the log of a share that no float32 sum feels; less would turn denormal


def ctc_loss(logits: np.ndarray, labels: Labels) -> tuple[float, np.ndarray]:
    """−log p(text) for each character of a batch (frames, lines, classes + 1), and its gradient.

    d logits = p − γ, where γ is the share of the text's paths that take a class in a frame.
    """
    log_p = log_softmax(logits)
    likelihoods, shares = align(log_p, labels)
    characters = max(sum(map(len, labels)), len(labels))
    return -float(likelihoods.sum()) / characters, (_exp(log_p) - shares) / characters


def frames_needed(text: Sequence[object]) -> int:
    """A frame for each character, and a blank between each two that are the same."""
    return len(text) + sum(a == b for a, b in pairwise(text))


def align(log_p: np.ndarray, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    """Each line's log p(text), and γ in the shape of `log_p`. A text must fit its frames."""
    lines, classes = np.arange(len(labels))[:, None], log_p.shape[2]
    counts = np.array([2 * len(text) + 1 for text in labels])[:, None]
    states = np.full((len(labels), counts.max()), classes - 1)
    for row, text in zip(states, labels, strict=True):
        row[1 : 2 * len(text) : 2] = text
    places = np.arange(states.shape[1])
    emitted = np.where(places < counts, log_p[:, lines, states], _NEVER)

    # The paths from a state to the end are the paths up to it, with frames and text reversed.
    mirror = np.where(places < counts, counts - 1 - places, places)
    both = np.concatenate([emitted, emitted[::-1, lines, mirror]], axis=1)
    forward, backward = np.split(_arrivals(both, np.vstack([states, states[lines, mirror]])), 2, 1)
    through = forward + emitted + backward[::-1, lines, mirror]

    # Every path passes through some state in each frame, so each frame sums to p(text).
    peaks = through.max(axis=2, keepdims=True)
    weights = _exp(through - peaks)
    totals = weights.sum(axis=2, keepdims=True)
    by_class = (weights / totals).transpose(1, 0, 2) @ np.eye(classes, dtype=log_p.dtype)[states]
    return (peaks + np.log(totals))[0, :, 0], by_class.transpose(1, 0, 2)


def _arrivals(emitted: np.ndarray, states: np.ndarray) -> np.ndarray:
    """(frames, lines, states): the log-probability of all the paths that lead into a state.

    A path stays where it is, moves on by one, or skips the blank between two different labels.
    """
    before = np.pad(states, ((0, 0), (2, 0)))[:, :-2]
    skips = np.where(states != before, 0, _NEVER).astype(emitted.dtype)
    arrivals = np.full(emitted.shape, _NEVER, emitted.dtype)
    arrivals[0, :, :2] = 0
    last = np.full((len(states), states.shape[1] + 2), _NEVER, emitted.dtype)
    for frame in range(1, len(emitted)):
        np.add(arrivals[frame - 1], emitted[frame - 1], out=last[:, 2:])
        ways = np.stack([last[:, 2:], last[:, 1:-1], last[:, :-2] + skips])
        peak = ways.max(axis=0)
        np.maximum(peak + np.log(_exp(ways - peak).sum(axis=0)), _NEVER, out=arrivals[frame])
    return arrivals


def _exp(logs: np.ndarray) -> np.ndarray:
    return np.exp(np.maximum(logs, _NEGLIGIBLE))


def best_path(logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels that the likeliest path through (frames, classes + 1) spells, and their frames."""
    path = logits.argmax(axis=1)
    starts = np.flatnonzero((path != logits.shape[1] - 1) & (np.diff(path, prepend=-1) != 0))
    return path[starts], starts
