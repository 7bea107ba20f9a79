"""Training beside one busy process, against training alone."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.measure import python
from benchmarks.workloads import Contender, cnn, ours, perceptron

_SPIN = """
import os, sys
print(flush=True)
while os.getppid() == int(sys.argv[1]):  # so that it ends even if the benchmark is killed
    sum(range(10**6))
"""


@contextmanager
def busy_process() -> Iterator[None]:
    """Keep one core busy for as long as the block runs."""
    command = [sys.executable, "-c", _SPIN, str(os.getpid())]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout
            process.stdout.readline()
            yield
        finally:
            process.kill()


def _seconds(train: Contender) -> float:
    began = time.perf_counter()
    train()
    return time.perf_counter() - began


def compare(name: object, train: Contender, rounds: int) -> str:
    """Return a line with the mean times, since the best ones would hide threads that stall."""
    alone = beside = 0.0
    for _ in range(rounds):
        alone += _seconds(train) / rounds
        with busy_process():
            beside += _seconds(train) / rounds
    return f"{name}: {alone:.2f} s alone, {beside:.2f} s beside it; {beside / alone:.2f}× as long"


def run() -> Iterator[str]:
    """Yield the lines of results."""
    for work in perceptron(), cnn(steps=25):
        few = slice(2 * work.batch)  # these load the compiled loops before anything is timed
        ours(work._replace(inputs=work.inputs[few], targets=work.targets[few]))()
        yield compare(work, ours(work), rounds=2)
    python("-m", "nnocr", "train", "mnist", "--per-class", 2, "--fill-to", 0)  # writes bytecode
    yield compare("nnocr train mnist", lambda: python("-m", "nnocr", "train", "mnist"), rounds=1)
