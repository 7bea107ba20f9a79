"""Teaching a model from corrections, and listing, undoing and exporting its lessons."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nnocr.datasets.formats.folders import folder_of_class
from nnocr.datasets.formats.transcripts import SUFFIX, plain
from nnocr.document.page import Page
from nnocr.errors import NnocrError
from nnocr.files import StrPath, write_bytes
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.loading import Picture
from nnocr.imaging.saving import ink_as_png
from nnocr.jobs.lesson_matching import match_glyphs, match_lines
from nnocr.jobs.reading import make_reader, one_page
from nnocr.models.model import Model
from nnocr.recognition.orientation import choose_orientation
from nnocr.store.database import Database
from nnocr.store.lessons import Lesson, LessonStore
from nnocr.store.registry import find_model, find_untaught, reference_to
from nnocr.training.glyphs.teaching import taught_glyphs

log = logging.getLogger(__name__)


class Taught(NamedTuple):
    """A lesson, the model after it, and how its image was read before and is read now."""

    lesson: Lesson
    model: Model
    before: Page
    after: Page


def teach(
    image: Picture, text: str, model: Model | str | None = None, *, db: StrPath | None = None
) -> Taught:
    """Teach a model that an image says `text`, and keep the lesson in the database.

    With no model, it is the one that `read` chooses. A refused lesson changes nothing.
    """
    grey, name = one_page(image)
    if not (text := "\n".join(filter(None, map(plain, text.splitlines())))):
        raise NnocrError(f"{name}: the text is empty; say what the image reads")
    database = Database(db)
    if model is not None:
        model = reference_to(find_untaught(model, database))
    reader = make_reader(model, db=db)
    if reader.glyphs:
        specimens = match_glyphs(reader.glyphs, find_ink(grey), text, name)
        taught = reader.glyphs.model
    else:
        chosen = choose_orientation(reader.finder(grey), reader.recognisers)
        taught, specimens = chosen.recogniser.model, match_lines(chosen, text, name)
    before = reader.read(grey)
    lesson = _lesson_store(taught, db).add(text, specimens)
    taught = find_model(reference_to(taught), database)
    after = make_reader(taught).read(grey)
    if "".join(after.text.split()) != "".join(text.split()):
        message = "%s still reads %s as %r; undo the lesson if it was wrong"
        log.warning(message, taught.name, name, after.text)
    return Taught(lesson, taught, before, after)


def lessons(model: Model | str, *, db: StrPath | None = None) -> list[Lesson]:
    """List what a model has been taught, oldest first."""
    return _lesson_store(model, db).lessons()


def undo(model: Model | str, number: int | None = None, *, db: StrPath | None = None) -> Lesson:
    """Take back a lesson, by default the last. The model is then as if it had never been given."""
    return _lesson_store(model, db).undo(number)


def reset(model: Model | str, *, db: StrPath | None = None) -> int:
    """Take back all of a model's lessons, and say how many there were."""
    return _lesson_store(model, db).clear()


def lesson_files(model: Model | str, db: StrPath | None) -> dict[str, bytes]:
    """Return a model's lessons as the files of a data set: class folders, or lines with text."""
    store, files = _lesson_store(model, db), dict[str, bytes]()
    for lesson in store.lessons():
        for place, (ink, _, text) in enumerate(lesson.specimens, 1):
            stem = f"lesson-{lesson.number}-{place}"
            if store.model.recipe.reads_lines:
                files |= {f"{stem}.png": ink_as_png(ink), stem + SUFFIX: f"{text}\n".encode()}
            else:
                files[f"{folder_of_class(text)}/{stem}.png"] = ink_as_png(ink, len(ink) // 4 + 2)
    if not files:
        raise NnocrError(f"{store.model.name} has no lessons to export")
    return files


def export_lessons(model: Model | str, folder: StrPath, *, db: StrPath | None = None) -> None:
    """Write a model's lessons into a folder, as a data set that `train` takes."""
    for name, contents in lesson_files(model, db).items():
        write_bytes(Path(folder, name), contents)


def _lesson_store(model: Model | str, db: StrPath | None) -> LessonStore:
    database = Database(db)
    return LessonStore(database, find_untaught(model, database), _taught)


def _taught(model: Model, lessons: Sequence[Lesson]) -> Model:
    # What is taught again with another text is a correction of the first lesson.
    latest = {each.ink.tobytes(): each for lesson in lessons for each in lesson.specimens}
    if model.recipe.reads_lines:
        from nnocr.training.lines.teaching import taught_lines

        taught = taught_lines(model, list(latest.values()))
    else:
        taught = taught_glyphs(model, list(latest.values()))
    return replace(
        taught, record=replace(model.record, lessons=model.record.lessons + len(lessons))
    )
