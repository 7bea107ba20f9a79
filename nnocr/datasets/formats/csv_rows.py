"""The rows of a CSV, whatever its encoding and delimiter."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError, cause
from nnocr.limits import LIMITS

_DELIMITERS = "\t;,|"  # in order of preference: a semicolon file may have commas in its numbers
_GLANCE = 60  # lines from which the layout is judged


class Row(NamedTuple):
    """A row's cells, trimmed, without the empty ones at its end."""

    line: int
    cells: list[str]


def _rows(lines: Iterable[str], delimiter: str, path: str) -> Iterator[Row]:
    def narrow(line: str) -> str:
        if len(line) >= LIMITS.columns:
            LIMITS.require("columns", max(map(line.count, _DELIMITERS)) + 1, path)
        return line

    reader = csv.reader(map(narrow, lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise NnocrError(f"{path}, line {reader.line_num}: {cause(error)}") from error


def _usual_width(rows: Iterable[Row]) -> tuple[int, int]:
    """How many of the rows have the commonest width above one, and that width."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def read_rows(contents: bytes, path: str) -> tuple[int, Iterator[Row]]:
    """The table's usual width, and its rows that are not blank."""
    head = list(islice(filter(str.strip, open_text(contents, path)), _GLANCE))
    layouts = {each: _usual_width(_rows(head, each, path)) for each in _DELIMITERS}
    most = max(count for count, _ in layouts.values())
    if not most:
        raise NnocrError(f"{path}: it has no columns; separate them by commas, semicolons or tabs")
    delimiter = next(each for each, (count, _) in layouts.items() if count >= 0.8 * most)
    return layouts[delimiter][1], _rows(open_text(contents, path), delimiter, path)
