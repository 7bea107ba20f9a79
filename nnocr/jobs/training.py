"""Training a model, from the data on disk to a row in the database."""

import shlex
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from nnocr.datasets.fingerprints import has_changed
from nnocr.datasets.sources import Data
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.jobs.plan import Plan, make_plan
from nnocr.jobs.preparing import prepare_glyphs, prepare_lines
from nnocr.models.model import Model
from nnocr.nn.training import Diverged, Progress, Trainer
from nnocr.store.checkpoints import Checkpoints
from nnocr.store.database import Database
from nnocr.training.run import Run

_CHECKPOINT_EVERY = 3.0  # seconds, at the least; a checkpoint is taken between epochs


def train(
    data: Data | None = None,
    recipe: StrPath | None = None,
    *,
    name: str | None = None,
    start_from: Model | StrPath | None = None,
    resume: bool = False,
    sheet: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
    db: StrPath | None = None,
    **options: Any,
) -> Model:
    """Train a model, save it in the database, and return it.

    `data` is `mnist` (the default), another built-in name, a path, a list of those, or a pair of
    arrays (images, labels). `recipe` is `fast` (the default), another built-in name, or a TOML
    file. Every other flag of `nnocr train` is a keyword here, such as `seed=1`, `per_class=10`
    or `hidden=(256, 128)`; `--from` is `start_from`.
    """
    began = time.perf_counter()
    database = Database(db)
    database.require_writable()
    checkpoints = Checkpoints(database)
    snapshot, stored = checkpoints.load(name) if resume else (None, None)
    earlier = Plan.from_tables(stored["plan"]) if stored else None
    plan, parent = make_plan(data, recipe, start_from, {"name": name, **options}, database, earlier)
    if earlier and plan != earlier:
        raise NnocrError(
            f"{earlier.name} was started with other data or settings; "
            f"resume it with only --name {earlier.name} --resume"
        )

    if plan.recipe.reads_lines:
        prepared = prepare_lines(plan, sheet)
    else:
        prepared = prepare_glyphs(plan, data, parent, sheet)
    if stored and has_changed(stored["fingerprint"], prepared.fingerprint):
        raise NnocrError(f"{plan.selection.title} has changed since the checkpoint; omit --resume")

    with _checkpointing(checkpoints, plan, prepared.fingerprint) as on_epoch:
        model = prepared.fit(Run(parent, snapshot, progress or Run.on_step, on_epoch))
        seconds, accuracy = time.perf_counter() - began, prepared.test(model)
        record = replace(
            model.record,
            data=plan.selection,
            fingerprint=prepared.fingerprint,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            seconds=seconds,
            scores={**model.record.scores, **({} if accuracy is None else {"test": accuracy})},
        )
        saved = database.save(replace(model, name=plan.name, record=record))
    checkpoints.discard(plan.name)
    return saved


@contextmanager
def _checkpointing(
    checkpoints: Checkpoints, plan: Plan, fingerprint: str
) -> Iterator[Callable[[Trainer], None]]:
    """Yield the function to call before each epoch, which saves a checkpoint now and then.

    An interruption or a failure keeps the last finished epoch. Only divergence discards the
    checkpoint, since a resumed training would diverge again.
    """
    job = {"plan": plan.tables(), "fingerprint": fingerprint}
    latest: dict[str, np.ndarray] = {}
    due = 0.0

    def on_epoch(trainer: Trainer) -> None:
        nonlocal latest, due
        latest = trainer.snapshot()
        if time.perf_counter() >= due:
            checkpoints.save(plan.name, job, latest)
            due = time.perf_counter() + _CHECKPOINT_EVERY

    try:
        yield on_epoch
    except Diverged:
        checkpoints.discard(plan.name)
        raise
    except BaseException as error:
        if latest:
            with suppress(NnocrError, MemoryError):  # on a full disk, the earlier checkpoint stays
                checkpoints.save(plan.name, job, latest)
            if checkpoints.has(plan.name):
                name = shlex.quote(plan.name)
                error.add_note(f"To go on, run it again with --name {name} --resume.")
        raise
