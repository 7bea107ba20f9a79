"""Making the taught version of a model, and making it again when an upgrade ships new weights."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nnocr.errors import NnocrError
from nnocr.files import WEIGHTS, read_bytes, write_bytes
from nnocr.models.model import Model
from nnocr.store import model_file
from nnocr.store.corrections import current_specimens
from nnocr.store.lesson_file import StoredLesson

log = logging.getLogger(__name__)

# The contents of each cache file, for a server whose database is in a read-only folder.
_unsaved: dict[Path, bytes] = {}


def taught_model(model: Model, lessons: Sequence[StoredLesson]) -> Model:
    """Return a copy of an untaught model that has learned these lessons."""
    if model.recipe.reads_lines:
        from nnocr.training.lines.teaching import taught_lines as teach
    else:
        from nnocr.training.glyphs.teaching import taught_glyphs as teach

    record = replace(model.record, lessons=model.record.lessons + len(lessons))
    return replace(teach(model, list(current_specimens(lessons).values())), record=record)


def newer_shipped(name: str, taught: Model) -> Model | None:
    """Return the shipped model of this name if it is not the one that `taught` was made from."""
    if not (path := WEIGHTS / f"{name}{model_file.SUFFIX}").is_file():
        return None
    shipped = replace(model_file.from_bytes(read_bytes(path), path), name=name)
    # Lines cannot be taught to a character model, nor glyphs to a line model.
    is_same_kind = shipped.recipe.reads_lines == taught.recipe.reads_lines
    return shipped if is_same_kind and _origin(shipped) != _origin(taught) else None


def _origin(model: Model) -> str:
    """Describe the training that made a model, in the fields that teaching leaves as they are."""
    return repr((replace(model.record, lessons=0), model.temperature))


def cache_path(database: Path, name: str) -> Path:
    """Return the file beside the database in which `carried_over` keeps its result."""
    return database.absolute().with_name(f"{database.name}-{name}.cache")


def carried_over(
    old: Model, shipped: Model, lessons: Sequence[StoredLesson], database: Path
) -> Model:
    """Teach the new shipped weights the lessons of `old`, which is returned if they cannot learn.

    Reading never changes the database, so until the next lesson the result is kept in a cache file.
    """
    taught = [(each.lesson.to_dict(), each.picture) for each in lessons]
    key = hashlib.sha256(repr((_origin(shipped), taught)).encode()).digest()
    path = cache_path(database, shipped.name)
    with suppress(NnocrError):  # a missing or damaged cache is made again
        if (cached := _unsaved.get(path) or read_bytes(path)).startswith(key):
            return model_file.from_bytes(cached.removeprefix(key), path)
    log.info("Teaching the new weights of %s its %d lessons", shipped.name, len(lessons))
    try:
        contents = model_file.to_bytes(taught_model(shipped, lessons))
    except NnocrError as error:
        log.warning("%s keeps its old weights, which know its lessons: %s", shipped.name, error)
        return old
    try:
        write_bytes(path, key + contents)
    except NnocrError:
        _unsaved[path] = key + contents
    return model_file.from_bytes(contents, path)
