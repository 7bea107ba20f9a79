"""Finding, listing, removing, importing and exporting models.

A user refers to a model by a name in the database, by a shipped name, or by the path of a file.
"""

import logging
import os
import re
import shlex
from dataclasses import replace
from functools import cache

from nnocr.errors import NnocrError, counted, unknown
from nnocr.files import WEIGHTS, StrPath, read_bytes, write_bytes
from nnocr.imaging.stacks import Frame
from nnocr.jobs.guard import Guard
from nnocr.jobs.taught import carried_over
from nnocr.limits import LIMITS
from nnocr.models.detector_network import RECIPE as DETECTOR_RECIPE
from nnocr.models.detector_network import DetectorNetwork
from nnocr.models.model import DetectorModel, Model
from nnocr.store import model_file
from nnocr.store.database import SHIPPED, Database, Entry
from nnocr.store.detector_file import shipped_detector
from nnocr.tensors import looks_like_safetensors

MAX_NAME_LENGTH = 100
_NAME = re.compile(rf"(?!-)[^@/\\]{{1,{MAX_NAME_LENGTH}}}")
_NAME_AND_REVISION = re.compile(r"(.+)@([0-9]{1,9})")

DETECTOR = "detector"
_HELPERS = DETECTOR, "blocks"  # shipped networks that read no text

log = logging.getLogger(__name__)


def check_name(name: str) -> str:
    """Return the name, or raise an error if a model may not have it."""
    if not name.isprintable() or name != name.strip() or not _NAME.fullmatch(name):
        raise NnocrError(
            f"{name!r} cannot name a model: use 1 to 100 characters, with no @, / or \\, "
            "and no - at the start"
        )
    return name


def split_revision(reference: str) -> tuple[str, int | None]:
    """Split `mine@2` into its name and revision. Revision 0 stands for a shipped model."""
    match = _NAME_AND_REVISION.fullmatch(reference)
    if match is None:
        return reference, None
    name, revision = match.groups()
    return name, int(revision)


def reference_to(model: Model) -> str:
    """Return the `name@revision` by which exactly this model is found again."""
    return f"{model.name}@{model.revision or SHIPPED}"


def shipped_names() -> list[str]:
    """List the names of the shipped models that read."""
    paths = WEIGHTS.glob(f"*{model_file.SUFFIX}")
    return sorted(path.stem for path in paths if path.stem not in _HELPERS)


def open_shipped(name: str) -> Model:
    """Load a model that comes with nnocr."""
    if name == DETECTOR:
        network = DetectorNetwork.of(DETECTOR_RECIPE, shipped_detector().network)
        return DetectorModel(name, network, Frame(32, 32), temperature=1.0)
    path = WEIGHTS / f"{name}{model_file.SUFFIX}"
    model = model_file.from_bytes(read_bytes(path), path, is_trusted=True)
    return replace(model, name=name)


def open_file(path: StrPath) -> Model:
    """Load the model in a model file."""
    if os.path.isfile(path):
        LIMITS.require("model", os.path.getsize(path), path)
    contents = read_bytes(path)
    # The name alone does not decide, because version 1.0 wrote a model file under any name.
    if _is_onnx(path) and not looks_like_safetensors(contents):
        raise NnocrError(
            f"{path}: nnocr writes ONNX for other programs, and does not open it; "
            f"export the model to a {model_file.SUFFIX} file"
        )
    return model_file.from_bytes(contents, path)


def find_model(reference: Model | StrPath, database: Database) -> Model:
    """Load a model by name or path. The user's own comes before a shipped one of that name."""
    if isinstance(reference, Model):
        return reference
    if not isinstance(reference, str) or not reference.isprintable():
        return open_file(reference)

    model = _load_named(reference, database, taught=True)
    if model is not None:
        return model
    looks_like_path = os.sep in reference or reference.endswith(model_file.SUFFIX)
    if looks_like_path or os.path.isfile(reference):
        return open_file(reference)
    raise _not_found(reference, database, shipped_names())


def find_named(reference: str, database: Database, *, taught: bool = True) -> Model:
    """Load a model of the database or a shipped one. A path is never followed."""
    if reference.isprintable():
        model = _load_named(reference, database, taught)
        if model is not None:
            return model
    raise _not_found(reference, database, shipped_names())


