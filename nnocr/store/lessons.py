"""Lessons in the database, and the taught version of each model that has some.

A model's own row and a shipped file never change. Its taught version is made anew from that model
and all its lessons whenever those change, so any lesson can be undone without a trace.
"""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

from nnocr.datasets.specimens import Specimen
from nnocr.errors import NnocrError
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.database import SHIPPED, Database
from nnocr.store.tensors import pack, unpack

_OWN = "name = :name AND revision = :revision"


class Lesson(NamedTuple):
    """One image that a model was taught."""

    number: int  # never given out twice in a database
    text: str
    created: str
    specimens: tuple[Specimen, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the lesson as plain data for JSON."""
        return {"number": self.number, "text": self.text, "created": self.created}


class LessonStore:
    """The lessons of one untaught model. Each change is one transaction."""

    def __init__(
        self, database: Database, model: Model, teach: Callable[[Model, Sequence[Lesson]], Model]
    ) -> None:
        self.model, self._database, self._teach = model, database, teach
        self._key = {"name": model.name, "revision": model.revision or SHIPPED}

    def lessons(self) -> list[Lesson]:
        """List the model's lessons, oldest first."""
        with self._database.transaction() as connection:
            return self._lessons(connection)

    def _lessons(self, connection: sqlite3.Connection) -> list[Lesson]:
        query = f"SELECT id, text, created, file FROM lessons WHERE {_OWN} ORDER BY id"
        return [
            Lesson(
                number, text, created, _unpacked(file, f"{self._database.path}, lesson {number}")
            )
            for number, text, created, file in connection.execute(query, self._key)
        ]

    def add(self, text: str, specimens: Sequence[Specimen]) -> Lesson:
        """Store a lesson, and teach the model again with it."""
        created = datetime.now(UTC).isoformat(timespec="seconds")
        row = self._key | {"text": text, "created": created, "file": _packed(specimens)}
        with self._changing() as connection:
            query = "INSERT INTO lessons VALUES (NULL, :name, :revision, :text, :created, :file)"
            number = connection.execute(query, row).lastrowid
        return Lesson(number or 0, text, created, tuple(specimens))

    def undo(self, number: int | None = None) -> Lesson:
        """Delete a lesson, by default the last, and teach the model again without it."""
        with self._changing() as connection:
            lessons = self._lessons(connection)
            if not (found := [each for each in lessons if number in (None, each.number)]):
                numbers = ", ".join(str(each.number) for each in lessons)
                raise NnocrError(
                    f"{self.model.name} has no lesson {number}; choose from {numbers}"
                    if lessons
                    else f"{self.model.name} has no lessons to undo"
                )
            connection.execute("DELETE FROM lessons WHERE id = ?", [found[-1].number])
        return found[-1]

    def clear(self) -> int:
        """Delete all the model's lessons, and return how many there were."""
        if not self._database.path.exists():
            return 0
        with self._changing() as connection:
            return connection.execute(f"DELETE FROM lessons WHERE {_OWN}", self._key).rowcount

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        """Open a transaction, and teach the model before it ends, so that no lesson is lost."""
        with self._database.transaction(write=True) as connection:
            rows = connection.execute(f"SELECT id FROM models WHERE {_OWN}", self._key)
            if self.model.revision and not rows.fetchone():
                raise NnocrError(f"{self.model.name} has been removed from {self._database.path}")
            yield connection
            if lessons := self._lessons(connection):
                row = self._key | {"file": model_file.to_bytes(self._teach(self.model, lessons))}
                connection.execute("REPLACE INTO taught VALUES (:name, :revision, :file)", row)
            else:
                connection.execute(f"DELETE FROM taught WHERE {_OWN}", self._key)


def _packed(specimens: Sequence[Specimen]) -> bytes:
    arrays = {f"ink.{n}": each.ink for n, each in enumerate(specimens)}
    arrays |= {f"writing.{n}": each.writing for n, each in enumerate(specimens)}
    return pack("lesson", arrays, {"texts": [each.text for each in specimens]})


def _unpacked(contents: bytes, source: str) -> tuple[Specimen, ...]:
    arrays, fields = unpack("lesson", contents, source)
    return tuple(
        Specimen(arrays[f"ink.{n}"], arrays[f"writing.{n}"], text)
        for n, text in enumerate(fields["texts"])
    )
