"""Reading many files, folders and pages on every core, with the results in order."""

import os
import re
import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from nnocr.datasets.folders import is_image
from nnocr.datasets.trees import folder_tree
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.documents import Document
from nnocr.reading.page import Result
from nnocr.reading.reader import Reader
from nnocr.workers import streamed

R = TypeVar("R")


class Sheet(NamedTuple):
    """One page to read, or a file that is already known to be unreadable."""

    document: Document
    place: int = 0  # from 0
    pages: int = 1  # in its document
    error: str | None = None


def find_sheets(files: Iterable[StrPath]) -> list[Sheet]:
    """Every page of some files and folders, of which `-` is standard input."""
    sheets: list[Sheet] = []
    for file in (os.fspath(each) for each in files):
        try:
            documents = _documents(file)
        except NnocrError as error:
            documents, sheets = [], [*sheets, Sheet(Document(file, file), error=str(error))]
        for document in documents:
            try:
                count = document.pages()
                sheets += [Sheet(document, index, count) for index in range(count)]
            except NnocrError as error:
                sheets.append(Sheet(document, error=str(error)))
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


def read_sheets(
    sheets: Sequence[Sheet], reader: Reader, finish: Callable[[Result, int], R]
) -> Generator[R, None, None]:
    """What `finish` makes of each result and its position. That too runs on the workers."""

    def work(position: int) -> R:
        return finish(_read(sheets[position], reader), position)

    # A single page shares its lines among the cores instead.
    yield from (streamed if len(sheets) > 1 else map)(work, range(len(sheets)))


def _read(sheet: Sheet, reader: Reader) -> Result:
    document, index, pages, error = sheet
    number = index + 1 if pages > 1 else None
    if error is None:
        name = f"{document.name}, page {number}" if number else document.name
        try:
            return Result(
                document.name, number, reader.read(document._replace(name=name).page(index))
            )
        except NnocrError as fault:
            error = str(fault)
        except MemoryError:
            error = f"{name}: there is not enough memory to read it; scale it down"
    return Result(document.name, number, None, error)
