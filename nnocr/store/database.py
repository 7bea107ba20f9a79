"""The weights database: one SQLite file, in which each row holds a whole model file."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from nnocr.errors import NnocrError, cause, encodable
from nnocr.files import IS_CHECKOUT, WEIGHTS, StrPath
from nnocr.limits import LIMITS
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.lesson_file import read_lessons
from nnocr.store.taught import carried_over, newer_shipped

FORMAT_VERSION = 2
SHIPPED = 0  # the revision under which the lessons of a shipped model are kept
_APPLICATION_ID = int.from_bytes(b"nOCR")
_TIMEOUT = 60  # seconds to wait for another writer

# The tables that each format version added. The columns before `file` repeat what it says, so that
# a listing need not read any weights.
_TABLES = (
    [
        """models (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            name TEXT NOT NULL,
            revision INTEGER NOT NULL,
            recipe TEXT NOT NULL,
            classes INTEGER NOT NULL,
            data TEXT NOT NULL,
            accuracy REAL,
            created TEXT NOT NULL,
            file BLOB NOT NULL,
            UNIQUE (name, revision)
        )"""
    ],
    [
        """lessons (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            name TEXT NOT NULL,
            revision INTEGER NOT NULL,
            text TEXT NOT NULL,
            created TEXT NOT NULL,
            file BLOB NOT NULL
        )""",
        """taught (
            name TEXT NOT NULL,
            revision INTEGER NOT NULL,
            file BLOB NOT NULL,
            UNIQUE (name, revision)
        )""",
    ],
)
_ADVICE = {
    "SQLITE_NOTADB": "this is not an nnocr database; give another path with --db",
    "SQLITE_CORRUPT": "the database is damaged; restore a copy, or give another path with --db",
    "SQLITE_FULL": "the disk is full, so nothing was changed; free some space",
    "SQLITE_IOERR": "the disk failed or is full, so nothing was changed; check it",
    "SQLITE_BUSY": "another program keeps the database locked; try again when it is done",
    "SQLITE_READONLY": "the database is read-only; give another path with --db",
    "SQLITE_CANTOPEN": "cannot open the database; check the path and its permissions",
}


class Entry(NamedTuple):
    """One revision of a model, as a listing shows it."""

    name: str
    revision: int | None
    recipe: str
    classes: int
    data: str
    accuracy: float | None
    created: str

    @classmethod
    def of(cls, model: Model) -> "Entry":
        """Make a model's entry in a listing."""
        record = model.record
        details = (
            encodable(model.recipe.name),
            len(model.alphabet),
            encodable(record.data.short_title),
        )
        return cls(model.name, model.revision, *details, record.scores.get("test"), record.created)


def default_path() -> Path:
    """Return `NNOCR_DB`, or else a file in the checkout's weights/ or the user's data folder."""
    if chosen := os.environ.get("NNOCR_DB"):
        return Path(chosen)
    if IS_CHECKOUT:
        return WEIGHTS / "nnocr.db"
    from platformdirs import user_data_path

    return user_data_path("nnocr", appauthor=False) / "nnocr.db"


