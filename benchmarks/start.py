"""`nnocr --help` against importing NumPy, as whole processes."""

from collections.abc import Iterator

from benchmarks.measure import python, race


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    ours, numpy = race(
        {1: lambda: python("-m", "nnocr", "--help"), 2: lambda: python("-c", "import numpy")}, 7
    ).values()
    yield f"nnocr --help: {1000 * ours:.0f} ms, {ours / numpy:.2f}× the import of NumPy"
