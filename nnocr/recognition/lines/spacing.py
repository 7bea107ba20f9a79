"""Spaces that a line model doubts, judged against the other gaps of the line.

A model sees only a few characters at a time, so it takes `x = a + b` for one letter-spaced word.
"""

import numpy as np

from nnocr.imaging.features import FRAME_STEP

_ENCOURAGEMENT = 6.0  # log-odds; a model that is surer than this of no space has the last word


def with_spaces(logits: np.ndarray, strip: np.ndarray, space: int) -> np.ndarray:
    """The logits, with the class `space` raised in every gap that is as wide as those in which it
    was read, and far wider than the rest."""
    edges = np.flatnonzero(np.diff(strip.max(axis=0) > 0.4))[1:-1] + 1
    starts, stops = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
    firsts, ends = (starts // FRAME_STEP - 1).clip(0), stops // FRAME_STEP + 1
    said = np.append(0, (logits.argmax(axis=1) == space).cumsum())
    widths, is_space = stops - starts, said[ends.clip(0, len(logits))] > said[firsts]
    if is_space.all() or not is_space.any():
        return logits
    spaces, others = np.sort(widths[is_space]), np.sort(widths[~is_space])
    least = max(0.75 * spaces[(len(spaces) - 1) // 2], 2 * others[len(others) // 3] + 1.5)
    logits = logits.copy()
    for gap in np.flatnonzero(~is_space & (widths >= least)):
        frames = logits[firsts[gap] : ends[gap]]
        frames[(frames[:, space] - frames.max(axis=1)).argmax(), space] += _ENCOURAGEMENT
    return logits
