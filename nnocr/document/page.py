"""The results of reading. Boxes are (left, top, right, bottom) in the picture's own pixels."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from nnocr.notebook import as_html, html_table

Box = tuple[int, int, int, int]
Point = tuple[int, int]  # (x, y)
ALTERNATIVES = 3  # the most that a character has
_UNSURE = 0.8  # a notebook marks the words whose confidence is lower


def enclosing(boxes: Iterable[Box]) -> Box:
    """Return the smallest box that holds all the boxes."""
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


class Alternative(NamedTuple):
    """Another reading of a character. Its text is empty if there may be no character at all."""

    text: str
    confidence: float


@dataclass(frozen=True)
class Character:
    """One glyph. Its confidence is the probability, from 0 to 1, that `text` is right."""

    text: str
    confidence: float
    box: Box
    alternatives: tuple[Alternative, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        others = [{"text": text, "confidence": round(p, 4)} for text, p in self.alternatives]
        return {**_summary(self), "alternatives": others}


@dataclass(frozen=True)
class Word:
    """A run of characters with no space between them."""

    characters: tuple[Character, ...]

    @property
    def text(self) -> str:
        """The text of its characters, joined."""
        return "".join(character.text for character in self.characters)

    @property
    def confidence(self) -> float:
        """The lowest confidence among its characters."""
        return min(character.confidence for character in self.characters)

    @cached_property
    def box(self) -> Box:
        """The smallest box that holds its characters."""
        return enclosing(character.box for character in self.characters)


@dataclass(frozen=True)
class Line:
    """One line of text: its words from left to right."""

    words: tuple[Word, ...]
    paragraph: int = 0  # the lines of one paragraph have the same number
    baseline: tuple[Point, ...] = ()  # in the direction of the writing; empty if unknown
    polygon: tuple[Point, ...] = ()  # the line's outline; empty if unknown
    handwritten: bool = False

    @property
    def characters(self) -> tuple[Character, ...]:
        """The characters of all its words, in order."""
        return tuple(character for word in self.words for character in word.characters)

    @property
    def text(self) -> str:
        """The text of its words, joined by spaces."""
        return " ".join(word.text for word in self.words)

    @property
    def confidence(self) -> float:
        """The lowest confidence among its characters."""
        return min(word.confidence for word in self.words)

    @property
    def box(self) -> Box:
        """The smallest box that holds its words."""
        return enclosing(word.box for word in self.words)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        characters = [character.to_dict() for character in self.characters]
        optional = {
            "baseline": [list(point) for point in self.baseline],
            "polygon": [list(point) for point in self.polygon],
            "handwritten": self.handwritten,
        }
        return {
            **_summary(self),
            "paragraph": self.paragraph,
            **{name: value for name, value in optional.items() if value},
            "words": list(map(_summary, self.words)),
            "characters": characters,
        }


@dataclass(frozen=True)
class Cell:
    """A cell of a table that holds text. Rows and columns are counted from 0."""

    words: tuple[Word, ...]
    row: int
    column: int
    span: int = 1  # the number of columns that it covers

    @property
    def text(self) -> str:
        """The text of its words, joined by spaces even where it wraps."""
        return " ".join(word.text for word in self.words)

    @property
    def confidence(self) -> float:
        """The lowest confidence among its characters."""
        return min(word.confidence for word in self.words)

    @property
    def box(self) -> Box:
        """The smallest box that holds its words."""
        return enclosing(word.box for word in self.words)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {**_summary(self), "row": self.row, "column": self.column, "span": self.span}


@dataclass(frozen=True)
class Table:
    """A grid of text. Only the cells that hold text are listed, row by row."""

    cells: tuple[Cell, ...]

    @property
    def rows(self) -> list[list[str]]:
        """The text of every place in the grid. A spanning cell's text is in its first place."""
        width = max(cell.column + cell.span for cell in self.cells)
        rows = [[""] * width for _ in range(self.cells[-1].row + 1)]
        for cell in self.cells:
            rows[cell.row][cell.column] = cell.text
        return rows

    @property
    def box(self) -> Box:
        """The smallest box that holds its cells."""
        return enclosing(cell.box for cell in self.cells)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        cells = [cell.to_dict() for cell in self.cells]
        return {"box": list(self.box), "rows": self.rows, "cells": cells}


@dataclass(frozen=True)
class Page:
    """Lines in reading order, and the name of the model that read them."""

    lines: tuple[Line, ...]
    model: str
    size: tuple[int, int]  # the picture's width and height
    rotation: int = 0  # degrees that the picture had to be turned anticlockwise
    tables: tuple[Table, ...] = ()  # their words are also among those of the lines

    @property
    def paragraphs(self) -> list[tuple[Line, ...]]:
        """Its lines, grouped by paragraph."""
        return [tuple(lines) for _, lines in groupby(self.lines, lambda line: line.paragraph)]

    @property
    def text(self) -> str:
        """The text of its lines, with a blank line between paragraphs."""
        return "\n\n".join("\n".join(line.text for line in each) for each in self.paragraphs)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        start = self.text if len(self.text) <= 40 else f"{self.text[:39]}…"
        return f"<Page {start!r}: {self._caption()}>"

    def _repr_html_(self) -> str:
        paragraphs = ("<br>".join(map(_line_html, lines)) for lines in self.paragraphs)
        parts = [f"<p>{paragraph}</p>" for paragraph in paragraphs]
        parts += [html_table(each.rows, len(each.rows[0]), header=False) for each in self.tables]
        return "".join([*parts, f"<p><small>{as_html(self._caption())}</small></p>"])

    def _caption(self) -> str:
        return f"{len(self.lines)} line{'s' * (len(self.lines) != 1)}, read by {self.model}"

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        facts = {"model": self.model, "size": list(self.size), "rotation": self.rotation}
        lines = [line.to_dict() for line in self.lines]
        tables = {"tables": [table.to_dict() for table in self.tables]} if self.tables else {}
        return {"text": self.text, **facts, "lines": lines, **tables}


class Result(NamedTuple):
    """The outcome of reading one page of a file: the page, or else an error."""

    file: str
    number: int | None  # from 1, if the file has several pages
    page: Page | None
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        place = {"file": self.file} | ({"page": self.number} if self.number else {})
        return place | (self.page.to_dict() if self.page else {"error": self.error})


def _line_html(line: Line) -> str:
    def html(word: Word) -> str:
        tag = "mark" if word.confidence < _UNSURE else "span"
        return f'<{tag} title="{word.confidence:.0%}">{as_html(word.text)}</{tag}>'

    return " ".join(map(html, line.words))


def _summary(part: Character | Word | Line | Cell) -> dict[str, Any]:
    return {"text": part.text, "confidence": round(part.confidence, 4), "box": list(part.box)}
