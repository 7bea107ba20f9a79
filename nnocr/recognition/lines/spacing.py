"""Restoring spaces that a line model is unsure of, by comparing the gaps of the whole line.

A model sees only a few characters at a time, so it takes `x = a + b` for one letter-spaced word.
"""

import numpy as np

_BONUS = 6.0  # log-odds; a model that is surer than this of no space has the last word


def with_spaces(logits: np.ndarray, ink: np.ndarray, space: int, stride: int) -> np.ndarray:
    """Raise the logit of `space` in every gap of a normalised line that is as wide as those in
    which a space was read, and far wider than the rest. A frame covers `stride` columns."""
    edges = np.flatnonzero(np.diff(ink.max(axis=0) > 0.4))[1:-1] + 1
    starts, stops = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
    firsts, ends = (starts // stride - 1).clip(0), stops // stride + 1
    said = np.append(0, (logits.argmax(axis=1) == space).cumsum())
    widths, is_space = stops - starts, said[ends.clip(0, len(logits))] > said[firsts]
    if is_space.all() or not is_space.any():
        return logits
    spaces, others = np.sort(widths[is_space]), np.sort(widths[~is_space])
    least = max(0.75 * spaces[(len(spaces) - 1) // 2], 2 * others[len(others) // 3] + 1.5)
    logits = logits.copy()
    for gap in np.flatnonzero(~is_space & (widths >= least)):
        frames = logits[firsts[gap] : ends[gap]]
        frames[(frames[:, space] - frames.max(axis=1)).argmax(), space] += _BONUS
    return logits