class Database:
    """The SQLite file of models. Every method is one transaction, and the first save creates it."""

    def __init__(self, path: StrPath | None = None) -> None:
        self.path = default_path() if path is None else Path(path)

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[sqlite3.Connection]:
        """Open a connection whose changes are either all committed or all rolled back."""
        try:
            if write:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            # Reading a database that is not there finds nothing, and must not create it.
            location = self.path.absolute() if write or self.path.exists() else ":memory:"
            connection = sqlite3.connect(location, timeout=_TIMEOUT, isolation_level=None)
            with closing(connection):
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                self._prepare(connection, write)
                yield connection
                connection.execute("COMMIT")
        except sqlite3.Error as error:
            code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            advice = _ADVICE.get(code, f"{cause(error)}; nothing was changed")
            raise NnocrError(f"{self.path}: {advice}") from error
        except OSError as error:
            raise NnocrError(f"{self.path}: {cause(error)}; give another path with --db") from error

    def _prepare(self, connection: sqlite3.Connection, write: bool) -> None:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
        # SQLite takes a file of a single byte for an empty database, and would overwrite it.
        is_empty = not (
            application or tables or (self.path.exists() and self.path.stat().st_size == 1)
        )
        if not is_empty and application != _APPLICATION_ID:
            raise NnocrError(f"{self.path}: {_ADVICE['SQLITE_NOTADB']}")
        if version > FORMAT_VERSION:
            raise NnocrError(
                f"{self.path}: the database has format version {version}, and this nnocr reads "
                f"up to {FORMAT_VERSION}; upgrade nnocr"
            )
        # Only a writer brings the file up to date. A reader makes do with empty tables.
        for table in chain(*_TABLES[0 if is_empty else version :]):
            connection.execute(f"CREATE {'TABLE' if write else 'TEMP TABLE'} {table}")
        if write and (is_empty or version < FORMAT_VERSION):
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def require_writable(self) -> None:
        """Fail now, rather than after a long training, if a model could not be saved here."""
        self.entries()
        folder = next(each for each in self.path.absolute().parents if each.exists())
        targets = [folder, self.path] if self.path.exists() else [folder]
        if not folder.is_dir() or not all(os.access(each, os.W_OK) for each in targets):
            raise NnocrError(f"{self.path}: cannot write there; give another path with --db")

    def save(self, model: Model) -> Model:
        """Add the model as the next revision of its name."""
        contents = model_file.to_bytes(model)
        LIMITS.require("model", len(contents), model.name)
        with self.transaction(write=True) as connection:
            query = "SELECT coalesce(max(revision), 0) + 1 FROM models WHERE name = ?"
            saved = replace(model, revision=connection.execute(query, [model.name]).fetchone()[0])
            connection.execute(
                "INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*Entry.of(saved), contents),
            )
        return saved

    def entries(self) -> list[Entry]:
        """List every revision of every model, oldest first."""
        with self.transaction() as connection:
            query = f"SELECT {', '.join(Entry._fields)} FROM models ORDER BY id"
            return [Entry(*row) for row in connection.execute(query)]

    def lesson_counts(self) -> dict[tuple[str, int], int]:
        """Count the lessons of each model, by its name and revision."""
        with self.transaction() as connection:
            query = "SELECT name, revision, count(*) FROM lessons GROUP BY name, revision"
            return {(name, revision): count for name, revision, count in connection.execute(query)}

    def load(self, name: str, revision: int | None = None, *, taught: bool = True) -> Model | None:
        """Load a revision of a model, by default its last and with its lessons, or return None. A
        shipped model is here only once it has been taught."""
        with self.transaction() as connection:
            if revision is None:
                query = f"SELECT coalesce(max(revision), {SHIPPED}) FROM models WHERE name = ?"
                (revision,) = connection.execute(query, [name]).fetchone()
            for table in ("taught", "models") if taught else ("models",):
                query = f"SELECT file FROM {table} WHERE name = ? AND revision = ?"
                if row := connection.execute(query, (name, revision)).fetchone():
                    break
            if row is None:
                return None
            model = model_file.from_bytes(row[0], f"{self.path}, {name}@{revision}")
            newer = newer_shipped(name, model) if revision == SHIPPED else None
            lessons = read_lessons(connection, name, revision, self.path) if newer else []
        if newer:  # outside the transaction, since teaching takes a while
            model = carried_over(model, newer, lessons, self.path)
        return replace(model, revision=revision or None)

    def remove(self, name: str, revision: int | None = None) -> int:
        """Delete one revision, or by default all, with their lessons, and say how many went."""
        chosen = f"name = ? AND revision = coalesce(?, revision) AND revision != {SHIPPED}"
        with self.transaction(write=self.path.exists()) as connection:
            for table in ("lessons", "taught", "models"):
                cursor = connection.execute(f"DELETE FROM {table} WHERE {chosen}", (name, revision))
            return cursor.rowcount
