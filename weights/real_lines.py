"""The real transcribed lines that the recogniser learns from, each with the place of its text."""

import pickle
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import numpy as np
from fetching import clone, made_once
from PIL import Image

from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.line_sets import read_transcripts
from nnocr.datasets.transcripts import Transcript
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from nnocr.synthetic.degradations import shrunk
from nnocr.training.corpus.drawing import RealLine

# Repositories whose folder `data` has pages in ALTO or PAGE XML, or lines with their text.
PRINTED = (
    "FloChiff/ehri-dataset",
    "FoNDUE-HTR/FONDUE-MLT-ART",
    "HTR-United/tapuscorpus",
    "AjaxMultiCommentary/GT-commentaries-OCR",
)
HANDWRITTEN = "HTR-United/timeuscorpus"
REGISTERS = "HTR-United/lectaurep-repertoires"
NEVER_LEARNED = "celestine"  # this set's one writer is kept to measure fine-tuning

_HELD_OUT = 14  # one writer or document in so many is for validation
_MOST_ROWS = 64  # of a line's image
_CHARACTERS_A_HEIGHT = 0.7, 5.0  # beyond these, a line's text or its place is wrong
_EDITORS_MARKS = re.compile(r"[\[\]<>^{}_|]|&amp|XXX")
_PLAIN_FORMS = str.maketrans("¬⸗‐", "---")
_PAGE_NUMBER = re.compile(r"[-_ ]*(page_)?\d+\w?(_\d+)?$")


def printed_lines(build: Path) -> list[RealLine]:
    """Return the printed and typewritten lines."""
    return _kept(build / "printed-lines", [clone(each, build) / "data" for each in PRINTED])


def handwritten_lines(build: Path, sets: Path) -> list[RealLine]:
    """Return the handwritten lines. `sets` has a folder of line images for each set."""
    folders = [*handwritten_sets(sets), clone(HANDWRITTEN, build) / "data"]
    return _kept(build / "handwritten-lines", folders)


def register_lines(build: Path) -> list[RealLine]:
    """Return the lines of the registers."""
    return _kept(build / "register-lines", [clone(REGISTERS, build) / "data"])


def handwritten_sets(sets: Path) -> list[Path]:
    """Return the folder of each set of line images that models may learn from."""
    folders = [each.parent for each in sorted(sets.glob("*/lines.tsv"))]
    return [folder for folder in folders if folder.name != NEVER_LEARNED]


def is_held_out(writer: str) -> bool:
    """Tell whether a writer or a document is one of those for validation."""
    return zlib.crc32(writer.encode()) % _HELD_OUT == 0


def document_of(page: str) -> str:
    """Return the name of a page's document, which is the page's own without its number."""
    return _PAGE_NUMBER.sub("", page)


def _kept(cache: Path, folders: Sequence[Path]) -> list[RealLine]:
    """Return the usable lines of some folders, which are cut out and located only once."""
    with made_once(cache) as new:
        if new:
            lines = [line for folder in folders for line in _usable_lines(folder)]
            (new / "lines.pickle").write_bytes(pickle.dumps(lines))
    return pickle.loads((cache / "lines.pickle").read_bytes())


def _usable_lines(folder: Path) -> Iterator[RealLine]:
    with open_tree(folder) as tree:
        transcripts = read_transcripts(tree)
    known = set(PRINT_ALPHABET)
    fewest, most = _CHARACTERS_A_HEIGHT
    for transcript in transcripts:
        text = transcript.text.translate(_PLAIN_FORMS)
        if not known.issuperset(text) or _EDITORS_MARKS.search(text):
            continue
        picture = Image.fromarray(transcript.grey)
        grey = np.asarray(shrunk(picture, min(1, _MOST_ROWS / picture.height)))
        place = Transcript(transcript.name, grey, text).place
        heights = place.length_in_heights
        if fewest * (heights - 1) <= len(text) <= most * heights:
            yield RealLine(grey, place, text, _writer(transcript, folder))


def _writer(transcript: Transcript, folder: Path) -> str:
    """Return who wrote a line, or else its document."""
    if transcript.writer:
        return f"{folder.name} {transcript.writer}"
    page = PurePosixPath(re.split(r"\.(?:jpe?g|png)", transcript.name)[0]).name
    return document_of(page)
