"""Scoring models on whole lines, beside the baseline reading the same ones."""

from collections.abc import Sequence
from dataclasses import replace

from nnocr.datasets.formats import holds_transcripts, is_at_hand, opened
from nnocr.datasets.lines import read_lines
from nnocr.datasets.selection import Selection
from nnocr.datasets.sources import read_data
from nnocr.datasets.transcripts import Transcript, read_transcripts
from nnocr.errors import NnocrError
from nnocr.jobs.baseline import fit_baseline
from nnocr.jobs.surveying import training_data
from nnocr.models.model import Model
from nnocr.reports.line_metrics import LineEvaluation, score_lines

_BUNDLED_GLYPHS = ("strokes", "fonts")
_MOST_PER_CLASS = 2000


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
        scores += [replace(score_lines(_baseline(models[0]), lines), baseline=True)]
    return LineEvaluation(selection.short_title, scores)


def _transcripts(source: str) -> list[Transcript]:
    with opened(source) as tree:
        return read_transcripts(tree)


def _baseline(model: Model) -> Model:
    """It needs single glyphs: the model's own if those are here, or else the bundled ones."""
    own = model.record.data
    sources = [each for each in own.sources if is_at_hand(each) and not holds_transcripts(each)]
    characters = "".join(name for name in model.alphabet if len(name) == 1)
    selection = Selection(
        tuple(sources) or _BUNDLED_GLYPHS, own.subset, charset=characters, per_class=_MOST_PER_CLASS
    )
    return fit_baseline(training_data(read_data(selection), selection, 0).train)
