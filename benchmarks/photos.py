"""Reading handwriting, against RapidOCR, and the memory that a large photo takes."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

import nnocr
from benchmarks.accuracy import rapidocr_engine
from benchmarks.measure import python, race
from benchmarks.samples import sample_sets

# Whether RapidOCR has to find the writing. It is spared that on crops; nnocr never is.
_SETS = {"hand-singles": True, "hand-photos": True, "hand-names": False, "hand-amounts": False}


def _ours(files: Sequence[Path]) -> None:
    python("-m", "nnocr", "read", *files)


def _theirs(engine: Any, files: Sequence[Path], detect: bool) -> None:
    for file in files:
        with Image.open(file) as image:
            engine(ImageOps.exif_transpose(image).convert("RGB"), use_det=detect, use_cls=False)


def run() -> Iterator[str]:
    """Yield the results, a line at a time. Only nnocr's times include start-up."""
    sets = sample_sets(_SETS)
    everything = [file for files in sets.values() for file in files]
    first = sets.get("hand-photos", everything)[0]
    with tempfile.TemporaryDirectory() as folder, Image.open(first) as photo:
        photo.convert("RGB").resize((4000, 3000)).save(large := Path(folder, "large.jpg"))
        yield f"a 12-megapixel photo: {python('-m', 'nnocr', 'read', large).megabytes:.0f} MB"

    rapidocr = partial(_theirs, rapidocr_engine())
    contenders = {name: partial(rapidocr, sets[name], _SETS.get(name, True)) for name in sets}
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
