"""Scoring models on whole lines, beside the baseline reading the same ones."""

from collections.abc import Sequence
from dataclasses import replace

from nnocr.datasets.formats.detection import opened
from nnocr.datasets.formats.transcripts import Transcript, read_transcripts
from nnocr.datasets.lines import read_lines
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.evaluation.lines import LineEvaluation, score_lines
from nnocr.jobs.baseline import stand_in_baseline
from nnocr.models.model import Model


def evaluate_lines(
    models: Sequence[Model],
    selection: Selection,
    charset: str | None,
    *,
    is_own: bool,
    baseline: bool,
) -> LineEvaluation:
    """On the test lines of the first model's own data, or on all the lines of other data."""
    if is_own:
        lines = read_lines(selection, 0, models[0].recipe.lines.spread).test_lines()
    else:
        lines = [line for source in selection.sources for line in _transcripts(source)]
    if not lines:
        raise NnocrError(f"{selection.title} has too few lines to hold any out; give --data")
    scores = [score_lines(model, lines, charset) for model in models]
    if baseline:
        scores += [replace(score_lines(stand_in_baseline(models[0]), lines), baseline=True)]
    return LineEvaluation(selection.short_title, scores)


def _transcripts(source: str) -> list[Transcript]:
    with opened(source) as tree:
        return read_transcripts(tree)
