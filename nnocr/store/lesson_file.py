"""A lesson, and how it is stored in a row of the database."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from nnocr.datasets.specimens import Specimen
from nnocr.store.tensors import pack, unpack


class Lesson(NamedTuple):
    """One image that a model was taught."""

    number: int  # never given out twice in a database
    text: str
    created: str
    specimens: tuple[Specimen, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the lesson as plain data for JSON."""
        return {"number": self.number, "text": self.text, "created": self.created}


class StoredLesson(NamedTuple):
    """A lesson, and the SHA-256 of the picture that it came from. Older lessons have no hash."""

    lesson: Lesson
    picture: str | None


def pack_lesson(specimens: Sequence[Specimen], picture: str) -> bytes:
    """Return the contents of a lesson's `file` column."""
    arrays = {f"ink.{n}": each.ink for n, each in enumerate(specimens)}
    arrays |= {f"writing.{n}": each.writing for n, each in enumerate(specimens)}
    arrays |= {f"grey.{n}": each.grey for n, each in enumerate(specimens) if each.grey is not None}
    return pack("lesson", arrays, {"texts": [each.text for each in specimens], "picture": picture})


def read_lessons(
    connection: sqlite3.Connection, name: str, revision: int, database: Path
) -> list[StoredLesson]:
    """Read the lessons of one revision of a model, oldest first. Errors name the `database`."""
    query = "SELECT id, text, created, file FROM lessons WHERE name = ? AND revision = ?"
    lessons = []
    for number, text, created, file in connection.execute(f"{query} ORDER BY id", (name, revision)):
        arrays, fields = unpack("lesson", file, f"{database}, lesson {number}")
        specimens = tuple(
            Specimen(arrays[f"ink.{n}"], arrays[f"writing.{n}"], label, arrays.get(f"grey.{n}"))
            for n, label in enumerate(fields["texts"])
        )
        lesson = Lesson(number, text, created, specimens)
        lessons.append(StoredLesson(lesson, fields.get("picture")))
    return lessons
