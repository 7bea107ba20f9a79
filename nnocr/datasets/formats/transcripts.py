"""Line images, each with its text in a `.gt.txt` beside it, as Tesseract and Kraken keep them."""

import logging
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnocr.datasets.formats.folders import is_image
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.features import FRAME_STEP
from nnocr.imaging.line_normalisation import LinePlacement, normalise_line
from nnocr.imaging.loading import load_grey
from nnocr.imaging.stacks import as_bytes
from nnocr.nn.ctc import frames_needed
from nnocr.parallel import thread_map

SUFFIX = ".gt.txt"

log = logging.getLogger(__name__)


class Transcript(NamedTuple):
    """One line and what it says."""

    name: str
    ink: np.ndarray  # (height, width) uint8
    text: str


def plain(text: str) -> str:
    """Text as a line model gives it: composed accents, single spaces, nothing invisible."""
    words = unicodedata.normalize("NFC", text).split()
    return " ".join(filter(None, ("".join(filter(str.isprintable, word)) for word in words)))


def read_transcripts(tree: Tree, spread: float | None = None) -> list[Transcript]:
    """Every image of a tree with its text. Those that cannot be used are named and left out.

    Given the `spread` of a model that is to learn them, each must be one line that it could read.
    """
    texts = {name.lower(): name for name in tree.names if name.lower().endswith(SUFFIX)}

    def read(name: str) -> Transcript | NnocrError:
        try:
            text_name = _text_of(name, texts, tree)
            lines = open_text(tree.read(text_name), tree.path(text_name))
            if not (text := "\n".join(filter(None, map(plain, lines)))):
                raise NnocrError(f"{tree.path(text_name)}: the text is empty")
            ink = find_ink(load_grey(tree.read(name), tree.path(name))).amount
            if spread is not None:
                require_fit(text, ink, spread, tree.path(text_name))
        except NnocrError as error:
            return error
        return Transcript(name, as_bytes(ink), text)

    results = thread_map(read, filter(is_image, tree.names))
    return _usable(results, tree)


def require_fit(
    text: str, ink: np.ndarray, spread: float, source: object, writing: np.ndarray | None = None
) -> None:
    """Raise an error unless a line model could read this text from this ink."""
    if "\n" in text:
        raise NnocrError(f"{source}: the text has several lines; cut the image into single ones")
    if not ink.any():
        raise NnocrError(f"{source}: its image is blank")
    if (
        frames_needed(text)
        > normalise_line(ink, LinePlacement(spread), writing).ink.shape[1] // FRAME_STEP
    ):
        raise NnocrError(f"{source}: its {len(text)} characters are more than its image can hold")


def _text_of(image: str, texts: dict[str, str], tree: Tree) -> str:
    """`a.gt.txt` goes with `a.png`, and also with OCRopus's `a.bin.png` and `a.nrm.png`."""
    stem = image.rpartition(".")[0]
    for each in (stem, image, stem.removesuffix(".bin").removesuffix(".nrm")):
        if name := texts.get(each.lower() + SUFFIX):
            return name
    raise NnocrError(f"{tree.path(stem + SUFFIX)}: there is no such text for its image")


def _usable(results: Sequence[Transcript | NnocrError], tree: Tree) -> list[Transcript]:
    faults = [result for result in results if isinstance(result, NnocrError)]
    if not results:
        raise NnocrError(f"{tree.root}: its {SUFFIX} files have no images beside them")
    if len(faults) == len(results):
        raise NnocrError(f"{tree.root}: no line could be used. The first: {faults[0]}")
    if faults:
        listed = "".join(f"\n  {fault}" for fault in faults)
        log.warning("left out %d of %d lines:%s", len(faults), len(results), listed)
    return [result for result in results if isinstance(result, Transcript)]
