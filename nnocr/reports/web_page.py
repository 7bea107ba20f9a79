"""An evaluation as a web page, with its plots beside it as PNG files."""

from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from html import escape
from pathlib import Path

import numpy as np

from nnocr.evaluation.glyphs import Evaluation, Score
from nnocr.evaluation.lines import LineEvaluation, LineScore
from nnocr.files import StrPath, write_bytes
from nnocr.imaging.saving import ink_as_url
from nnocr.reports import plots

_WORST = 40
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 2.5rem 0 0 }
p { color: #556070; margin: .25rem 0 1rem }
img { max-width: 100% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .4rem .9rem; text-align: right; border-bottom: 1px solid #e4e7eb }
tr > :first-child { text-align: left; padding-left: 0 }
.glyphs { display: flex; flex-wrap: wrap; gap: .9rem }
figure { margin: 0; text-align: center; font-size: .85rem; line-height: 1.3 }
figure img { height: 84px; image-rendering: pixelated; border: 1px solid #d5d9df }
.lines figure { margin: 0 0 1rem; text-align: left; font: 1rem/1.3 ui-monospace, monospace }
.lines img { height: 48px; object-fit: contain; object-position: left; image-rendering: auto }
figure b { color: #c2331f }
"""


def write_report(evaluation: Evaluation | LineEvaluation, folder: StrPath) -> Path:
    """Write the page and its plots into a folder, and return the page's path."""
    scores = evaluation.scores
    header, *rows = ([escape(cell) for cell in row] for row in evaluation.rows())
    body = "".join(f"<tr><td>{'<td>'.join(row)}" for row in rows)
    parts = [
        f"<h1>{escape(', '.join(each.name for each in scores if not each.baseline))}</h1>",
        f"<p>{escape(evaluation.title)}</p>",
        f"<div class=scroll><table><tr><th>{'<th>'.join(header)}{body}</table></div>",
    ]
    if any(score.model.record.history for score in scores):
        note = "The training loss includes any distorted copies and scribbles."
        draw = partial(plots.learning_curves, scores)
        parts += [_plot("Learning curves", note, Path(folder, "curves.png"), draw)]
    if isinstance(evaluation, Evaluation):
        parts += _glyph_sections(evaluation.scores, Path(folder))
    else:
        parts += [_worst_lines(score) for score in evaluation.scores if not score.baseline]

    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>nnocr: {escape(evaluation.title)}</title><style>{_STYLE}</style>"
    page = Path(folder, "index.html")
    text = "\n".join(['<!doctype html><html lang="en">', head, *parts])
    write_bytes(page, text.encode(errors="replace"))
    return page


def _plot(heading: str, note: str, path: Path, draw: Callable[[Path], None]) -> str:
    draw(path)
    return _section(heading, note, f'<img src="{path.name}" alt="{escape(heading)}">')


def _glyph_sections(scores: Sequence[Score], folder: Path) -> Iterator[str]:
    note = "The share of each character's test images that were read right."
    draw = partial(plots.accuracy_per_class, scores)
    yield _plot("Accuracy per character", note, folder / "characters.png", draw)
    note = "On the diagonal, answers given with 80% confidence are right 80% of the time."
    yield _plot("Reliability", note, folder / "reliability.png", partial(plots.reliability, scores))
    for number, score in enumerate((each for each in scores if not each.baseline), 1):
        note, draw = "What each character was read as.", partial(plots.confusion_matrix, score)
        yield _plot(
            f"Confusion matrix of {score.name}", note, folder / f"confusion-{number}.png", draw
        )
        yield _worst_mistakes(score)


def _worst_lines(score: LineScore) -> str:
    figures = []
    for index in np.argsort(-score.errors, kind="stable")[
        : min(_WORST, np.count_nonzero(score.errors))
    ]:
        (name, ink, truth), answer = score.lines[index], score.answers[index]
        edits = SequenceMatcher(None, truth, answer, autojunk=False).get_opcodes()
        marked = "".join(
            escape(answer[c:d]) if kind == "equal" else f"<b>{escape(answer[c:d]) or '‸'}</b>"
            for kind, _, _, c, d in edits
        )
        figures.append(
            f'<figure><img src="{ink_as_url(ink)}" alt="{escape(name)}" title="{escape(name)}">'
            f"<figcaption>{escape(truth)}<br>{marked}</figcaption></figure>"
        )
    note = "Each line's true text, then what was read." if figures else "It made none."
    return _section(
        f"Worst mistakes of {score.name}", note, f"<div class=lines>{''.join(figures)}</div>"
    )


def _section(heading: str, note: str, body: str) -> str:
    return f"<h2>{escape(heading)}</h2><p>{escape(note)}</p>{body}"


def _worst_mistakes(score: Score) -> str:
    wrong = np.flatnonzero(~score.right)
    figures = []
    for index in wrong[np.argsort(-score.confidences[wrong], kind="stable")][:_WORST]:
        truth = escape(score.samples.alphabet[score.samples.labels[index]])
        answer = escape(score.model.alphabet[score.answers[index]])
        figures.append(
            f'<figure><img src="{ink_as_url(score.samples.images[index])}"'
            f' alt="{truth}" title="test image {index}"><figcaption>{truth} read as <b>{answer}</b>'
            f"<br>{score.confidences[index]:.0%}</figcaption></figure>"
        )
    note = "Wrong answers, the most confident first." if figures else "It made none."
    return _section(
        f"Worst mistakes of {score.name}", note, f"<div class=glyphs>{''.join(figures)}</div>"
    )
