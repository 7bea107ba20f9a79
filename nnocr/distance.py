"""How far one text is from another."""

from collections.abc import Hashable, Sequence

import numpy as np


def edit_distance(first: Sequence[Hashable], second: Sequence[Hashable]) -> int:
    """The fewest insertions, deletions and substitutions that turn one into the other."""
    codes: dict[Hashable, int] = {}
    across = np.array([codes.setdefault(item, len(codes)) for item in second])
    ramp = np.arange(len(second) + 1)
    row = ramp.copy()
    for item in first:
        row[1:] = np.minimum(row[1:] + 1, row[:-1] + (across != codes.get(item, -1)))
        row[0] += 1
        row = np.minimum.accumulate(row - ramp) + ramp  # any run of insertions, at once
    return int(row[-1])
