"""200 pages on one Dask worker and on two, each with one thread."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle, islice
from pathlib import Path

from distributed import Client

from benchmarks.measure import python
from benchmarks.samples import sample_images

_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@contextmanager
def cluster(count: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """Start a scheduler and workers in an empty folder, and yield its address and them."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())

        def start(*arguments: str) -> subprocess.Popen[bytes]:
            command = sys.executable, "-m", "dask", *arguments, *_LOOPBACK
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        file = Path(folder, "scheduler.json")
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if scheduler.poll() is not None:
                raise RuntimeError("the scheduler did not start")
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(count)]
        with Client(address) as client:
            client.wait_for_workers(count, timeout=120)
        yield address, workers


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    pages, runs = list(islice(cycle(sample_images("print-pages")), 200)), []
    for count in (1, 2):
        with cluster(count) as (address, _):
            runs.append(python("-m", "nnocr", "read", "--scheduler", address, *pages))
    one, two = runs
    yield (
        f"200 pages: one worker {one.seconds:.1f} s, two {two.seconds:.1f} s, "
        f"{one.seconds / two.seconds:.2f}× as fast; the same output: {one.output == two.output}"
    )
