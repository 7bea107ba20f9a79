"""Scoring models beside the baseline, on the same images."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from nnocr.datasets.charsets import listing
from nnocr.datasets.formats.detection import BUNDLED, holds_transcripts, is_at_hand
from nnocr.datasets.samples import Dataset, Samples, join
from nnocr.datasets.selection import Selection, select
from nnocr.datasets.sources import Data, read_data, sources_of
from nnocr.errors import NnocrError
from nnocr.evaluation.glyphs import Evaluation, known_part, score
from nnocr.files import StrPath
from nnocr.jobs.baseline import BASELINE, fit_baseline
from nnocr.jobs.data_summary import training_data
from nnocr.models.model import Model
from nnocr.store.database import Database
from nnocr.store.registry import find_model, latest_model

if TYPE_CHECKING:
    from nnocr.evaluation.lines import LineEvaluation

log = logging.getLogger(__name__)

Loader = Callable[[Selection], list[Dataset]]


def evaluate(
    *models: Model | StrPath,
    data: Data | None = None,
    charset: str | None = None,
    subset: str | None = None,
    baseline: bool = True,
    report: StrPath | None = None,
    db: StrPath | None = None,
) -> "Evaluation | LineEvaluation":
    """Score models, by default the one trained last, on `data` or on the first one's test split.

    Data with no test split of its own is used whole. `report` is a folder to write a page into.
    Lines with their text are scored by character and word error rates.
    """
    database = Database(db)
    chosen = [find_model(model, database) for model in models] or [latest_model(database)]
    selection = _selection(chosen[0], data, charset, subset)
    is_own = data is None
    evaluation: Evaluation | LineEvaluation
    if chosen[0].recipe.reads_lines if is_own else any(map(holds_transcripts, selection.sources)):
        from nnocr.jobs.evaluating_lines import evaluate_lines

        own = chosen[0].record.data if is_own else selection
        evaluation = evaluate_lines(chosen, own, charset, is_own=is_own, baseline=baseline)
    else:
        evaluation = _evaluate_glyphs(chosen, selection, data, charset, baseline)
    if report:
        from nnocr.reports.web_page import write_report

        write_report(evaluation, report)
    return evaluation


def _evaluate_glyphs(
    chosen: Sequence[Model],
    selection: Selection,
    data: Data | None,
    charset: str | None,
    baseline: bool,
) -> Evaluation:
    load = cache(lambda selection: read_data(selection, data))
    test, spare = _test_samples(selection, load, chosen, is_own=data is None)

    known, unknown = known_part(test, chosen)
    if not known:
        raise NnocrError(
            f"{selection.title} has the classes {listing(test.alphabet)}, and "
            f"{' with '.join(model.name for model in chosen)} can read none; choose other data"
        )
    scores = [score(model, known, charset) for model in chosen]
    if baseline:
        baselines = _baselines(chosen, load, spare)
        scores += [replace(score(model, known, charset), baseline=True) for model in baselines]
    return Evaluation(selection.short_title, known, unknown, scores)


def _selection(
    model: Model, data: Data | None, charset: str | None, subset: str | None
) -> Selection:
    """What to test on. Other data is read the way that the model's own was."""
    own = replace(model.record.data, per_class=None)
    if data is None and not _is_at_hand(own):
        raise NnocrError(f"{model.name} was trained on {own.title}, which is not here; give --data")
    sources = own.sources if data is None else sources_of(data)
    if sources != own.sources:
        own = Selection(sources, shape=own.shape, fold_case=own.fold_case)
    return replace(own, charset=charset or own.charset, subset=subset or own.subset)


def _is_at_hand(selection: Selection) -> bool:
    return bool(selection.sources) and all(map(is_at_hand, selection.sources))


def _test_samples(
    selection: Selection, load: Loader, models: Sequence[Model], *, is_own: bool
) -> tuple[Samples, Samples | None]:
    """The samples to test on, and any that the data has besides."""
    parts = load(selection)
    if not is_own and all(part.test is None for part in parts):
        for model in models:
            if set(selection.sources) & set(model.record.data.sources):
                log.warning("%s was trained on most of these images; omit --data", model.name)
        whole = Dataset("", join([part.train for part in parts]))
        return select(whole, selection, 0).train, None
    dataset = training_data(parts, selection, 0)
    if not dataset.test:
        raise NnocrError(f"{selection.title} has too few images to hold any out; give --data")
    return dataset.test, dataset.train


def _baselines(models: Sequence[Model], load: Loader, spare: Samples | None) -> list[Model]:
    """One baseline for each different set of samples that the models learned from."""
    baselines: dict[str, Model] = {}
    for model in {model.record.fingerprint: model for model in reversed(models)}.values():
        samples = _training_samples(model, load)
        if samples is None:
            samples = spare.only(model.alphabet) if spare else None
            outcome = "learns from this data's training split" if samples else "is left out"
            log.warning(
                "the training data of %s is not here, so the baseline %s", model.name, outcome
            )
        if samples:
            baselines[model.name] = fit_baseline(samples)
    if len(baselines) > 1:
        return [
            replace(m, name=f"{BASELINE} for {name}") for name, m in reversed(baselines.items())
        ]
    return list(baselines.values())


def _training_samples(model: Model, load: Loader) -> Samples | None:
    record = model.record
    if model.recipe.reads_lines or not _is_at_hand(record.data):
        return None
    parts = load(replace(record.data, per_class=None))
    samples = training_data(parts, record.data, record.seed).train
    # Built-in sets are drawn afresh, and the last bit of a pixel differs between machines.
    is_built_in = all(source in BUNDLED for source in record.data.sources)
    if not is_built_in and samples.fingerprint() != record.fingerprint:
        log.warning("%s has changed since %s was trained", record.data.title, model.name)
    return samples
