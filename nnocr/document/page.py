"""What reading gives back. Boxes are (left, top, right, bottom) in the picture's own pixels."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

Box = tuple[int, int, int, int]
Point = tuple[int, int]  # (x, y)
ALTERNATIVES = 3  # at the most, for each character


def enclosing(boxes: Iterable[Box]) -> Box:
    """The box round some boxes."""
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
        """Plain data for JSON."""
        others = [{"text": text, "confidence": round(p, 4)} for text, p in self.alternatives]
        return {**_summary(self), "alternatives": others}


@dataclass(frozen=True)
class Word:
    """Characters with no space between them."""

    characters: tuple[Character, ...]

    @property
    def text(self) -> str:
        """Its characters' text."""
        return "".join(character.text for character in self.characters)

    @property
    def confidence(self) -> float:
        """That of its most doubtful character."""
        return min(character.confidence for character in self.characters)

    @property
    def box(self) -> Box:
        """The box round its characters."""
        return enclosing(character.box for character in self.characters)


@dataclass(frozen=True)
class Line:
    """Words from left to right."""

    words: tuple[Word, ...]
    paragraph: int = 0  # the lines of one paragraph have the same number
    baseline: tuple[Point, ...] = ()  # in the direction of the writing; empty if unknown
    polygon: tuple[Point, ...] = ()  # the line's outline; empty if unknown
    handwritten: bool = False

    @property
    def characters(self) -> tuple[Character, ...]:
        """Those of all its words."""
        return tuple(character for word in self.words for character in word.characters)

    @property
    def text(self) -> str:
        """Its words, with a space between each two."""
        return " ".join(word.text for word in self.words)

    @property
    def confidence(self) -> float:
        """That of its most doubtful character."""
        return min(word.confidence for word in self.words)

    @property
    def box(self) -> Box:
        """The box round its words."""
        return enclosing(word.box for word in self.words)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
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
class Page:
    """Lines in reading order, and the name of the model that read them."""

    lines: tuple[Line, ...]
    model: str
    size: tuple[int, int]  # the picture's width and height
    rotation: int = 0  # degrees that the picture had to be turned anticlockwise

    @property
    def paragraphs(self) -> list[tuple[Line, ...]]:
        """Its lines, by paragraph."""
        return [tuple(lines) for _, lines in groupby(self.lines, lambda line: line.paragraph)]

    @property
    def text(self) -> str:
        """Its lines, with a blank one between paragraphs."""
        return "\n\n".join("\n".join(line.text for line in each) for each in self.paragraphs)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        facts = {"model": self.model, "size": list(self.size), "rotation": self.rotation}
        return {"text": self.text, **facts, "lines": [line.to_dict() for line in self.lines]}


class Result(NamedTuple):
    """What came of one page of a file: the page, or else an error."""

    file: str
    number: int | None  # from 1, if the file has several pages
    page: Page | None
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        place = {"file": self.file} | ({"page": self.number} if self.number else {})
        return place | (self.page.to_dict() if self.page else {"error": self.error})


def _summary(part: Character | Word | Line) -> dict[str, Any]:
    return {"text": part.text, "confidence": round(part.confidence, 4), "box": list(part.box)}
