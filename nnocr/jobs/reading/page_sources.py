"""The pages of many files and folders, each of which can be read or fail on its own."""

import logging
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnocr.datasets.charsets import UNKNOWN
from nnocr.datasets.formats.files.file_names import is_image
from nnocr.datasets.formats.files.trees import folder_tree
from nnocr.document.geometry import placed
from nnocr.document.page import Box, Line, Page, Result, page_name
from nnocr.document.read_settings import ReadSettings
from nnocr.errors import NnocrError, counted
from nnocr.files import StrPath
from nnocr.imaging.io.documents import Document, Frame, Scan
from nnocr.imaging.io.pdf_text import PageText
from nnocr.layout.tables import find_tables
from nnocr.pipeline import LineReader, Reader
from nnocr.recognition.matches import only_matches, with_lines_checked
from nnocr.recognition.paragraphs import with_lines_joined

# A character's confidence and alternatives add up to less than this if its ink was ruled out.
_RULED_OUT = 0.3

log = logging.getLogger(__name__)


class PageSource(NamedTuple):
    """One page to read, or a file that is already known to be unreadable."""

    document: Document
    place: int = 0  # from 0
    pages: int = 1  # in its document
    error: str | None = None
    frame: Frame = Frame()
    keep_text: bool = False  # whether a PDF's page is to keep its real text, and only gain more

    @property
    def number(self) -> int | None:
        """Its number from 1, or None if its document has only one page."""
        return self.place + 1 if self.pages > 1 else None

    @property
    def name(self) -> str:
        """Its name in a message."""
        return page_name(self.document.name, self.number)

    @property
    def is_image_file(self) -> bool:
        """Whether it has an image file to itself, as a page of a PDF or of a TIFF has not."""
        is_one_of_several = self.pages > 1 or self.frame.place > 0
        if self.error or is_one_of_several or isinstance(self.document.source, bytes):
            return False
        return not self.document.is_pdf()

    def scan(self, *, annotations: bool = True) -> Scan:
        """Decode or draw the page, or raise an error that names it."""
        return self._readable_document().scan(self.frame, annotations=annotations)

    def real_text(self) -> PageText | None:
        """Return the text that the page already has, or None if it is not a PDF's."""
        document = self._readable_document()
        return document.real_text(self.frame) if document.is_pdf() else None

    def message_for(self, fault: NnocrError | MemoryError) -> str:
        """Return what to tell the user when reading this page has failed."""
        if isinstance(fault, MemoryError):
            return f"{self.name}: there is not enough memory to read it; scale it down"
        return str(fault)

    def _readable_document(self) -> Document:
        if self.error is not None:
            raise NnocrError(self.error)
        return self.document._replace(name=self.name)  # so that its errors name the page


def find_pages(files: Iterable[StrPath]) -> list[PageSource]:
    """List every page of some files and folders. The file `-` is standard input."""
    sources = []
    for path in files:
        file = os.fspath(path)
        try:
            documents = _documents(file)
        except NnocrError as error:
            sources.append(PageSource(Document(file, file), error=str(error)))
            continue
        for document in documents:
            try:
                sources += pages_in(document)
            except NnocrError as error:
                sources.append(PageSource(document, error=str(error)))
    return sources


def pages_in(document: Document) -> list[PageSource]:
    """List the pages of one document, or raise an error if it cannot be opened."""
    frames = document.frames()
    return [
        PageSource(document, place, pages=len(frames), frame=frame)
        for place, frame in enumerate(frames)
    ]


def in_page_range(sources: Sequence[PageSource], settings: ReadSettings) -> list[PageSource]:
    """Return the pages that the settings want. A file that has none of them gets an error."""
    wanted = []
    for source in sources:
        if source.error or settings.wants_page(source.place + 1):
            wanted.append(source)
        elif source.place == 0 and not any(map(settings.wants_page, range(1, source.pages + 1))):
            count = counted(source.pages, "page")
            message = f"it has only {count}, and so none of {settings.page_range}"
            wanted.append(PageSource(source.document, error=f"{source.document.name}: {message}"))
    return wanted


def _documents(file: str) -> list[Document]:
    """Return the documents that one argument stands for."""
    if file == "-":
        contents = sys.stdin.buffer.read()
        if not contents:
            raise NnocrError("standard input is empty; pipe an image or a PDF into it")
        return [Document(contents, file)]
    if os.path.isdir(file):
        return _documents_in_folder(file)
    is_pipe = os.path.exists(file) and not os.path.isfile(file)
    if is_pipe:  # it can be read only once, so its contents are kept
        return [Document(Path(file).read_bytes(), file)]
    return [Document(file, file)]


