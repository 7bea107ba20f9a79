"""`nnocr read` on scanned pages as a whole process, against Tesseract with every core."""

import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PIL import Image

from benchmarks.measure import python, race
from benchmarks.samples import sample_images
from nnocr.parallel import CORES

_A4_AT_300_DPI = 2480, 3508


def tesseract(pages: Sequence[Path], folder: str) -> None:
    """Run Tesseract in its quickest way: a process a core, each with one thread and a list."""

    def share(core: int) -> None:
        listing = Path(folder, f"{core}.txt")
        listing.write_text("".join(f"{page}\n" for page in pages[core::CORES]))
        environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
        subprocess.run(
            ["tesseract", listing, "-"], env=environment, capture_output=True, check=True
        )

    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(share, range(CORES)))


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    pages, read = sample_images("print-pages"), ("-m", "nnocr", "read")
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = race(
            {"nnocr": lambda: python(*read, *pages), "Tesseract": lambda: tesseract(pages, folder)}
        ).values()
        yield (
            f"{len(pages)} pages: nnocr {ours:.2f} s, Tesseract {theirs:.2f} s, "
            f"{theirs / ours:.1f}× as long"
        )
        with Image.open(
            max(pages, key=lambda page: page.with_suffix(".gt.txt").stat().st_size)
        ) as page:
            page.convert("L").resize(_A4_AT_300_DPI).convert("RGB").save(
                a4 := Path(folder, "a4.png")
            )
        yield f"one A4 page at 300 dpi, in colour: {python(*read, a4).megabytes:.0f} MB"
    once, tenfold = python(*read, *pages), python(*read, *pages * 10)
    yield (
        f"ten times the pages: {tenfold.seconds / once.seconds:.1f}× the time; the largest process "
        f"has {tenfold.megabytes:.0f} MB against {once.megabytes:.0f} MB"
    )
