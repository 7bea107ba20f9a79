"""A CSV with an image in each row, and its label first or last."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from nnocr.datasets.formats.csv_rows import Row
from nnocr.errors import NnocrError

LABEL_HEADERS = ("label", "labels", "class", "target", "character", "char", "letter", "digit")
_ROW_NUMBER_HEADERS = ("", "id", "index")
_BYTES = {str(value): value for value in range(256)}


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) < 1e30 else None


def _is_header(cells: Sequence[str]) -> bool:
    """Words, or the column numbers that pandas writes when it has no names."""
    numbers = [_number(cell) for cell in cells[1:-1]]
    tail = numbers[1:]
    counting = len(tail) > 1 and any(tail == list(range(n, n + len(tail))) for n in range(4))
    return counting or 2 * numbers.count(None) > len(numbers)


def _from_table(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """The rows from the header on. Above it there may be a title: short rows with words."""
    for row in rows:
        words = sum(_number(cell) is None for cell in row.cells)
        if len(row.cells) >= width - 1 or (2 * len(row.cells) > width and words < 2):
            return chain([row], rows)
    return rows


def _pixels(row: Row, path: str) -> np.ndarray:
    """The cells between the first and the last, one of which is the label."""
    cells = row.cells[1:-1]
    try:
        return np.frombuffer(bytes(map(_BYTES.__getitem__, cells)), np.uint8)
    except KeyError:
        return np.array([_pixel(cell, row.line, n, path) for n, cell in enumerate(cells, 2)], "f")


def _pixel(cell: str, line: int, column: int, path: str) -> float:
    if (value := _number(cell)) is None:
        raise NnocrError(f"{path}, line {line}, column {column}: the pixel {cell!r} is no number")
    return value


def read_pixel_rows(
    rows: Iterator[Row], width: int, path: str, label_column: str | None
) -> tuple[np.ndarray, list[str]]:
    """(count, pixels) and each row's label."""
    header: list[str] = []
    middles, ends = [], []
    lines: list[int] = []
    for row in _from_table(rows, width):
        if not lines and not header and _is_header(row.cells):
            header = [cell.lower() for cell in row.cells]
            continue
        if len(row.cells) != width:
            raise NnocrError(
                f"{path}, line {row.line}: the row has {len(row.cells)} cells, "
                f"and the others have {width}"
            )
        if header and header[0] in _ROW_NUMBER_HEADERS:
            del row.cells[0]
        middles.append(_pixels(row, path))
        ends.append((row.cells[0], row.cells[-1]))
        lines.append(row.line)
    if not lines or not len(middles[0]):
        raise NnocrError(f"{path}: found neither rows of pixels nor names of image files")

    middle = np.stack(middles)
    firsts, lasts = zip(*ends, strict=True)
    is_first = (label_column or _label_column(header, firsts, lasts, middle, path)) == "first"
    labels, cells, column = (firsts, lasts, middle.shape[1] + 2) if is_first else (lasts, firsts, 1)
    edge = np.array([_pixel(*each, column, path) for each in zip(cells, lines, strict=True)], "f")
    if middle.dtype == np.uint8 and np.isin(edge, range(256)).all():
        edge = edge.astype(np.uint8)
    if "" in labels:
        raise NnocrError(f"{path}, line {lines[labels.index('')]}: the row has no label")
    pixels = np.column_stack([middle, edge] if is_first else [edge, middle])
    _refuse_outlier(pixels, lines, path)
    names = header[-pixels.shape[1] :] if is_first else header[-pixels.shape[1] - 1 : -1]
    return _in_header_order(pixels, names), _tidy(labels)


def _refuse_outlier(pixels: np.ndarray, lines: Sequence[int], path: str) -> None:
    """The greatest pixel stands for full ink, so one row of totals would fade all the others."""
    peaks = pixels.max(axis=1).astype(np.float64)
    *_, rest, highest = np.sort([0, *peaks])
    if len(peaks) > 4 and highest > 2 * rest > 0:
        raise NnocrError(
            f"{path}, line {lines[peaks.argmax()]}: its pixels reach {highest:g}, and no other "
            f"row's pass {rest:g}; if it is a total or a slip, remove it"
        )


def _in_header_order(pixels: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Numbered columns by their numbers, in case a tool has sorted pixel10 before pixel2."""
    numbers = [tuple(map(int, re.findall(r"\d{1,9}", name))) for name in names]
    if len(set(numbers)) != pixels.shape[1] or not all(numbers) or numbers == sorted(numbers):
        return pixels
    return pixels[:, sorted(range(len(numbers)), key=numbers.__getitem__)]


def _tidy(labels: Iterable[str]) -> list[str]:
    """Labels as classes. `numpy.savetxt` writes 7 as 7.000000000000000000e+00."""
    labels = list(labels)
    names = {label: unicodedata.normalize("NFC", label) for label in set(labels)}
    for label in names:
        if not label.isdigit() and (value := _number(label)) is not None and value.is_integer():
            names[label] = str(int(value))
    return [names[label] for label in labels]


def _label_column(
    header: Sequence[str],
    firsts: Sequence[str],
    lasts: Sequence[str],
    middle: np.ndarray,
    path: str,
) -> str:
    """Which end is the label: the one so headed, or the one unlike the pixel next to it."""
    names = [name for name in header if name not in _ROW_NUMBER_HEADERS]
    for end, name in zip(("first", "last"), names[:1] + names[-1:], strict=False):
        if name in (*LABEL_HEADERS, "y"):
            return end

    def unlikeness(cells: Sequence[str], neighbour: np.ndarray) -> float:
        values = np.array([_number(cell) for cell in cells], np.float64)  # None becomes NaN
        if np.isnan(values).mean() > 0.2:
            return np.inf
        return float(np.nanmean(np.abs(values - neighbour))) if len(set(cells)) > 1 else 0

    first, last = unlikeness(firsts, middle[:, 0]), unlikeness(lasts, middle[:, -1])
    if first > 3 * last or last > 3 * first:
        return "first" if first > last else "last"
    raise NnocrError(
        f"{path}: either the first or the last column could be the label; "
        "say which with --label-column"
    )