def find_untaught(reference: Model | str, database: Database) -> Model:
    """Load a model as it was before its lessons. A file is refused, as it cannot keep any."""
    name = reference_to(reference) if isinstance(reference, Model) else str(reference)
    names_a_file = name.endswith(model_file.SUFFIX) and database.load(name) is None
    if names_a_file or os.sep in name:
        raise NnocrError(f"{name}: lessons are kept in the database; run `nnocr models import`")
    return find_named(name, database, taught=False)


def _load_named(reference: str, database: Database, taught: bool) -> Model | None:
    """Load a model of the database, or else a shipped one. Return None if there is neither."""
    name, revision = split_revision(reference)
    stored = database.load(name, revision, taught=taught)
    is_users_own = stored is not None and stored.revision is not None
    if is_users_own or revision not in (None, SHIPPED) or name not in (*shipped_names(), DETECTOR):
        return stored

    shipped = open_shipped(name)
    if stored is None:
        return shipped
    # The shipped model has been taught, perhaps before an upgrade brought new weights for it.
    return carried_over(stored, shipped, database)


def latest_model(database: Database) -> Model:
    """Load the model that was saved last."""
    entries = database.entries()
    if not entries:
        raise NnocrError(
            f"{database.path} holds no model yet: run `nnocr train`, "
            f"or name a shipped one ({', '.join(shipped_names())})"
        )
    latest = entries[-1]
    return find_model(f"{latest.name}@{latest.revision}", database)


def list_models(database: Database) -> list[tuple[Entry, int]]:
    """List every revision in the database, then the shipped models, with their lesson counts."""
    lesson_counts = database.lesson_counts()
    listed = []
    for entry in database.entries() + _shipped_entries():
        revision = entry.revision or SHIPPED
        lessons = lesson_counts.get((entry.name, revision), 0)
        listed.append((entry, lessons))
    return listed


@cache
def _shipped_entries() -> list[Entry]:
    return [Entry.of(open_shipped(name)) for name in shipped_names()]


def remove_model(reference: str, database: Database) -> int:
    """Delete a model, or one revision of it, and return the number of revisions deleted."""
    name, revision = split_revision(reference)
    if reference.isprintable():
        removed = database.remove(name, revision)
        if removed:
            return removed
    if name in shipped_names():
        raise NnocrError(f"{reference} is shipped with nnocr, and only your own can be removed")
    raise _not_found(reference, database, shipped=[])


def import_model(model: Model, name: str | None, database: Database) -> Model:
    """Save the model of a file in the database, under its own name unless given another."""
    if name is None:
        name = model.name
    revisions = [entry.revision or SHIPPED for entry in database.entries() if entry.name == name]
    last = max(revisions, default=SHIPPED)
    saved = database.save(replace(model, name=check_name(name)))
    lessons = database.lesson_counts().get((name, last))
    if lessons:  # a file is imported as it is
        log.warning("%s", lessons_left_behind(f"{name}@{last}", lessons))
    return saved


def lessons_left_behind(reference: str, count: int) -> str:
    """Tell the user that a new revision lacks the lessons of an earlier one, and where they are."""
    return (
        f"the new revision lacks the {counted(count, 'lesson')} of {reference}, which keeps them; "
        f"`nnocr lessons export {shlex.quote(reference)} FOLDER` writes them out"
    )


def save(model: Model | StrPath, path: StrPath, *, db: StrPath | None = None) -> None:
    """Write a model to a `.safetensors` file, which `nnocr.load` and `--model` open.

    If the path ends in `.onnx`, write an ONNX file instead, for other programs to run.
    """
    database = Database(db)
    found = find_model(model, database)
    Guard([database.path, *found.record.data.sources]).check(path)
    if _is_onnx(path):
        from nnocr.models.onnx_export.model import to_onnx

        contents = to_onnx(found)
    else:
        contents = model_file.to_bytes(found)
    write_bytes(path, contents)


def _is_onnx(path: StrPath) -> bool:
    return os.fspath(path).lower().endswith(".onnx")


def _not_found(reference: str, database: Database, shipped: list[str]) -> NnocrError:
    """Make an error that lists the revisions of that name, or else all the names."""
    entries = database.entries()
    name, _ = split_revision(reference)
    revisions = [f"{name}@{entry.revision}" for entry in entries if entry.name == name]
    if revisions:
        return unknown("model", reference, revisions)
    names = [entry.name for entry in entries] + shipped
    distinct_names = dict.fromkeys(names)
    return unknown("model", reference, distinct_names)
