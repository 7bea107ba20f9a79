"""The weights database: one SQLite file, in which each row holds a whole model file."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nnocr.errors import NnocrError, cause
from nnocr.files import IS_CHECKOUT, WEIGHTS, StrPath
from nnocr.models.model import Model
from nnocr.store import model_file

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"nOCR")
_PATIENCE = 60  # seconds to wait for another writer

# The columns before `file` repeat what it says, so that a listing need not read any weights.
_SCHEMA = """
CREATE TABLE models (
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
)
"""
_ADVICE = {
    "SQLITE_NOTADB": "this is not an nnocr database; give another path with --db",
    "SQLITE_CORRUPT": "the database is damaged; restore a copy, or give another path with --db",
    "SQLITE_FULL": "the disk is full, so nothing was changed; free some space",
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
        """A model's line in a listing."""
        record = model.record
        details = model.recipe.name, len(model.alphabet), record.data.short_title
        return cls(model.name, model.revision, *details, record.scores.get("test"), record.created)


def default_path() -> Path:
    """`NNOCR_DB`, or else the checkout's weights/, or else the user's data folder."""
    if chosen := os.environ.get("NNOCR_DB"):
        return Path(chosen)
    if IS_CHECKOUT:
        return WEIGHTS / "nnocr.db"
    from platformdirs import user_data_path

    return user_data_path("nnocr", appauthor=False) / "nnocr.db"


class Database:
    """Every method is one transaction. The file is created by the first save."""

    def __init__(self, path: StrPath | None = None) -> None:
        self.path = default_path() if path is None else Path(path)

    @contextmanager
    def _transaction(self, *, write: bool = False) -> Iterator[sqlite3.Connection]:
        try:
            if write:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            # Reading a database that is not there finds nothing, and must not create it.
            location = self.path.absolute() if write or self.path.exists() else ":memory:"
            with closing(sqlite3.connect(location, _PATIENCE, isolation_level=None)) as connection:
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
        if is_empty and write:
            connection.execute(_SCHEMA)
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        elif is_empty:
            connection.execute(_SCHEMA.replace("TABLE", "TEMP TABLE"))
        elif application != _APPLICATION_ID:
            raise NnocrError(f"{self.path}: {_ADVICE['SQLITE_NOTADB']}")
        elif version > FORMAT_VERSION:
            raise NnocrError(
                f"{self.path}: the database has format version {version}, and this nnocr reads "
                f"up to {FORMAT_VERSION}; upgrade nnocr"
            )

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
        with self._transaction(write=True) as connection:
            query = "SELECT coalesce(max(revision), 0) + 1 FROM models WHERE name = ?"
            saved = replace(model, revision=connection.execute(query, [model.name]).fetchone()[0])
            connection.execute(
                "INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*Entry.of(saved), contents),
            )
        return saved

    def entries(self) -> list[Entry]:
        """Every revision of every model, oldest first."""
        with self._transaction() as connection:
            query = f"SELECT {', '.join(Entry._fields)} FROM models ORDER BY id"
            return [Entry(*row) for row in connection.execute(query)]

    def load(self, name: str, revision: int | None = None) -> Model | None:
        """A revision of a model, by default its last; None if there is none."""
        with self._transaction() as connection:
            row = connection.execute(
                "SELECT revision, file FROM models WHERE name = ? AND revision = coalesce(?, "
                "revision) ORDER BY revision DESC LIMIT 1",
                (name, revision),
            ).fetchone()
        if row is None:
            return None
        model = model_file.from_bytes(row[1], f"{self.path}, {name}@{row[0]}")
        return replace(model, revision=row[0])

    def remove(self, name: str, revision: int | None = None) -> int:
        """Delete one revision, or by default all, and say how many went."""
        with self._transaction(write=self.path.exists()) as connection:
            query = "DELETE FROM models WHERE name = ? AND revision = coalesce(?, revision)"
            return connection.execute(query, (name, revision)).rowcount
