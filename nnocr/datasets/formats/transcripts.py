"""Decoding transcribed lines: whole images, or lines that are cut out of pages."""

import logging
import zlib
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from nnocr.datasets.formats.annotations import Annotation, Annotations, plain, without_faults
from nnocr.datasets.formats.detection import find_transcripts
from nnocr.datasets.formats.line_crops import crop_line
from nnocr.datasets.formats.text_files import SUFFIX
from nnocr.datasets.formats.trees import Tree
from nnocr.errors import NnocrError
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.documents import Document
from nnocr.imaging.features import FRAME_STEP
from nnocr.imaging.line_normalisation import LinePlacement, normalise_line
from nnocr.imaging.loading import load_grey
from nnocr.imaging.stacks import as_bytes
from nnocr.nn.ctc import frames_needed
from nnocr.parallel import thread_map

__all__ = ["SUFFIX", "TextFits", "Transcript", "decode_lines", "plain", "read_transcripts"]

TextFits = Callable[[np.ndarray, str], bool]  # whether a model could read a text from float ink

log = logging.getLogger(__name__)


class Transcript(NamedTuple):
    """The image of one line, and its text."""

    name: str
    ink: np.ndarray  # (height, width) uint8; smaller than the image if that is a coarse photo
    text: str
    original: bytes | np.ndarray | None = None  # the image file, or a crop's uint8 brightness
    checksum: int = 0  # of the file that it came from, and of its place in that
    split: str | None = None  # train, validation or test, if the data set says
    writer: str = ""  # "" if unknown

    @property
    def grey(self) -> np.ndarray:
        """The line's own (height, width) uint8 brightness.

        A file is decoded on each use, since it takes a fraction of the memory of its pixels.
        """
        return 255 - self.ink if self.original is None else load_grey(self.original, self.name)


def read_transcripts(tree: Tree, fits: TextFits | float | None = None) -> list[Transcript]:
    """Find and decode the transcribed lines of a tree. `fits` is as for `decode_lines`."""
    if (annotations := find_transcripts(tree)) is None:
        raise NnocrError(f"{tree.title}: it holds no lines with their text")
    return decode_lines(tree, annotations, fits_at(fits) if isinstance(fits, int | float) else fits)


def decode_lines(tree: Tree, annotations: Annotations, fits: TextFits | None) -> list[Transcript]:
    """Decode annotated lines. Those that cannot be used are listed and left out.

    For training, pass `fits`. Then each image must be a single line, wide enough for its text.
    """

    def read(group: list[Annotation]) -> Sequence[Transcript | NnocrError]:
        try:
            contents = tree.read(group[0].image)
            grey = _load_page(contents, group[0], tree.path(group[0].image))
        except NnocrError as error:
            return [error] * len(group)
        return [_transcript(each, group, contents, grey, fits) for each in group]

    def page(each: Annotation) -> object:
        return each.image, each.region and each.region.page_number

    if len(annotations.found) > 1000:
        log.info("Reading  %s lines", f"{len(annotations.found):,}")
    groups = thread_map(read, (list(group) for _, group in groupby(annotations.found, page)))
    results = [*annotations.faults, *(each for group in groups for each in group)]
    return without_faults(results, "line", tree.title)


def _load_page(contents: bytes, annotation: Annotation, path: str) -> np.ndarray:
    if annotation.region is None:
        return load_grey(contents, path)
    document = Document(contents, path)
    count = document.pages()
    number = 1 if count == 1 else annotation.region.page_number or 0
    if not 1 <= number <= count:
        raise NnocrError(f"{annotation.source}: it names none of the {count} pages of {path}")
    return document.page(number - 1)


def _transcript(
    annotation: Annotation,
    group: Sequence[Annotation],
    contents: bytes,
    grey: np.ndarray,
    fits: TextFits | None,
) -> Transcript | NnocrError:
    name, label, source, split, writer, region = annotation
    text = "\n".join(filter(None, map(plain, label.splitlines())))
    try:
        if region:
            grey = crop_line(grey, region, [each.region for each in group if each.region], source)
        ink = find_ink(grey).amount
        if not text:
            raise NnocrError(f"{source}: the text is empty")
        if fits:
            require_single_line(text, ink, fits, source)
    except NnocrError as error:
        return error
    checksum = zlib.crc32(contents)
    if region is None:
        return Transcript(name, as_bytes(ink), text, contents, checksum, split, writer)
    checksum = zlib.crc32(repr((region.polygon, region.baseline)).encode(), checksum)
    return Transcript(f"{name} {region.name}", as_bytes(ink), text, grey, checksum, split, writer)


def require_single_line(text: str, ink: np.ndarray, fits: TextFits, source: object) -> None:
    """Raise an error unless a line model could read this text from this float ink."""
    if "\n" in text:
        raise NnocrError(f"{source}: the text has several lines; cut the image into single ones")
    if not ink.any():
        raise NnocrError(f"{source}: its image is blank")
    if not fits(ink, text):
        raise NnocrError(f"{source}: its {len(text)} characters are more than its image can hold")


def fits_at(spread: float, writing: np.ndarray | None = None) -> TextFits:
    """Return the test of a text's length for a caller that has only a model's spread."""
    return lambda ink, text: (
        frames_needed(text)
        <= normalise_line(ink, LinePlacement(spread), writing).ink.shape[1] // FRAME_STEP
    )


def require_fit(
    text: str, ink: np.ndarray, spread: float, source: object, writing: np.ndarray | None = None
) -> None:
    """Raise an error unless a line model of this spread could read this text from this ink."""
    require_single_line(text, ink, fits_at(spread, writing), source)
