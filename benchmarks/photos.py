"""Reading handwriting, against RapidOCR, and the memory that a large photo takes."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

import nnocr
from benchmarks.measure import python, race, sample_images

# Whether RapidOCR has to find the writing. It is spared that on crops; nnocr never is.
_SETS = {"hand-singles": True, "hand-photos": True, "hand-names": False, "hand-amounts": False}


def _ours(files: Sequence[Path]) -> None:
    python("-m", "nnocr", "read", *files)


def _theirs(engine: Any, files: Sequence[Path], detect: bool) -> None:
    for file in files:
        with Image.open(file) as image:
            engine(ImageOps.exif_transpose(image).convert("RGB"), use_det=detect, use_cls=False)


def run() -> Iterator[str]:
    """Lines of results. nnocr's times include its start-up, and RapidOCR's do not."""
    sets = {name: sample_images(name) for name in _SETS}
    with tempfile.TemporaryDirectory() as folder, Image.open(sets["hand-photos"][0]) as photo:
        photo.convert("RGB").resize((4000, 3000)).save(large := Path(folder, "large.jpg"))
        yield f"a 12-megapixel photo: {python('-m', 'nnocr', 'read', large).megabytes:.0f} MB"

    from rapidocr import RapidOCR

    engine = RapidOCR(params={"Global.log_level": "error"})
    contenders = {name: partial(_theirs, engine, sets[name], _SETS[name]) for name in sets}
    everything = [file for files in sets.values() for file in files]
    times = race({"nnocr": partial(_ours, everything), **contenders}, 2)
    ours, theirs = times.pop("nnocr"), sum(times.values())
    yield (
        f"{len(everything)} images: nnocr {ours:.2f} s, RapidOCR {theirs:.1f} s, "
        f"{theirs / ours:.1f}× as long"
    )
    warm = race({name: partial(_in_process, files) for name, files in sets.items()})
    for name, seconds in warm.items():
        yield f"{name}, both started: RapidOCR takes {times[name] / seconds:.1f}× as long"


def _in_process(files: Sequence[Path]) -> None:
    list(nnocr.read_all(files))
