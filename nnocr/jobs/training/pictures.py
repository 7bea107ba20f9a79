"""Whole pictures as training data: finding in each the lines that its truth speaks of."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from PIL import Image
from rapidfuzz.distance import Levenshtein

from nnocr.datasets.formats.files.trees import Tree
from nnocr.datasets.formats.images.annotations import Annotation, Annotations, without_faults
from nnocr.datasets.formats.lines import boxes
from nnocr.datasets.formats.lines.regions import TranscribedPage
from nnocr.datasets.line_sets import LineSet
from nnocr.datasets.marked_pictures import MarkedLine, MarkedPicture
from nnocr.datasets.transcripts import Transcript
from nnocr.document.direction import in_other_order
from nnocr.errors import NnocrError, counted
from nnocr.imaging.io.documents import Document
from nnocr.imaging.io.loading import load_grey
from nnocr.imaging.lines.crops import ink_crop
from nnocr.imaging.lines.placement import TextLine, filling
from nnocr.imaging.lines.polygons import line_axes
from nnocr.imaging.stacks import as_bytes
from nnocr.jobs.registry import open_shipped
from nnocr.parallel import streamed
from nnocr.pipeline import LineReader
from nnocr.recognition.choosing import ReadLine
from nnocr.recognition.lines.best_place import best_place


@dataclass(frozen=True)
class PictureSettings:
    """How whole pictures are told from single lines, and how their truth is matched."""

    tried: int = 7  # pictures of a set
    max_aspect: float = 3  # width over height; a wider picture is taken for a line
    min_heights: float = 4  # of its tallest text, in a whole picture
    min_confidence: float = 0.8  # the detector's, in a line that counts as found
    min_similarity: float = 0.6  # from 0 to 1, of a reading to its true text
    min_lead: float = 0.15  # of that similarity over any other's
    margin: float = 1.5  # line heights of the picture that are kept round a line


PICTURES = PictureSettings()


@cache
def _reader() -> LineReader:
    """The shipped models always do the matching, so the same files always give the same lines."""
    return LineReader([open_shipped("print"), open_shipped("handwriting")])


def lines_in_pictures(tree: Tree, annotations: Annotations, are_pages: bool) -> LineSet | None:
    """Return the lines of whole pictures, as reading would cut them out.

    Return None for images of single lines, and for XML, whose polygons say what to cut.
    """
    if annotations.format == boxes.FORMAT:
        pictures = marked_pictures(tree, annotations)
        notes = annotations.notes
    elif any(each.region for each in annotations.found):
        return None
    elif are_pages or _are_whole_pictures(tree, annotations.found):
        pictures, note = _matched_pictures(tree, annotations)
        notes = (*annotations.notes, note)
    else:
        return None
    lines = [line for lines in streamed(_transcripts, pictures) for line in lines]
    return LineSet(annotations.format, lines, notes)


def _transcripts(marked: MarkedPicture) -> list[Transcript]:
    """Return each line with enough of its surroundings that it can be cut a little otherwise."""
    picture = marked.picture()
    checksum = zlib.crc32(marked.contents)
    lines = []
    for number, (place, text) in enumerate(marked.lines, 1):
        outline = place.outline()
        reach = PICTURES.margin * place.size
        left, top = (outline.min(axis=0) - reach).clip(0).astype(int).tolist()
        right, bottom = np.minimum(outline.max(axis=0) + reach, picture.size).astype(int).tolist()
        grey = np.asarray(picture.crop((left, top, right, bottom)))
        line = Transcript(f"{marked.name} {number}", grey, text, checksum + number, marked.split)
        line.writer = marked.writer
        line.has_surroundings = True
        line.identity = marked.identity  # so that a picture's lines are all in one split
        line.known_ink = as_bytes(ink_crop(picture, place).ink)
        line.place = TextLine(place.centre - (left, top), place.height)
        lines.append(line)
    return lines


# Pictures with boxes or polygons.


def marked_pictures(tree: Tree, annotations: Annotations) -> list[MarkedPicture]:
    """Return the pictures of annotations that all have regions. Faulty ones are listed."""
    by_page = defaultdict(list)
    for annotation in annotations.found:
        assert annotation.region
        by_page[annotation.image, annotation.region.page_number].append(annotation)

    def marked(page: Sequence[Annotation]) -> MarkedPicture | NnocrError:
        try:
            return _marked(tree, page, are_boxes=annotations.format == boxes.FORMAT)
        except NnocrError as error:
            return error

    results = [*annotations.faults, *streamed(marked, by_page.values())]
    return without_faults(results, "picture", tree.title)


def _marked(tree: Tree, annotations: Sequence[Annotation], are_boxes: bool) -> MarkedPicture:
    """Place each line where the detector finds it, or else in the middle of its polygon.

    Boxes are looser than the polygons of XML, so their lines are then moved onto their text.
    """
    first = annotations[0]
    regions = [each.region for each in annotations if each.region]
    contents = tree.read(first.image)
    number = regions[0].page_number
    page = TranscribedPage(
        Document(contents, tree.path(first.image)), number, regions, first.source
    )
    marked = MarkedPicture(first.image, contents, number, first.split, first.writer)
    picture = marked.picture()
    detected = _reader().finder(picture)
    found = [each.geometry for each in detected if each.confidence >= PICTURES.min_confidence]

    lines = []
    for annotation, region in zip(annotations, regions, strict=True):
        polygon, baseline = page.place(region, picture.size, annotation.source)
        in_box = _line_in(polygon.clip(0, picture.size), baseline, annotation.source)
        if not annotation.label:
            raise NnocrError(f"{annotation.source}: the text is empty")
        place = next((each for each in found if each.matches(in_box)), in_box)
        if are_boxes:
            place = best_place(place, annotation.label, picture, _reader().recognisers[0])
        lines.append(MarkedLine(place, annotation.label))
    unmarked = [each for each in found if not any(each.overlaps(line.place) for line in lines)]
    return marked._replace(lines=lines, unmarked=unmarked)


def _line_in(polygon: np.ndarray, baseline: np.ndarray, source: str) -> TextLine:
    """Return the line that fills a polygon."""
    axes = line_axes(baseline, polygon)
    level = polygon @ axes.T
    width, height = np.ptp(level, axis=0).round().astype(int).tolist()
    if min(width, height) < 2:
        raise NnocrError(f"{source}: it lies outside its image, or has no area")
    line = filling((width, height))
    return TextLine((line.centre + level.min(axis=0)) @ axes, line.height)


# Pictures with only their text.


def _are_whole_pictures(tree: Tree, annotations: Sequence[Annotation]) -> bool:
    """Tell from a few images whether most hold several lines, or one small line among much else."""
    tried = annotations[:: len(annotations) // PICTURES.tried + 1]
    return sum(_is_whole_picture(tree, each) for each in tried) > len(tried) / 2


def _is_whole_picture(tree: Tree, annotation: Annotation) -> bool:
    if "\n" in annotation.label:
        return True
    try:
        picture = Image.fromarray(load_grey(tree.read(annotation.image), annotation.image))
    except NnocrError:
        return False  # it is reported when all the images are decoded
    if picture.width > PICTURES.max_aspect * picture.height:
        return False
    found = [
        each for each in _reader().finder(picture) if each.confidence > PICTURES.min_confidence
    ]
    sizes = [each.geometry.size for each in found]
    return bool(sizes) and picture.height > PICTURES.min_heights * max(sizes)


def _matched_pictures(tree: Tree, annotations: Annotations) -> tuple[list[MarkedPicture], str]:
    """Return the pictures with the lines that were surely matched, and a note of how many were."""

    def matched(annotation: Annotation) -> MarkedPicture | NnocrError:
        try:
            contents = tree.read(annotation.image)
            marked = MarkedPicture(
                annotation.image, contents, None, annotation.split, annotation.writer
            )
            rows = _reader().rows(marked.picture(tree.path(annotation.image)))
        except NnocrError as error:
            return error
        found = [line for row in rows for line in row.lines]
        return marked._replace(lines=_sure_matches(annotation.label.splitlines(), found))

    results = [*annotations.faults, *streamed(matched, annotations.found)]
    pictures = without_faults(results, "picture", tree.title)
    count = sum(len(picture.lines) for picture in pictures)
    total = sum(len(each.label.splitlines()) for each in annotations.found)
    if not count:
        raise NnocrError(
            f"{tree.title}: its images are whole pictures, and none of their lines reads enough "
            "like its text to be found; give a box for each line, or crop the images to their lines"
        )
    note = (
        f"whole pictures: found {count:,} of their {counted(total, 'line')} surely enough to learn"
    )
    return pictures, note


def _sure_matches(texts: Sequence[str], found: Sequence[ReadLine]) -> list[MarkedLine]:
    """Pair a text with a found line if the two are alike, and neither has a close rival."""
    if len(texts) == len(found) == 1:
        (text,), (line,) = texts, found
        if line.length / 2 <= len(text.replace(" ", "")) <= 2 * line.length:
            return [MarkedLine(line.geometry, text)]

    readings = [in_other_order(line.text) for line in found]
    distinct = list(dict.fromkeys(texts))
    matches = []
    for line, reading in zip(found, readings, strict=True):
        ranked = sorted(((_similarity(reading, text), text) for text in distinct), reverse=True)
        best, text = ranked[0]
        second = ranked[1][0] if len(ranked) > 1 else 0
        # A reading that lacks a word may be of a line that was found in two parts.
        is_whole = abs(len(reading) - len(text)) <= max(1, len(text) // 10)
        if is_whole and best >= max(PICTURES.min_similarity, second + PICTURES.min_lead):
            matches.append((best, MarkedLine(line.geometry, text)))

    # A text is given to no more lines than there are copies of it.
    left = list(texts)
    kept = []
    for _, match in sorted(matches, key=lambda each: -each[0]):
        if match.text in left:
            left.remove(match.text)
            kept.append(match)
    return kept


def _similarity(reading: str, text: str) -> float:
    return Levenshtein.normalized_similarity(reading.casefold(), text.casefold())
