"""Holding out a share of a data set so that no writer is on both sides."""

from collections.abc import Sequence

import numpy as np


def hold_out_writers(writers: Sequence[str], share: float, seed: int) -> np.ndarray | None:
    """Return a mask over the samples that selects whole writers, and about `share` of the samples.

    A sample whose writer is "" counts as a writer of its own. The result is None if the samples
    have no writers, or all have the same one.
    """
    if len(set(writers)) < 2:
        return None
    groups = [writer or f"\t{number}" for number, writer in enumerate(writers)]
    _, group_of, sizes = np.unique(groups, return_inverse=True, return_counts=True)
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
