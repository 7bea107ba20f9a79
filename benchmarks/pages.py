"""`nnocr read` on scanned pages as a whole process, against Tesseract with every core."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from benchmarks.measure import race, run_nnocr
from benchmarks.peers import run_tesseract
from benchmarks.samples import sample_images, truth_of

A4_AT_300_DPI = (2480, 3508)


def speed(pages: list[Path]) -> str:
    """Time both engines on the pages."""
    seconds = race(
        {"nnocr": lambda: run_nnocr("read", *pages), "Tesseract": lambda: run_tesseract(pages)}
    )
    ours = seconds["nnocr"]
    theirs = seconds["Tesseract"]
    return (
        f"{len(pages)} pages: nnocr {ours:.2f} s, Tesseract {theirs:.2f} s, "
        f"{theirs / ours:.1f}× as long"
    )


def one_at_a_time(pages: list[Path]) -> str:
    """Time both engines with a new process for each page, so that start-up counts every time."""

    def with_nnocr() -> None:
        for page in pages:
            run_nnocr("read", page)

    def with_tesseract() -> None:
        for page in pages:
            run_tesseract([page])

    seconds = race({"nnocr": with_nnocr, "Tesseract": with_tesseract}, rounds=2)
    ours = seconds["nnocr"] / len(pages)
    theirs = seconds["Tesseract"] / len(pages)
    return f"a page alone: nnocr {ours:.2f} s, Tesseract {theirs:.2f} s, {theirs / ours:.1f}×"


def memory(pages: list[Path]) -> str:
    """Measure the peak memory for the page with the most text, as a colour scan of A4."""
    fullest = max(pages, key=lambda page: len(truth_of(page)))
    with tempfile.TemporaryDirectory() as folder, Image.open(fullest) as page:
        scan = Path(folder, "a4.png")
        page.convert("L").resize(A4_AT_300_DPI).convert("RGB").save(scan)
        process = run_nnocr("read", scan)
    return f"one A4 page at 300 dpi, in colour: {process.megabytes:.0f} MB"


def growth(pages: list[Path]) -> str:
    """Measure how time and memory grow with ten times as many pages."""
    once = run_nnocr("read", *pages)
    many_pages = pages * 10
    tenfold = run_nnocr("read", *many_pages)
    return (
        f"ten times the pages: {tenfold.seconds / once.seconds:.1f}× the time; the largest process "
        f"has {tenfold.megabytes:.0f} MB against {once.megabytes:.0f} MB"
    )


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    pages = sample_images("print-pages")
    yield speed(pages)
    yield one_at_a_time(pages)
    yield memory(pages)
    yield growth(pages)
