"""A CSV that lists image files and their labels."""

import posixpath
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import dropwhile

from nnocr.datasets.formats.csv_pixels import LABEL_HEADERS
from nnocr.datasets.formats.csv_rows import Row
from nnocr.datasets.formats.folders import is_image
from nnocr.datasets.formats.trees import Tree
from nnocr.errors import NnocrError


def _file_column(row: Row) -> int | None:
    return next((column for column, cell in enumerate(row.cells) if is_image(cell)), None)


def lists_files(rows: Sequence[Row]) -> bool:
    """Whether these first rows of a CSV name image files."""
    return any(_file_column(row) is not None for row in rows)


def read_file_rows(rows: Iterator[Row], width: int, tree: Tree, name: str) -> list[tuple[str, str]]:
    """(file name in the tree, label) for each row of the CSV `name`."""
    path, table = tree.path(name), list(rows)
    body = list(dropwhile(lambda row: _file_column(row) is None, table))
    if not body:
        raise NnocrError(f"{path}: it names no image files")
    header = table[-len(body) - 1].cells if len(body) < len(table) else []
    file_column = _file_column(body[0]) or 0
    label_column = _label_column(header, body, file_column, path)
    width = max(width, len(header) if len(header) > 1 else 0)

    files = []
    for line, cells in body:
        if len(cells) > width:
            raise NnocrError(f"{path}, line {line}: the row has {len(cells)} cells, not {width}")
        file, label = ("".join(cells[n : n + 1]) for n in (file_column, label_column))
        if not file or not label:
            raise NnocrError(f"{path}, line {line}: the row has no {'label' if file else 'file'}")
        listed = posixpath.normpath(
            posixpath.join(posixpath.dirname(name), file.replace("\\", "/"))
        )
        forms = (listed, *(unicodedata.normalize(form, listed) for form in ("NFC", "NFD")))
        if (found := next(filter(tree.has, forms), None)) is None:
            raise NnocrError(f"{path}, line {line}: {tree.path(listed)} is missing")
        files.append((found, unicodedata.normalize("NFC", label)))
    return files


def _label_column(header: Sequence[str], body: Sequence[Row], file_column: int, path: str) -> int:
    names = [cell.lower() for cell in header]
    for name in (*LABEL_HEADERS, "text"):
        if name in names and len(names) > 1 and names.index(name) != file_column:
            return names.index(name)
    filled = {n for row in body[:1] for n, cell in enumerate(row.cells) if cell} - {file_column}
    if len(filled) > 1:
        raise NnocrError(f"{path}: several columns could be the label; head one of them 'label'")
    return filled.pop() if filled else file_column + 1
