"""`nnocr read` on everyday pictures of print against RapidOCR, and the memory of huge pictures."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageOps

from benchmarks.measure import race, run_nnocr
from benchmarks.peers import run_rapidocr, start_rapidocr
from benchmarks.samples import sample_images
from nnocr.files import DATA

SETS = ("receipts", "forms", "camera", "screens", "signs", "tables")
PHOTO_SIZE = (8160, 6120)
SCREENSHOT_SIZE = (1080, 20000)


def long_screenshot(page: Image.Image) -> Image.Image:
    """Repeat the page down a very long picture."""
    strip = ImageOps.contain(page, SCREENSHOT_SIZE)
    screenshot = Image.new("RGB", SCREENSHOT_SIZE)
    for top in range(0, screenshot.height, strip.height):
        screenshot.paste(strip, (0, top))
    return screenshot


def memory() -> Iterator[str]:
    """Yield the peak memory for a page as a 50-megapixel photo, and repeated down a screenshot."""
    with Image.open(DATA / "examples/page.png") as file:
        page = file.convert("RGB")
    with tempfile.TemporaryDirectory() as folder:
        photo = Path(folder, "photo.jpg")
        screenshot = Path(folder, "screenshot.png")
        page.resize(PHOTO_SIZE).save(photo)
        long_screenshot(page).save(screenshot)
        paths = {"a 50-megapixel photo": photo, "a screenshot 20,000 long": screenshot}
        for name, path in paths.items():
            process = run_nnocr("read", path)
            yield f"{name}: {process.megabytes:.0f} MB, {process.seconds:.1f} s"


def speed(images: list[Path]) -> str:
    """Time both engines on the pictures. Only nnocr's time includes start-up."""
    start_rapidocr()
    seconds = race(
        {"nnocr": lambda: run_nnocr("read", *images), "RapidOCR": lambda: run_rapidocr(images)},
        rounds=2,
    )
    ours = seconds["nnocr"]
    theirs = seconds["RapidOCR"]
    ratio = theirs / ours
    return f"{len(images)} images: nnocr {ours:.1f} s, RapidOCR {theirs:.1f} s, {ratio:.1f}×"


def run() -> Iterator[str]:
    """Yield the results, a line at a time."""
    yield from memory()
    yield "scenes, " + speed(sample_images("icdar-scenes"))
    yield "everyday pictures, " + speed(sample_images(*SETS))
