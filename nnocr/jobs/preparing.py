"""Loading the data of a training plan, with the functions that fit and test a model on it."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from nnocr.datasets.charsets import listing
from nnocr.datasets.sources import Data, read_data
from nnocr.errors import NnocrError
from nnocr.evaluation.glyphs import known_part, score
from nnocr.files import StrPath
from nnocr.imaging.geometry import scale
from nnocr.jobs.data_summary import summarise_glyphs, summarise_lines, training_data
from nnocr.jobs.plan import Plan
from nnocr.models.model import Model
from nnocr.parallel import thread_map
from nnocr.training.glyphs.fitting import fit
from nnocr.training.run import Run

log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    """Loaded data: its fingerprint, and the functions that fit and test a model on it."""

    fingerprint: str
    fit: Callable[[Run], Model]
    test: Callable[[Model], float | None]  # the accuracy on its test split, if it has one


def prepare_glyphs(
    plan: Plan, data: Data | None, parent: Model | None, sheet: StrPath | None
) -> Prepared:
    """Load and summarise the data of a character model."""
    if plan.selection.text:
        raise NnocrError("text is what composed lines say, so it needs --recipe lines")
    dataset = training_data(read_data(plan.selection, data), plan.selection, plan.seed)
    samples = dataset.train
    if len(samples.alphabet) < 2:
        raise NnocrError(
            f"{plan.selection.title}: there is a single class, {listing(samples.alphabet)!r}, "
            "and training needs two or more; add another"
        )
    log.info("%s", summarise_glyphs(dataset, plan.selection))
    if sheet:
        from nnocr.reports.contact_sheet import write_sheet

        write_sheet(samples, sheet)
        log.info("Sheet    %s", sheet)
    if parent and samples.images.shape[1:] != parent.frame[:2]:
        images = scale(samples.images, (parent.frame.height, parent.frame.width))
        samples = replace(samples, images=images)

    def fitted(run: Run) -> Model:
        return replace(fit(plan.recipe, samples, plan.seed, run), levels=dataset.levels)

    def test(model: Model) -> float | None:
        known = dataset.test and known_part(dataset.test, [model])[0]
        return score(model, known).accuracy if known else None

    return Prepared(samples.fingerprint(), fitted, test)


def prepare_lines(plan: Plan, sheet: StrPath | None) -> Prepared:
    """Load and summarise the data of a line model."""
    from nnocr.datasets.lines import read_lines
    from nnocr.evaluation.lines import score_lines
    from nnocr.models.line_network import text_fits
    from nnocr.training.lines.fitting import fit_lines

    data = read_lines(plan.selection, plan.seed, partial(text_fits, plan.recipe))
    log.info("%s", summarise_lines(data))
    if sheet:
        from nnocr.reports.contact_sheet import write_line_sheet

        write_line_sheet(data.some(), plan.recipe.lines.spread, sheet)
        log.info("Sheet    %s", sheet)

    def test(model: Model) -> float | None:
        return score_lines(model, lines).accuracy if (lines := data.test_lines()) else None

    def fitted(run: Run) -> Model:
        # The ink is found now, or each epoch's worker processes would find it again.
        thread_map(lambda line: line.ink, data.train)
        return fit_lines(plan.recipe, data, plan.seed, run)

    return Prepared(data.fingerprint(), fitted, test)
