"""`nnocr.read` in a loop against `nnocr.read_all`, on small pictures and one core."""

import os
from collections.abc import Iterator

from benchmarks.measure import race
from benchmarks.samples import sample_images


def run() -> Iterator[str]:
    """Yield the result."""
    if not hasattr(os, "sched_setaffinity"):
        yield "loop is skipped: this system cannot hold a process to one core"
        return
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    import nnocr  # late, since it counts the cores once

    pictures = sample_images("scene-words")
    seconds = race(
        {
            "read": lambda: [nnocr.read(picture) for picture in pictures],
            "read_all": lambda: list(nnocr.read_all(pictures)),
        },
        rounds=2,
    )
    ratio = seconds["read"] / seconds["read_all"]
    yield f"{len(pictures)} pictures: read in a loop takes {ratio:.2f}× as long as read_all"
