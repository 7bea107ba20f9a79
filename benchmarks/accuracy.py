"""The error rates of nnocr and its peers on each set of images, with no engine told anything."""

import io
import os
import re
import shutil
import subprocess
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from PIL import Image, ImageOps

import nnocr
from benchmarks.samples import sample_sets, truth_of
from nnocr.evaluation.tables import percent, table
from nnocr.evaluation.text import TextPair, character_error_rate, unordered_word_error_rate
from nnocr.imaging.io.loading import load_grey
from nnocr.parallel import thread_map

_PLAIN_PUNCTUATION = str.maketrans("‘’`“”–—−×", "'''\"\"---x")


def evened_out(text: str) -> str:
    """Use one kind of quote and dash, and join words that were hyphenated at a line's end."""
    text = unicodedata.normalize("NFKC", text)
    text = text.translate(_PLAIN_PUNCTUATION)
    text = text.replace("''", '"').replace("--", "-")
    return re.sub(r"(?<=[a-z])-\s*\n\s*(?=[a-z])", "", text)


def letters_and_digits(text: str) -> str:
    """Drop case, accents, spaces and punctuation, which the truth of handwriting often lacks."""
    accents_apart = unicodedata.normalize("NFD", text)
    return re.sub("[^A-Z0-9]", "", accents_apart.upper())


def _without_case(text: str) -> str:
    return evened_out(text).casefold()


class _Measure(NamedTuple):
    """A column of the tables: what is done to both texts, and how they are then compared."""

    title: str
    prepare: Callable[[str], str]
    error_rate: Callable[[TextPair], float]

    def mean(self, truths: list[str], readings: list[str]) -> float:
        """Return the mean error rate of some images, with each one's capped at 100%."""
        rates = []
        for truth, reading in zip(truths, readings, strict=True):
            pair = TextPair(self.prepare(truth), self.prepare(reading))
            rates.append(min(1, self.error_rate(pair)))
        return fmean(rates)


CHARACTERS = _Measure("Characters", evened_out, character_error_rate)
_MEASURES = [
    CHARACTERS,
    _Measure("Letters and digits", letters_and_digits, character_error_rate),
    _Measure("Words, any order", _without_case, unordered_word_error_rate),
]


def _tesseract(image: Path) -> str:
    """Read a page. If it finds none, read the image as one block, which suits a crop."""
    file = io.BytesIO()
    Image.fromarray(load_grey(image)).save(file, "PPM")
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}

    def read(segmentation_mode: int) -> str:
        command = ["tesseract", "stdin", "stdout", "--psm", str(segmentation_mode)]
        done = subprocess.run(command, input=file.getvalue(), capture_output=True, env=environment)
        return done.stdout.decode().strip()

    return read(segmentation_mode=3) or read(segmentation_mode=6)


@cache
def rapidocr_engine() -> Any:
    """Start RapidOCR, once."""
    from rapidocr import RapidOCR

    return RapidOCR(params={"Global.log_level": "error"})


def _rapidocr(image: Path) -> str:
    """Read a page. If it finds no text, read the image as one line."""
    with Image.open(image) as file:
        picture = ImageOps.exif_transpose(file).convert("RGB")
    engine = rapidocr_engine()
    lines = engine(picture, use_det=True).txts
    if not lines:
        lines = engine(picture, use_det=False).txts
    return "\n".join(lines or [])


def _readings(images: list[Path]) -> Iterator[tuple[str, list[str]]]:
    """Yield the name and the texts of each engine that is installed."""
    texts = {str(image): "" for image in images}
    for result in nnocr.read_all(images):
        texts[result.file] += f"{result.page or ''}\n"
    yield "nnocr", list(texts.values())
    if shutil.which("tesseract"):
        yield "Tesseract", thread_map(_tesseract, images)
    if find_spec("rapidocr"):
        yield "RapidOCR", [_rapidocr(image) for image in images]


def run() -> Iterator[str]:
    """Yield a table for each set, with a row for each engine."""
    for name, images in sample_sets().items():
        truths = [truth_of(image) for image in images]
        titles = [measure.title for measure in _MEASURES]
        rows = [[f"{name}, {len(images)} images", *titles]]
        for engine, readings in _readings(images):
            rates = [percent(measure.mean(truths, readings)) for measure in _MEASURES]
            rows.append([engine, *rates])
        yield table(rows, left=1)