def _documents_in_folder(folder: str) -> list[Document]:
    documents = []
    for name in sorted(folder_tree(Path(folder)).names, key=natural_order):
        if is_image(name) or name.lower().endswith(".pdf"):
            path = os.path.join(folder, name)
            documents.append(Document(path, path))
    if not documents:
        raise NnocrError(f"{folder}: there are no images or PDFs in this folder")
    return documents


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that puts page 2 before page 10."""
    parts = re.split("([0-9]+)", name.lower())  # text and numbers take turns, with text first
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def read_page(source: PageSource, reader: Reader, with_tables: bool = True) -> Result:
    """Read one page, or say why it cannot be. One whose text is kept has neither page nor error."""
    file = source.document.name
    try:
        real_text = source.real_text() if source.keep_text else None
        if real_text is None:
            page = read_scan(source.scan(), reader, source.name, with_tables)
        elif real_text.is_searchable and not reader.settings.reread:
            page = None
        else:
            # Comments and fields can be changed or deleted later, and the page's text would stay.
            page = read_scan(source.scan(annotations=False), reader, source.name, with_tables=False)
            page = _without_words_of(real_text, page)
    except (NnocrError, MemoryError) as fault:
        return Result(file, source.number, page=None, error=source.message_for(fault))
    return Result(file, source.number, page)


def _without_words_of(real_text: PageText, page: Page) -> Page:
    """Leave out the words that a PDF's page already shows as real text, so each is found once."""
    lines = []
    for line in page.lines:
        words = [word for word in line.words if not real_text.says(word.text, word.box, page.size)]
        if words:
            lines.append(replace(line, words=tuple(words)))
    return replace(page, lines=tuple(lines), tables=())


def read_scan(scan: Scan, reader: Reader, name: str, with_tables: bool = True) -> Page:
    """Read the text and tables of a scan, with boxes in its file's own pixels."""
    settings = reader.settings
    box = _region_of(scan, settings.region_box, name)
    grey = _cut_out(scan, box)
    page = reader.read(grey)
    if not page.lines:
        _warn_of_unclear_line(reader, grey, name)
    _warn_of_another_script(page, name)
    if settings.charset:
        ruled_out = [line for line in page.lines if _has_ink_ruled_out(line)]
        _warn_of_lines(ruled_out, name, "writing outside the charset was dropped or changed in")
    if settings.pattern is not None and settings.only_matches:
        return placed(only_matches(page, settings.pattern), box, scan.size)
    if settings.pattern is not None:
        page = with_lines_checked(page, settings.pattern)
        unmatched = [line for line in page.lines if not line.matched]
        _warn_of_lines(unmatched, name, "the pattern does not match")
    if with_tables or settings.paragraphs:  # the rows of a table are never joined
        page = replace(page, tables=find_tables(page, grey))
    if settings.paragraphs:
        page = with_lines_joined(page, settings.language)
    return placed(page, box, scan.size)


def grey_within(scan: Scan, settings: ReadSettings, name: str) -> np.ndarray:
    """Return the part of a scan that is read with these settings."""
    return _cut_out(scan, _region_of(scan, settings.region_box, name))


def _region_of(scan: Scan, region: Box | None, name: str) -> Box:
    """Return the part of a region that is within a scan. With no region, that is all of it."""
    width, height = scan.size
    left, top, right, bottom = region or (0, 0, width, height)
    if left >= width or top >= height:
        raise NnocrError(
            f"{name}: the region {left},{top},{right},{bottom} is outside the picture, "
            f"which is {width}×{height} pixels"
        )
    return left, top, min(right, width), min(bottom, height)


def _cut_out(scan: Scan, box: Box) -> np.ndarray:
    """Return the brightness within a box, which is in the pixels of the scan's file."""
    left, top, right, bottom = box
    width, height = scan.size
    rows, columns = scan.grey.shape
    down = slice(top * rows // height, math.ceil(bottom * rows / height))
    across = slice(left * columns // width, math.ceil(right * columns / width))
    return np.ascontiguousarray(scan.grey[down, across])


def _has_ink_ruled_out(line: Line) -> bool:
    return any(
        each.confidence + sum(other.confidence for other in each.alternatives) < _RULED_OUT
        for each in line.characters
    )


def _warn_of_lines(lines: list[Line], name: str, fault: str) -> None:
    if lines:
        others = len(lines) - 1
        more = f" and {others} more {'line' if others == 1 else 'lines'}" if others else ""
        log.warning("%s: %s the line %r%s", name, fault, lines[0].text, more)


def _warn_of_unclear_line(reader: Reader, grey: np.ndarray, name: str) -> None:
    if reader.settings.single_line or not isinstance(reader, LineReader):
        return
    if reader.is_mainly_one_line(grey):
        message = "%s: it seems to hold a line too unclear to read; --single-line gives a guess"
        log.warning(message, name)


def _warn_of_another_script(page: Page, name: str) -> None:
    if page.text.count(UNKNOWN) > 2:  # an unknown symbol or two is not worth a warning
        message = (
            "%s: some of its text is in a script that %s does not know, and is given as %s; "
            "`nnocr train FONTS --text FILE --from print` teaches it a script"
        )
        log.warning(message, name, page.model, UNKNOWN)
