"""Training a model, from the data on disk to a row in the database."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from nnocr.datasets.charsets import listing
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.sources import Data, read_data
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.geometry import scale
from nnocr.jobs.plan import Plan, make_plan
from nnocr.jobs.surveying import survey, training_data
from nnocr.models.fitting import Run, fit
from nnocr.models.model import Model
from nnocr.network.training import Progress, Trainer
from nnocr.reports.metrics import known_part, score
from nnocr.store.checkpoints import Checkpoints
from nnocr.store.database import Database

_CHECKPOINT_EVERY = 3.0  # seconds, at the least; a checkpoint is taken between epochs

log = logging.getLogger(__name__)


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

    dataset = _prepared(plan, data, parent, sheet)
    fingerprint = dataset.train.fingerprint()
    if stored and stored["fingerprint"] != fingerprint:
        raise NnocrError(f"{plan.selection.title} has changed since the checkpoint; omit --resume")

    with _checkpointing(checkpoints, plan, fingerprint) as on_epoch:
        run = Run(parent, snapshot, progress or Run.on_step, on_epoch)
        model = fit(plan.recipe, dataset.train, plan.seed, run)
    record = replace(
        model.record,
        data=plan.selection,
        fingerprint=fingerprint,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        seconds=time.perf_counter() - began,
        scores={**model.record.scores, **_test_score(model, dataset.test)},
    )
    saved = database.save(replace(model, name=plan.name, levels=dataset.levels, record=record))
    checkpoints.discard(plan.name)
    return saved


def _prepared(
    plan: Plan, data: Data | None, parent: Model | None, sheet: StrPath | None
) -> Dataset:
    dataset = training_data(read_data(plan.selection, data), plan.selection, plan.seed)
    samples = dataset.train
    if len(samples.alphabet) < 2:
        raise NnocrError(
            f"{plan.selection.title}: there is a single class, {listing(samples.alphabet)!r}, "
            "and training needs two or more; add another"
        )
    log.info("%s", survey(dataset, plan.selection))
    if sheet:
        from nnocr.reports.sheet import write_sheet

        write_sheet(samples, sheet)
        log.info("Sheet    %s", sheet)
    if parent and samples.images.shape[1:] != parent.frame[:2]:
        images = scale(samples.images, (parent.frame.height, parent.frame.width))
        return replace(dataset, train=replace(samples, images=images))
    return dataset


def _test_score(model: Model, test: Samples | None) -> dict[str, float]:
    if not test or not (test := known_part(test, [model])[0]):
        return {}
    return {"test": score(model, test).accuracy}


@contextmanager
def _checkpointing(
    checkpoints: Checkpoints, plan: Plan, fingerprint: str
) -> Iterator[Callable[[Trainer], None]]:
    """Gives the function to call before each epoch. Ctrl-C keeps the last finished epoch."""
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
    except KeyboardInterrupt as interrupt:
        if latest:
            checkpoints.save(plan.name, job, latest)
            interrupt.add_note(f"To go on, run it again with --name {plan.name} --resume.")
        raise
    except NnocrError:
        if latest:  # it would only fail again
            checkpoints.discard(plan.name)
        raise
