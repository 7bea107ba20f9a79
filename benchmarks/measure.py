"""Timing a function or a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

K = TypeVar("K")


class Process(NamedTuple):
    """What a finished process took, and what it printed."""

    seconds: float
    megabytes: float
    output: str


def python(*arguments: object) -> Process:
    """Run Python afresh, with an empty database of its own."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            # An installed package has its bytecode, so ours may be kept as the peers' is.
            env={**os.environ, "NNOCR_DB": f"{folder}/nnocr.db", "PYTHONDONTWRITEBYTECODE": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        raise RuntimeError(f"{arguments} failed:\n{output}")
    return Process(
        seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), output
    )


def race(contenders: Mapping[K, Callable[[], object]], rounds: int = 3) -> dict[K, float]:
    """Return each function's best time. They take turns, so a slow spell hits them all alike."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, contender in contenders.items():
            time.sleep(0.3)  # for the last one's threads to stop spinning
            began = time.perf_counter()
            contender()
            best[name] = min(best[name], time.perf_counter() - began)
    return best
