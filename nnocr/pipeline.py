"""The whole of reading: from the picture of a page to its text.

A picture is a (height, width) array of uint8 brightness, which `nnocr.imaging.io` makes from a
file. There are two ways to read it, one for each kind of model:

    LineReader        detect the lines → recognise each → drop the noise → decode → put in order
    CharacterReader   find the ink → cut it into glyphs → classify each → join them into words

Both give a `Page`. Each stage takes and returns plain data, so it can be tested on its own.
"""

import logging
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.document.direction import as_typed
from nnocr.document.geometry import whole_points
from nnocr.document.page import Line, Page, Point
from nnocr.document.read_settings import DEFAULT_SETTINGS, ReadSettings
from nnocr.errors import NnocrError
from nnocr.imaging.ink.binarisation import Ink, find_ink
from nnocr.imaging.ink.components import without_neighbours
from nnocr.imaging.lines.placement import BASELINE
from nnocr.layout.detection import DetectorLineFinder, whole_picture
from nnocr.layout.level import page_angle
from nnocr.layout.order import reading_order
from nnocr.models.detector import DetectedLine, LineFinder
from nnocr.models.line_croppers import picture_for
from nnocr.models.model import LineModel, Model
from nnocr.recognition.choosing import ReadLine, decoded, recognise, recogniser_for
from nnocr.recognition.drop_capitals import join_drop_capitals
from nnocr.recognition.gutters import cut_at_gutters
from nnocr.recognition.lines.language import Languages
from nnocr.recognition.lines.recogniser import LineLogits, LineRecogniser, Recogniser
from nnocr.recognition.noise import probability_of_text, without_noise, without_overlaps
from nnocr.recognition.single_line import recognise_single_line
from nnocr.store.detector_file import shipped_detector

if TYPE_CHECKING:
    from nnocr.recognition.glyphs.recogniser import GlyphRecogniser

OUTLINE_REACH = 0.55  # of a line's height: how far its outline lies above and below its centre
BATCH_LENGTH = 2500  # line heights of text that are recognised at once
MAIN_LINE_SHARE = 0.2  # of a picture's area, from which a line is what the picture is of
MAIN_LINE_CONFIDENCE = 0.6  # the least that the detector must have in such a line

log = logging.getLogger(__name__)


class Row(NamedTuple):
    """Lines that stand side by side and are read as one, such as an item and its price."""

    lines: list[ReadLine]
    paragraph: int


Rows = list[Row]


def read_rows(
    picture: Image.Image,
    find_lines: LineFinder,
    recognisers: Sequence[Recogniser],
    wants_all: bool = True,
) -> Rows:
    """Find and read the lines of a grey picture, and put them in reading order.

    Unless all text is wanted, nothing is read that the detector passes over.
    """
    lines = read_lines(picture, find_lines(picture), recognisers)
    if wants_all and not lines:
        # The detector can miss a lone character, or a line that fills the whole picture.
        lines = read_lines(picture, whole_picture(picture), recognisers)
    lines = cut_at_gutters(lines)
    lines = join_drop_capitals(lines)
    return in_order(lines, picture)


