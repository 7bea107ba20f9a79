"""Holding out a share or a fold of a data set so that no writer is on both sides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Fold(NamedTuple):
    """One of the parts of a cross-validation."""

    number: int  # from 0
    folds: int


def assign_folds(labels: np.ndarray, writers: Sequence[str], folds: int, seed: int) -> np.ndarray:
    """Return each sample's fold. If there are enough writers, each stays in one fold. Otherwise
    every class is dealt out evenly."""
    rng = np.random.default_rng(seed)
    if len(set(writers) - {""}) >= folds:
        group_of, sizes = _groups(writers)
        fold_of, totals = np.empty(len(sizes), np.intp), np.zeros(folds, np.intp)
        for group in sorted(rng.permutation(len(sizes)), key=lambda group: -sizes[group]):
            fold_of[group] = totals.argmin()
            totals[fold_of[group]] += sizes[group]
        return fold_of[group_of]
    shuffled = rng.permutation(len(labels))
    by_class = shuffled[np.argsort(labels[shuffled], kind="stable")]
    return np.argsort(by_class) % folds


def _groups(writers: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the number of each sample's writer, and how many samples each writer has."""
    groups = [writer or f"\t{number}" for number, writer in enumerate(writers)]
    _, group_of, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    return group_of, sizes


def hold_out_writers(writers: Sequence[str], share: float, seed: int) -> np.ndarray | None:
    """Return a mask over the samples that selects whole writers, and about `share` of the samples.

    A sample whose writer is "" counts as a writer of its own. The result is None if the samples
    have no writers, or all have the same one.
    """
    if len(set(writers)) < 2:
        return None
    group_of, sizes = _groups(writers)
    wanted = int(share * len(writers) + 1e-9)
    shuffled = np.random.default_rng(seed).permutation(len(sizes)).tolist()
    is_held, held = np.zeros(len(sizes), bool), 0
    # Prolific writers come last, or one hand would make up most of what is held out.
    for group in sorted(shuffled, key=lambda group: bool(sizes[group] > wanted / 3)):
        if sizes[group] < 2 * (wanted - held) and held + sizes[group] < len(writers):
            is_held[group] = True
            held += sizes[group]
    if wanted and not held:
        is_held[min(shuffled, key=lambda group: int(sizes[group]))] = True
    return is_held[group_of]
