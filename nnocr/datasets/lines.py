"""DATA for a line model: transcribed lines, and glyphs and fonts to compose more from."""

import logging
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.datasets.formats.detection import has_transcripts, opened, read_source
from nnocr.datasets.formats.transcripts import Transcript, plain, read_transcripts
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.selection import TEST_SHARE, Selection, select, with_test_split
from nnocr.datasets.synthetic.centre_lines import trace_font, trace_pen_paths, trace_samples
from nnocr.datasets.synthetic.font_glyphs import DEFAULT_CHARSET, open_fonts
from nnocr.datasets.synthetic.handwriting import HandwritingGenerator
from nnocr.datasets.synthetic.phrases import Phrases
from nnocr.datasets.synthetic.strokes import forms
from nnocr.datasets.synthetic.typeface import Typeface
from nnocr.datasets.synthetic.typesetting import Typesetter
from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError
from nnocr.files import read_bytes
from nnocr.imaging.stacks import as_bytes

_COMPOSED_TESTS = 500
_SHOWN = 40

log = logging.getLogger(__name__)


class Composer(Protocol):
    """Makes up lines without end."""

    def compose(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, str]:
        """A line's float ink, the pixels of that which are writing, and its text."""


@dataclass
class LineData:
    """Given any character set, lines are composed with a pen. From fonts alone they are typeset."""

    selection: Selection
    train: list[Transcript] = field(default_factory=list)
    test: list[Transcript] = field(default_factory=list)
    glyphs: list[Dataset] = field(default_factory=list)
    fonts: list[Typeface] = field(default_factory=list)

    @property
    def has_pen_paths(self) -> bool:
        """Whether the built-in `strokes` is a source. It is traced from its paths, not pixels."""
        return "strokes" in self.selection.sources

    @cached_property
    def sample(self) -> list[str]:
        """The words of the user's text."""
        if (path := self.selection.text) is None:
            return []
        if not (words := plain(open_text(read_bytes(path), path).read()).split()):
            raise NnocrError(f"{path}: there are no words in it; give some running text")
        return words

    @cached_property
    def composable(self) -> tuple[str, ...]:
        """The characters that are wanted, and that some source can draw."""
        drawn = {name for each in self.glyphs for name in each.train.alphabet if len(name) == 1}
        drawn |= set(forms()) if self.has_pen_paths else set()
        if not (drawn or self.fonts):
            return ()
        asked = self.selection.characters or sorted(set("".join(self.sample)))
        wanted = asked or sorted(drawn) or parse_charset(DEFAULT_CHARSET)
        found = [each for each in wanted if each in drawn or any(f.has(each) for f in self.fonts)]
        if not found:
            raise NnocrError(f"{self.selection.title} has none of {listing(wanted)}")
        if lacking := [each for each in asked if each not in found]:
            log.warning("%s has no glyphs for %s", self.selection.title, listing(lacking))
        return tuple(found)

    @cached_property
    def alphabet(self) -> tuple[str, ...]:
        """All that a model learns from this data. The space is always among it."""
        return tuple(sorted({" ", *self.composable, *"".join(each.text for each in self.train)}))

    @cached_property
    def composer(self) -> Composer | None:
        """What makes lines to train on; None if there are only transcribed ones."""
        return self._composer(each.train for each in self.glyphs)

    def _composer(self, sets: Iterable[Samples]) -> Composer | None:
        if not self.composable:
            return None
        phrases = Phrases(self.composable, self.sample)
        if not (self.glyphs or self.has_pen_paths):
            return Typesetter(self.fonts, phrases)
        traces = [trace_samples(samples.only(self.composable)) for samples in sets]
        traces += [trace_pen_paths(self.composable)] if self.has_pen_paths else []
        return HandwritingGenerator(
            traces, [trace_font(font, self.composable) for font in self.fonts], phrases
        )

    def test_lines(self) -> list[Transcript]:
        """The transcribed lines that are held out; failing those, lines composed from each
        character set's test split."""
        if self.test or self.train:
            return self.test
        sets = (
            each.test if each.test and each.test.alphabet == each.train.alphabet else each.train
            for each in self.glyphs
        )
        return _composed(self._composer(sets), _COMPOSED_TESTS, np.random.default_rng([0, 0, 0, 1]))

    def some(self) -> list[Transcript]:
        """A few lines to look at: transcribed ones first, then composed ones."""
        real = self.train[:: len(self.train) // _SHOWN + 1]
        return real + _composed(self.composer, _SHOWN, np.random.default_rng(0))

    def fingerprint(self) -> str:
        """A short code that changes when the data does."""
        parts = [each.train.fingerprint() for each in self.glyphs]
        parts += [f"{each.text} {zlib.crc32(each.ink.tobytes())}" for each in self.train]
        parts += [*(font.family for font in self.fonts), *self.sample, *self.alphabet]
        return f"{zlib.crc32(repr(parts).encode()):08x}"


def _composed(composer: Composer | None, count: int, rng: np.random.Generator) -> list[Transcript]:
    """Some composed lines that say something."""
    lines: list[Transcript] = []
    while composer and len(lines) < count:
        ink, _, text = composer.compose(rng)
        if text:
            lines.append(Transcript(f"composed {len(lines) + 1}", as_bytes(ink / ink.max()), text))
    return lines


def read_lines(selection: Selection, seed: int = 0, spread: float | None = None) -> LineData:
    """Each source of the selection. `spread` is as for `read_transcripts`."""
    if not selection.sources:
        raise NnocrError("a line model learns from files, not arrays: save them as an .npz")
    data = LineData(selection)
    for source in selection.sources:
        if source == "strokes":
            continue
        with opened(source) as tree:
            if has_transcripts(tree):
                train, test = _split(read_transcripts(tree, spread))
                data.train, data.test = data.train + train, data.test + test
            elif fonts := open_fonts(tree):
                data.fonts += fonts
            else:
                limits = Selection(selection.sources, per_class=selection.per_class)
                data.glyphs += [
                    select(with_test_split(read_source(source, selection)), limits, seed)
                ]
    return data


def _split(lines: Sequence[Transcript]) -> tuple[list[Transcript], list[Transcript]]:
    """A folder called test is the test split. Without one, a share is held out."""
    is_test = np.array(
        [bool({"test", "testing"} & set(each.name.lower().split("/"))) for each in lines]
    )
    if is_test.all() or not is_test.any():
        is_test = np.random.default_rng(0).permutation(len(lines)) < int(TEST_SHARE * len(lines))
    pairs = list(zip(lines, is_test, strict=True))
    return [line for line, held in pairs if not held], [line for line, held in pairs if held]