def read_lines(
    picture: Image.Image, detected: Sequence[DetectedLine], recognisers: Sequence[Recogniser]
) -> list[ReadLine]:
    """Read the detected lines that are text, in no order.

    A full page is read in batches, which bounds the memory. Each has lines from all over the page,
    since together they show its language and its way up.
    """
    total_length = sum(line.geometry.length_in_heights for line in detected)
    batches = int(total_length // BATCH_LENGTH) + 1
    lines = []
    probabilities = []
    for first in range(batches):
        recognised = without_noise(recognise(picture, detected[first::batches], recognisers))
        probabilities += [probability_of_text(line) for line in recognised]
        lines += decoded(recognised, recognisers)
        del recognised  # before the next batch is made
    return without_overlaps(lines, probabilities)


def read_single_line(picture: Image.Image, recognisers: Sequence[Recogniser]) -> Rows:
    """Read a picture that holds one line or one word, with no detector."""
    lines = decoded(recognise_single_line(picture, recognisers), recognisers)
    return [Row([line], paragraph=0) for line in lines if line.words]


def in_order(lines: Sequence[ReadLine], picture: Image.Image) -> Rows:
    """Group lines into rows, in reading order."""
    geometries = [line.geometry for line in lines]
    texts = [line.text for line in lines]
    rows = []
    for numbers, paragraph in reading_order(geometries, texts, np.asarray(picture)):
        rows.append(Row([lines[number] for number in numbers], paragraph))
    return rows


def page_of(rows: Sequence[Row], size: tuple[int, int], default_model: str) -> Page:
    """Return rows as a page, with the model that read the most and the way up of most text."""
    characters_by_model = Counter({default_model: 0.0})
    geometries = []
    for row in rows:
        for line in row.lines:
            characters_by_model[line.model] += line.length
            geometries.append(line.geometry)
    model, _ = characters_by_model.most_common(1)[0]
    quarter_turns = round(page_angle(geometries) / (math.pi / 2)) % 4
    lines = tuple(_as_one_line(row, size) for row in rows)
    return Page(lines, model, size, rotation=90 * quarter_turns)


def _as_one_line(row: Row, size: tuple[int, int]) -> Line:
    top = _path_along(row, -OUTLINE_REACH, size)
    bottom = _path_along(row, OUTLINE_REACH, size)
    return Line(
        words=as_typed([word for line in row.lines for word in line.words]),
        paragraph=row.paragraph,
        baseline=_path_along(row, BASELINE, size),
        polygon=top + bottom[::-1],
        handwritten=any(line.handwritten for line in row.lines),
    )


def _path_along(row: Row, offset: float, size: tuple[int, int]) -> tuple[Point, ...]:
    """Return the points that lie `offset` heights below the centre of each line of a row."""
    paths = [line.geometry.parallel(offset) for line in row.lines]
    return whole_points(np.concatenate(paths), size)


def read_glyphs(ink: Ink, recogniser: "GlyphRecogniser") -> Page:
    """Read a binarised picture with a character model, one connected component at a time."""
    height, width = ink.size
    return Page(tuple(recogniser.lines(ink)), recogniser.model.name, (width, height))


class Reader(ABC):
    """Builds the stages for some models once, and reads any number of pictures with them."""

    detector: Model | None = None  # the user's own

    def __init__(
        self, models: Sequence[Model], settings: ReadSettings, languages: Languages | None
    ) -> None:
        self.models = models
        self.settings = settings
        self.languages = languages

    @abstractmethod
    def read(self, grey: np.ndarray) -> Page:
        """Read a picture of uint8 brightness."""


class LineReader(Reader):
    """Reads with one line model, or with one for print and then one for handwriting."""

    def __init__(
        self,
        models: Sequence[Model],
        settings: ReadSettings = DEFAULT_SETTINGS,
        languages: Languages | None = None,
        detector: Model | None = None,
    ) -> None:
        super().__init__(models, settings, languages)
        self.detector = detector
        self.finder = DetectorLineFinder(detector.detector if detector else shipped_detector())
        self.recognisers = [LineRecogniser(model, settings, languages) for model in models]
        _warn_of_unknown_characters(models, settings.charset)

    def picture_of(self, grey: np.ndarray) -> Image.Image:
        """Return the picture in which lines are found and cropped, as the models need it."""
        return picture_for([model.line_network.cropper for model in self.models], grey)

    def rows(self, picture: Image.Image) -> Rows:
        """Find and read the lines of a picture."""
        if self.settings.single_line:
            return read_single_line(picture, self.recognisers)
        return read_rows(picture, self.finder, self.recognisers, wants_all=self.detector is None)

    def logits_of(self, line: ReadLine, picture: Image.Image) -> LineLogits:
        """Run the network again on a line that was read."""
        recogniser = recogniser_for(self.recognisers, line.handwritten)
        (logits,) = recogniser.predict(picture, [line.geometry])
        return logits

    def is_mainly_one_line(self, grey: np.ndarray) -> bool:
        """Tell whether the detector finds a line, legible or not, that fills much of a picture."""
        for line in self.finder(self.picture_of(grey)):
            share = line.geometry.length * line.geometry.size / grey.size
            if share > MAIN_LINE_SHARE and line.confidence > MAIN_LINE_CONFIDENCE:
                return True
        return False

    def read(self, grey: np.ndarray) -> Page:
        picture = self.picture_of(grey)
        return page_of(self.rows(picture), picture.size, self.models[0].name)


class CharacterReader(Reader):
    """Reads with a character model."""

    def __init__(self, model: Model, settings: ReadSettings = DEFAULT_SETTINGS) -> None:
        from nnocr.recognition.glyphs.recogniser import GlyphRecogniser  # slow to import

        super().__init__([model], settings, languages=None)
        self.recogniser = GlyphRecogniser(model, model.allowed(settings.charset))
        _warn_of_unknown_characters([model], settings.charset)

    def read(self, grey: np.ndarray) -> Page:
        ink = find_ink(grey)
        if not self.settings.single_line:
            return read_glyphs(ink, self.recogniser)
        page = read_glyphs(ink._replace(amount=without_neighbours(ink.amount)), self.recogniser)
        fullest_first = sorted(page.lines, key=lambda line: -len(line.text))
        return replace(page, lines=tuple(fullest_first[:1]))


def reader_for(
    models: Sequence[Model],
    settings: ReadSettings = DEFAULT_SETTINGS,
    languages: Languages | None = None,
    detector: Model | None = None,
) -> Reader:
    """Return the kind of reader that these models need. Only line models use `languages`."""
    models[0].require_reading()
    if detector and (settings.single_line or not isinstance(models[0], LineModel)):
        raise NnocrError("--detector is not used with --single-line or a character model; omit it")
    if isinstance(models[0], LineModel):
        return LineReader(models, settings, languages, detector)
    return CharacterReader(models[0], settings)


def _warn_of_unknown_characters(models: Sequence[Model], charset: str | None) -> None:
    """Log the characters of a charset that none of the models can read."""
    if not charset:
        return
    known: set[str] = set()
    for model in models:
        known.update(model.alphabet)
    unknown = [name for name in parse_charset(charset, known) if name not in known]
    if unknown:
        names = " or ".join(model.name for model in models)
        log.warning("the model %s cannot read %s", names, listing(unknown))
