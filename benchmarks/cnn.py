"""`nnocr train mnist --recipe cnn` as a whole process, against PyTorch's time to 99.55%."""

from collections.abc import Iterator

from benchmarks.measure import Process, python
from benchmarks.mnist import accuracy

TARGET = 99.55
# (epochs, width) in order of cost. The peer is charged only for the first run that succeeds.
LADDER = ((3, 16), (5, 16), (8, 16), (8, 24), (14, 24))
TRAIN = "-m", "nnocr", "train", "mnist", "--recipe", "cnn"


def _cost(process: Process) -> str:
    return f"{process.seconds:.1f} s, {process.megabytes:.0f} MB"


def run() -> Iterator[str]:
    """Yield the lines of results."""
    slowest = 0.0
    for seed in range(3):
        ours = python(*TRAIN, "--seed", seed)
        slowest = max(slowest, ours.seconds)
        yield f"cnn, seed {seed}: {accuracy(ours):.2f}%, {_cost(ours)}"
    for epochs, width in LADDER:
        peer = python("-m", "benchmarks.torch_cnn", epochs, width)
        result = peer.output.splitlines()[-1]
        yield f"PyTorch, {epochs} epochs at width {width}: {result}, {_cost(peer)}"
        if accuracy(peer) >= TARGET or peer.seconds > slowest:
            break
    verdict = "reached" if accuracy(peer) >= TARGET else "did not reach"
    yield f"PyTorch {verdict} {TARGET}% in {peer.seconds / slowest:.2f}× our slowest seed's time"
