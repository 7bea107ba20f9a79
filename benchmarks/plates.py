"""The manual's walk for number plates: fine-tuning the detector and `print` on photos of cars.

`OPENALPR` names a clone of github.com/openalpr/benchmarks. Its EU and US photos are used.
"""

import shutil
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import nnocr
from benchmarks.measure import run_nnocr
from benchmarks.samples import data_folder

PARTS = 4  # of the photos; the first is for testing


def plates_by_part() -> list[list[Path]]:
    """Return the files that say where each plate is. Photos of one plate are in the same part."""
    clone = data_folder("OPENALPR", "datasets/openalpr")
    parts: list[list[Path]] = [[] for _ in range(PARTS)]
    for path in sorted(clone.glob("endtoend/[eu][us]/*.txt")):
        parts[zlib.crc32(plate_of(path).encode()) % PARTS].append(path)
    return parts


def plate_of(path: Path) -> str:
    """Return a plate's text, which follows the photo's name and the plate's box."""
    return path.read_text().split()[5]


def copy_marked(paths: list[Path], folder: Path) -> None:
    """Copy the photos of some plates to a new folder, each with its box as ICDAR gives them."""
    folder.mkdir(parents=True)
    for path in paths:
        left, top, width, height = map(int, path.read_text().split()[1:5])
        right = left + width
        bottom = top + height
        row = left, top, right, top, right, bottom, left, bottom, plate_of(path)
        (folder / path.name).write_text(",".join(map(str, row)))
        shutil.copy(path.with_suffix(".jpg"), folder)


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    test, *others = plates_by_part()
    with tempfile.TemporaryDirectory() as scratch:
        cars = Path(scratch, "cars")
        db = Path(scratch, "nnocr.db")
        copy_marked([path for part in others for path in part], cars / "train")
        copy_marked(test, cars / "test")
        for parent, name in (("detector", "plates"), ("print", "plate-text")):
            process = run_nnocr("train", cars, "--from", parent, "--name", name, "--db", db)
            yield f"fine-tuning {parent}: {process.seconds:.0f} s"

        photos = [path.with_suffix(".jpg") for path in test]
        results = nnocr.read_all(
            photos, "plate-text", detector="plates", charset="upper+digits", db=db
        )
        texts = [result.page.text if result.page else "" for result in results]
    right = sum(text == plate_of(path) for text, path in zip(texts, test, strict=True))
    yield f"{right} of {len(test)} other photos give just their plate: {right / len(test):.0%}"
