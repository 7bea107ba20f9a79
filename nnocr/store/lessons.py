"""Lessons in the database, and the taught version of each model that has some.

A model's own row and a shipped file never change. Its taught version is made anew from that model
and all its lessons whenever those change, so any lesson can be undone without a trace.
"""

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import numpy as np

from nnocr.datasets.specimens import Specimen
from nnocr.errors import NnocrError
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.database import SHIPPED, Database
from nnocr.store.lesson_file import Lesson as Lesson
from nnocr.store.lesson_file import StoredLesson, pack_lesson, read_lessons
from nnocr.store.taught import cache_path, taught_model

_OWN = "name = ? AND revision = ?"


class LessonStore:
    """The lessons of one untaught model. Each change is one transaction."""

    def __init__(self, database: Database, model: Model) -> None:
        self.model, self._database = model, database
        self._key = model.name, model.revision or SHIPPED

    def lessons(self) -> list[StoredLesson]:
        """List the model's lessons, oldest first."""
        with self._database.transaction() as connection:
            return self._lessons(connection)

    def _lessons(self, connection: sqlite3.Connection) -> list[StoredLesson]:
        return read_lessons(connection, *self._key, self._database.path)

    def add(self, picture: np.ndarray, text: str, specimens: Sequence[Specimen]) -> Lesson:
        """Store a lesson on a picture, and teach the model again with it."""
        created = datetime.now(UTC).isoformat(timespec="seconds")
        digest = hashlib.sha256(str(picture.shape).encode() + picture.tobytes()).hexdigest()
        row = *self._key, text, created, pack_lesson(specimens, digest)
        with self._changing() as connection:
            cursor = connection.execute("INSERT INTO lessons VALUES (NULL, ?, ?, ?, ?, ?)", row)
        return Lesson(cursor.lastrowid or 0, text, created, tuple(specimens))

    def undo(self, number: int | None = None) -> Lesson:
        """Delete a lesson, by default the last, and teach the model again without it."""
        with self._changing() as connection:
            lessons = [each.lesson for each in self._lessons(connection)]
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
                row = *self._key, model_file.to_bytes(taught_model(self.model, lessons))
                connection.execute("REPLACE INTO taught VALUES (?, ?, ?)", row)
            else:
                connection.execute(f"DELETE FROM taught WHERE {_OWN}", self._key)
        if not self.model.revision:
            with suppress(OSError):
                cache_path(self._database.path, self.model.name).unlink()
