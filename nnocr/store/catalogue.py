"""Finding a model by what the user calls it: a name in the database, a shipped name, or a file."""

import os
import re
from dataclasses import replace

from nnocr.errors import NnocrError, unknown
from nnocr.files import WEIGHTS, StrPath, read_bytes, write_bytes
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.database import Database

_NAME = re.compile(r"(?!-)[^@/\\]{1,100}")
_REVISION = re.compile(r"(.+)@([0-9]{1,9})")


def check_name(name: str) -> str:
    """The name, if a model may have it."""
    if not (name.isprintable() and name == name.strip() and _NAME.fullmatch(name)):
        raise NnocrError(
            f"{name!r} cannot name a model: use 1 to 100 characters, with no @, / or \\, "
            "and no - at the start"
        )
    return name


def split_revision(reference: str) -> tuple[str, int | None]:
    """`mine@2` is revision 2 of `mine`."""
    match = _REVISION.fullmatch(reference)
    return (match[1], int(match[2])) if match else (reference, None)


def shipped_names() -> list[str]:
    """The models that come with nnocr."""
    return sorted(path.stem for path in WEIGHTS.glob(f"*{model_file.SUFFIX}"))


def open_file(path: StrPath) -> Model:
    """The model in a model file."""
    return model_file.from_bytes(read_bytes(path), path)


def open_shipped(name: str) -> Model:
    """A model that comes with nnocr."""
    return replace(open_file(WEIGHTS / f"{name}{model_file.SUFFIX}"), name=name)


def find_model(reference: Model | StrPath, database: Database) -> Model:
    """The model that a reference stands for. The user's own comes before a shipped namesake."""
    if isinstance(reference, Model):
        return reference
    if isinstance(reference, str) and reference.isprintable():
        if model := database.load(*split_revision(reference)):
            return model
        if reference in shipped_names():
            return open_shipped(reference)
        is_path = os.sep in reference or reference.endswith(model_file.SUFFIX)
        if not is_path and not os.path.isfile(reference):
            raise _not_found(reference, database, shipped_names())
    return open_file(reference)


def latest_model(database: Database) -> Model:
    """The model that was saved last."""
    if not (entries := database.entries()):
        raise NnocrError(
            f"{database.path} holds no model yet: run `nnocr train`, "
            f"or name a shipped one ({', '.join(shipped_names())})"
        )
    return find_model(f"{entries[-1].name}@{entries[-1].revision}", database)


def remove_model(reference: str, database: Database) -> int:
    """Delete a model, or one revision of it, and say how many revisions went."""
    if reference.isprintable() and (count := database.remove(*split_revision(reference))):
        return count
    if reference in shipped_names():
        raise NnocrError(f"{reference} is shipped with nnocr, and only your own can be removed")
    raise _not_found(reference, database, [])


def export_model(model: Model, path: StrPath, database: Database) -> None:
    """Write a model file."""
    if os.path.exists(path) and database.path.exists() and database.path.samefile(path):
        raise NnocrError(f"{path} is the database itself; export to another file")
    write_bytes(path, model_file.to_bytes(model))


def import_model(path: StrPath, name: str | None, database: Database) -> Model:
    """Save a model file in the database, under its own name unless given another."""
    model = open_file(path)
    return database.save(replace(model, name=check_name(model.name if name is None else name)))


def _not_found(reference: str, database: Database, others: list[str]) -> NnocrError:
    entries = database.entries()
    name, _ = split_revision(reference)
    revisions = [f"{name}@{entry.revision}" for entry in entries if entry.name == name]
    return unknown(
        "model", reference, revisions or dict.fromkeys([e.name for e in entries] + others)
    )
