"""The recogniser's corpus: its kinds of line, and drawing the shards that are not yet on disk."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from other_scripts import other_scripts
from sources import Sources
from text_sources import is_decent

from nnocr.layout.detection import DetectorLineFinder
from nnocr.models.line_network import LineNetwork
from nnocr.nn.ctc import best_path
from nnocr.parallel import streamed
from nnocr.store.detector_file import shipped_detector
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from nnocr.synthetic.lines.splicing import Splicer, cut_line
from nnocr.synthetic.lines.variations import levelled, plain_crop
from nnocr.synthetic.scenes.generator import SceneGenerator
from nnocr.training.corpus import drawing, negatives
from nnocr.training.corpus.drawing import RealLine
from nnocr.training.corpus.shards import StoredLines, write_shard
from nnocr.training.lines.examples import Example

SHARD = 2000  # lines
_VALIDATION = 250  # lines of each kind
_SPLICED_FROM = 24  # lines of each writer
_SPLICED_LANGUAGES = 4  # the first of `text_sources.LANGUAGES`
_KINDS_OF_PAGE = {
    "pages": None,  # any kind
    "adverts": "advert",
    "documents": "document",
    "forms": "form",
    "listings": "listing",
    "notes": "handwriting",
    "photographed": "camera",
    "receipts": "receipt",
    "records": "records",
    "screens": "screen",
    "specimens": "specimens",
    "tables": "table",
}
# Each with the kind of its pictures.
_LONE_LINES = {"answers": "answer", "characters": "character", "spaced": "spaced"}
# Each with the kinds of page that are shrunk for it.
_SMALL_PRINT = {
    "small-print": ["table", "table", "document", "form", "screen"],
    "small-figures": ["table", "listing", "listing", "records"],
}
# Each with how its pictures are cropped, and how they are drawn.
_SCENES = {
    "scenes": (drawing.scene_lines, SceneGenerator.generate),
    "words": (drawing.cropped_words, SceneGenerator.generate),
    "logos": (drawing.scene_lines, SceneGenerator.generate_logo),
    "logo-words": (drawing.cropped_words, SceneGenerator.generate_logo),
    "placed-words": (drawing.placed_words, SceneGenerator.generate_logo),
}
_PRINTED = *_KINDS_OF_PAGE, *_SMALL_PRINT, *_SCENES, "real-print"
_UNREADABLE = "false-lines", "misfits", "clutter", "other-scripts"  # labelled by a verdict
_NEAT = 0.5  # how far the kinds that begin with "neat-" are distorted, against the others

Drawer = Callable[[np.random.Generator], Iterator[Example]]

log = logging.getLogger(__name__)


class Corpus:
    """The stored lines in a build folder. A shard depends only on its kind and its number."""

    def __init__(self, sources: Sources, reader: LineNetwork | None = None) -> None:
        """`reader` is a recogniser that can cut real handwriting into pieces for splicing."""
        self._sources = sources
        self._reader = reader
        self._folder = sources.build / "corpus"

    def training(self, shards: Mapping[str, int]) -> dict[str, StoredLines]:
        """Return so many shards of each kind."""
        stored = {}
        for kind, count in shards.items():
            paths = [self._folder / kind / f"{number:04}.json" for number in range(count)]
            if missing := [path for path in paths if not path.exists()]:
                log.info("Drawing  %s lines of %s", f"{len(missing) * SHARD:,}", kind)
                draw = partial(self._write, self._drawer(kind, held_out=False), SHARD)
                list(streamed(draw, missing))
            stored[kind] = StoredLines(paths)
        return stored

    def validation(self, kinds: list[str]) -> dict[str, StoredLines]:
        """Return a few lines of each kind, from other fonts, text, photographs and writers."""
        stored = {}
        for kind in kinds:
            path = self._folder / kind / "validation.json"
            if not path.exists():
                self._write(self._drawer(kind, held_out=True), _VALIDATION, path)
            stored[kind] = StoredLines([path])
        return stored

    def _write(self, drawer: Drawer, count: int, path: Path) -> None:
        seed = zlib.crc32(f"{path.parent.name} {path.stem}".encode())
        lines = drawer(np.random.default_rng(seed))
        decent = (line for line in lines if is_decent(line.text, self._sources.build))
        write_shard(path, islice(decent, count))

    def _drawer(self, kind: str, held_out: bool) -> Drawer:
        if kind in _UNREADABLE:
            return self._drawer_of_unreadable(kind, held_out)
        if kind in _PRINTED:
            return self._drawer_of_print(kind, held_out)
        return self._drawer_of_handwriting(kind, held_out)

    def _drawer_of_print(self, kind: str, held_out: bool) -> Drawer:
        sources = self._sources
        if kind in _SMALL_PRINT:
            return partial(drawing.small_print, sources.pages(held_out), _SMALL_PRINT[kind])
        if kind in _SCENES:
            crop, draw_scene = _SCENES[kind]
            return partial(crop, partial(draw_scene, sources.scenes(held_out)))
        if kind == "real-print":
            draw = drawing.as_they_are if held_out else drawing.real_print
            return partial(draw, sources.printing(held_out))
        return partial(drawing.page_lines, sources.pages(held_out), kind=_KINDS_OF_PAGE[kind])

    def _drawer_of_handwriting(self, kind: str, held_out: bool) -> Drawer:
        sources = self._sources
        strength = _NEAT if kind.startswith("neat-") else 1
        if kind in ("written", "neat-written"):
            return partial(drawing.written_lines, sources.pages(held_out), strength=strength)
        if kind in _LONE_LINES:
            return partial(drawing.lone_lines, sources.pages(held_out), kind=_LONE_LINES[kind])
        if kind == "registers":
            return partial(drawing.real_handwriting, sources.registers, strength=_NEAT)
        lines = sources.handwriting(held_out)
        if kind in ("real-handwriting", "neat-handwriting"):
            if held_out:
                return partial(drawing.as_they_are, lines)
            return partial(drawing.real_handwriting, lines, strength=strength)
        if kind in ("spliced", "neat-spliced"):
            languages = sources.languages(held_out)[:_SPLICED_LANGUAGES]
            draw = partial(drawing.spliced_lines, self._splicer(lines), PRINT_ALPHABET, languages)
            return partial(draw, strength=strength)
        raise ValueError(f"there is no kind of line called {kind}")

    def _drawer_of_unreadable(self, kind: str, held_out: bool) -> Drawer:
        sources = self._sources
        if kind == "other-scripts":
            scripts = other_scripts(sources.build, held_out)
            return partial(drawing.other_script_lines, sources.scenes(held_out), scripts)
        if kind == "misfits":
            return partial(negatives.misfits, sources.pages(held_out))
        pictures = sources.pictures(held_out)
        if kind == "clutter":
            return partial(negatives.clutter, pictures)
        finder = DetectorLineFinder(shipped_detector())
        return partial(negatives.false_lines, finder, pictures, sources.pages(held_out))

    def _splicer(self, lines: list[RealLine]) -> Splicer:
        """Cut some lines of each writer into characters, where the reader sees them."""
        reader = self._reader
        if reader is None:
            raise ValueError("spliced lines need a recogniser, so the first stage cannot have them")

        def read(level: np.ndarray) -> tuple[str, np.ndarray]:
            (logits,) = reader.logits([plain_crop(level)])
            labels, frames = best_path(logits)
            text = "".join(reader.alphabet[label] for label in labels)
            return text, (frames + 0.5) * level.shape[1] / len(logits)

        by_writer = defaultdict(list)
        for number in np.random.default_rng(0).permutation(len(lines)):
            by_writer[lines[number].writer].append(lines[number])
        chosen = [line for own in by_writer.values() for line in own[:_SPLICED_FROM]]
        return Splicer(
            (line.writer, cut_line(levelled(line.grey, line.place), line.text, read))
            for line in chosen
        )
