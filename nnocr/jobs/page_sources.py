"""The pages of many files and folders, each of which can be read or fail on its own."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from nnocr.datasets.formats.folders import is_image
from nnocr.datasets.formats.trees import folder_tree
from nnocr.document.page import Result
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.documents import Document
from nnocr.pipeline import Reader


class PageSource(NamedTuple):
    """One page to read, or a file that is already known to be unreadable."""

    document: Document
    place: int = 0  # from 0
    pages: int = 1  # in its document
    error: str | None = None

    @property
    def number(self) -> int | None:
        """From 1, if its document has several pages."""
        return self.place + 1 if self.pages > 1 else None

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.document.name + (f", page {self.number}" if self.number else "")


def find_pages(files: Iterable[StrPath]) -> list[PageSource]:
    """Every page of some files and folders, of which `-` is standard input."""
    sheets: list[PageSource] = []
    for file in (os.fspath(each) for each in files):
        try:
            documents = _documents(file)
        except NnocrError as error:
            documents, sheets = [], [*sheets, PageSource(Document(file, file), error=str(error))]
        for document in documents:
            try:
                count = document.pages()
                sheets += [PageSource(document, index, count) for index in range(count)]
            except NnocrError as error:
                sheets.append(PageSource(document, error=str(error)))
    return sheets


def _documents(file: str) -> list[Document]:
    if file == "-":
        if not (contents := sys.stdin.buffer.read()):
            raise NnocrError("standard input is empty; pipe an image or a PDF into it")
        return [Document(contents, file)]
    if os.path.isfile(file) or not os.path.exists(file):
        return [Document(file, file)]
    if not os.path.isdir(file):  # a pipe, which can be read only once
        return [Document(Path(file).read_bytes(), file)]
    names = [name for name in folder_tree(Path(file)).names if is_image(name) or _is_pdf(name)]
    if not names:
        raise NnocrError(f"{file}: there are no images or PDFs in this folder")
    paths = (os.path.join(file, name) for name in sorted(names, key=_by_numbers))
    return [Document(path, path) for path in paths]


def _is_pdf(name: str) -> bool:
    return name.lower().endswith(".pdf")


def _by_numbers(name: str) -> list[str | int]:
    """So that page 2 comes before page 10."""
    parts = re.split("([0-9]+)", name.lower())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def read_page(sheet: PageSource, reader: Reader) -> Result:
    """Its text, or else what is wrong with it."""
    file, number, error = sheet.document.name, sheet.number, sheet.error
    if error is None:
        try:
            grey = sheet.document._replace(name=sheet.name).page(sheet.place)
            return Result(file, number, reader.read(grey))
        except NnocrError as fault:
            error = str(fault)
        except MemoryError:
            error = f"{sheet.name}: there is not enough memory to read it; scale it down"
    return Result(file, number, None, error)
