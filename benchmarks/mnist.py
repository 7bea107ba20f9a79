"""`nnocr train mnist` as a whole process, against a PyTorch CNN that reaches the same accuracy."""

import re
from collections.abc import Iterator
from statistics import median

from benchmarks.measure import Process, python

# (epochs, width) in order of cost. The peer is charged only for the first run that succeeds.
LADDER = ((1, 16), (2, 16), (3, 16), (5, 16), (8, 16), (8, 24), (14, 24))


def accuracy(process: Process) -> float:
    """Return the test accuracy that a process printed, in percent."""
    return float(re.findall(r"([\d.]+)% on the test split", process.output)[0])


def run() -> Iterator[str]:
    """Yield the lines of results."""
    fast = [python("-m", "nnocr", "train", "mnist", "--seed", seed) for seed in range(10)]
    seconds, target = median(each.seconds for each in fast), median(map(accuracy, fast))
    yield (
        f"fast, 10 seeds: median {target:.2f}% (from {min(map(accuracy, fast)):.2f}% to "
        f"{max(map(accuracy, fast)):.2f}%), {seconds:.2f} s, "
        f"{max(each.megabytes for each in fast):.0f} MB"
    )
    skeleton = python("-m", "nnocr", "train", "mnist", "--recipe", "skeleton")
    yield f"skeleton: {accuracy(skeleton):.2f}%, {skeleton.seconds:.1f} s"
    for epochs, width in LADDER:
        peer = python("-m", "benchmarks.torch_cnn", epochs, width)
        yield (
            f"PyTorch, {epochs} epochs at width {width}: {accuracy(peer):.2f}%, "
            f"{peer.seconds:.1f} s, {peer.megabytes:.0f} MB; "
            f"fast is {peer.seconds / seconds:.1f}× sooner, and skeleton "
            f"takes {skeleton.seconds / peer.seconds:.2f}× the time"
        )
        if accuracy(peer) >= target:
            return
    yield f"PyTorch did not reach {target:.2f}%"
