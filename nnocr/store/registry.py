"""Finding a model by what the user calls it: a name in the database, a shipped name, or a file."""

import os
import re
from dataclasses import replace
from functools import cache

from nnocr.errors import NnocrError, unknown
from nnocr.files import WEIGHTS, StrPath, read_bytes, write_bytes
from nnocr.limits import LIMITS
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.database import SHIPPED, Database, Entry

_NAME = re.compile(r"(?!-)[^@/\\]{1,100}")
_REVISION = re.compile(r"(.+)@([0-9]{1,9})")


def check_name(name: str) -> str:
    """Return the name, or raise an error if a model may not have it."""
    if not (name.isprintable() and name == name.strip() and _NAME.fullmatch(name)):
        raise NnocrError(
            f"{name!r} cannot name a model: use 1 to 100 characters, with no @, / or \\, "
            "and no - at the start"
        )
    return name


def split_revision(reference: str) -> tuple[str, int | None]:
    """Split `mine@2` into its name and revision. Revision 0 stands for a shipped model."""
    match = _REVISION.fullmatch(reference)
    return (match[1], int(match[2])) if match else (reference, None)


def shipped_names() -> list[str]:
    """List the names of the models that come with nnocr. The detector is none of them."""
    return sorted({path.stem for path in WEIGHTS.glob(f"*{model_file.SUFFIX}")} - {"detector"})


def open_file(path: StrPath) -> Model:
    """Load the model in a model file."""
    LIMITS.require("model", os.path.getsize(path) if os.path.isfile(path) else 0, path)
    contents = read_bytes(path)
    # Version 1.0 wrote a model file under any name, and such a file has its JSON header here.
    if _is_onnx(path) and contents[8:9] != b"{":
        raise NnocrError(
            f"{path}: nnocr writes ONNX for other programs, and does not open it; "
            f"export the model to a {model_file.SUFFIX} file"
        )
    return model_file.from_bytes(contents, path)


def open_shipped(name: str) -> Model:
    """Load a model that comes with nnocr."""
    return replace(open_file(WEIGHTS / f"{name}{model_file.SUFFIX}"), name=name)


def find_model(reference: Model | StrPath, database: Database) -> Model:
    """Load a model by name or path. The user's own comes before a shipped one of that name."""
    if isinstance(reference, Model):
        return reference
    if isinstance(reference, str) and reference.isprintable():
        if model := _named(reference, database, taught=True):
            return model
        is_path = os.sep in reference or reference.endswith(model_file.SUFFIX)
        if not is_path and not os.path.isfile(reference):
            raise _not_found(reference, database, shipped_names())
    return open_file(reference)


def find_named(reference: str, database: Database, *, taught: bool = True) -> Model:
    """Load a model of the database or a shipped one. A path is never followed."""
    if reference.isprintable() and (model := _named(reference, database, taught)):
        return model
    raise _not_found(reference, database, shipped_names())


def find_untaught(reference: Model | str, database: Database) -> Model:
    """Load a model as it was before its lessons. A file is refused, as it cannot keep any."""
    name = reference_to(reference) if isinstance(reference, Model) else str(reference)
    if os.sep in name or (name.endswith(model_file.SUFFIX) and not database.load(name)):
        raise NnocrError(f"{name}: lessons are kept in the database; run `nnocr models import`")
    return find_named(name, database, taught=False)


def reference_to(model: Model) -> str:
    """Return the `name@revision` by which exactly this model is found again."""
    return f"{model.name}@{model.revision or SHIPPED}"


def _named(reference: str, database: Database, taught: bool) -> Model | None:
    name, revision = split_revision(reference)
    model = database.load(name, revision, taught=taught)
    return model or (open_shipped(name) if name in shipped_names() and not revision else None)


def list_models(database: Database) -> list[tuple[Entry, int]]:
    """List every revision in the database, then the shipped models, with their lesson counts."""
    entries, counts = [*database.entries(), *_shipped_entries()], database.lesson_counts()
    return [(each, counts.get((each.name, each.revision or SHIPPED), 0)) for each in entries]


@cache
def _shipped_entries() -> list[Entry]:
    return [Entry.of(open_shipped(name)) for name in shipped_names()]


def latest_model(database: Database) -> Model:
    """Load the model that was saved last."""
    if not (entries := database.entries()):
        raise NnocrError(
            f"{database.path} holds no model yet: run `nnocr train`, "
            f"or name a shipped one ({', '.join(shipped_names())})"
        )
    return find_model(f"{entries[-1].name}@{entries[-1].revision}", database)


def remove_model(reference: str, database: Database) -> int:
    """Delete a model, or one revision of it, and return the number of revisions deleted."""
    if reference.isprintable() and (count := database.remove(*split_revision(reference))):
        return count
    if split_revision(reference)[0] in shipped_names():
        raise NnocrError(f"{reference} is shipped with nnocr, and only your own can be removed")
    raise _not_found(reference, database, [])


def export_model(model: Model, path: StrPath, database: Database) -> None:
    """Write a model file, or an ONNX file if the path ends in `.onnx`."""
    if os.path.exists(path) and database.path.exists() and database.path.samefile(path):
        raise NnocrError(f"{path} is the database itself; export to another file")
    if _is_onnx(path):
        from nnocr.models.onnx_export.model import to_onnx

        write_bytes(path, to_onnx(model))
    else:
        write_bytes(path, model_file.to_bytes(model))


def _is_onnx(path: StrPath) -> bool:
    return os.fspath(path).lower().endswith(".onnx")


def import_model(model: Model, name: str | None, database: Database) -> Model:
    """Save the model of a file in the database, under its own name unless given another."""
    return database.save(replace(model, name=check_name(model.name if name is None else name)))


def _not_found(reference: str, database: Database, others: list[str]) -> NnocrError:
    entries = database.entries()
    name, _ = split_revision(reference)
    revisions = [f"{name}@{entry.revision}" for entry in entries if entry.name == name]
    return unknown(
        "model", reference, revisions or dict.fromkeys([e.name for e in entries] + others)
    )
