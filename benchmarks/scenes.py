"""`nnocr read` on everyday pictures of print against RapidOCR, and the memory of huge pictures."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageOps

from benchmarks.accuracy import rapidocr_engine
from benchmarks.measure import python
from benchmarks.samples import sample_sets
from nnocr.files import DATA

_SETS = "receipts", "forms", "camera", "screens", "signs", "tables"
_READ = "-m", "nnocr", "read"


def memory() -> Iterator[str]:
    """Yield the peak memory for a page as a 50-megapixel photo, and repeated down a screenshot."""
    with tempfile.TemporaryDirectory() as folder, Image.open(DATA / "examples/page.png") as page:
        page.convert("RGB").resize((8160, 6120)).save(photo := Path(folder, "photo.jpg"))
        strip = ImageOps.contain(page.convert("RGB"), (1080, 20000))
        screen = Image.new("RGB", (1080, 20000))
        for top in range(0, screen.height, strip.height):
            screen.paste(strip, (0, top))
        screen.save(long := Path(folder, "long.png"))
        for name, path in (("a 50-megapixel photo", photo), ("a screenshot 20,000 long", long)):
            done = python(*_READ, path)
            yield f"{name}: {done.megabytes:.0f} MB, {done.seconds:.1f} s"


def run() -> Iterator[str]:
    """Yield the results, a line at a time. Only nnocr's time includes start-up."""
    yield from memory()
    files = [file for each in sample_sets(_SETS).values() for file in each]
    ours, engine, began = python(*_READ, *files).seconds, rapidocr_engine(), time.perf_counter()
    for file in files:
        with Image.open(file) as image:
            engine(ImageOps.exif_transpose(image).convert("RGB"), use_cls=False)
    theirs = time.perf_counter() - began
    yield f"{len(files)} images: nnocr {ours:.1f} s, RapidOCR {theirs:.1f} s, {theirs / ours:.1f}×"
