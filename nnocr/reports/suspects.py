"""A sheet of the samples whose labels are suspect, and of those that are in both splits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import SubFigure

from nnocr.document.writers.escaping import visible
from nnocr.evaluation.suspects import Audit
from nnocr.files import StrPath
from nnocr.imaging.stacks import as_ink
from nnocr.reports.figures import figure

_WIDTH = 11  # inches
_GLYPH_COLUMNS = 8
_MOST_ROWS = 40  # of suspects, and of duplicates
_TEXT_LINE = 0.14  # inches


class _Cell(NamedTuple):
    ink: np.ndarray
    captions: Sequence[str]  # the label, another answer, and then where it is from
    disagrees: bool


def write_suspects(audit: Audit, path: StrPath) -> None:
    """Draw each suspect over its label, the prediction and its origin; then the duplicates."""
    suspects = [
        _Cell(
            each.ink,
            [
                f"labelled {each.label}",
                f"read as {each.predicted} ({each.confidence:.0%})",
                *each.origin.short.rsplit(", ", 1),
            ],
            each.predicted != each.label,
        )
        for each in audit.suspects
    ]
    duplicates = [
        _Cell(
            each.ink,
            [
                f"test: {each.test_label}",
                f"train: {each.train_label}",
                each.test.short,
                each.train.short,
            ],
            each.train_label != each.test_label,
        )
        for each in audit.shown_duplicates
    ]
    columns, picture = (1, 0.45) if audit.are_lines else (_GLYPH_COLUMNS, 0.8)
    titles = "Suspect labels, the likeliest mistake first", "Test images that are also trained on"
    groups = {
        title: cells[: _MOST_ROWS * columns]
        for title, cells in zip(titles, (suspects, duplicates), strict=True)
        if cells
    }
    heights = [
        0.35 + -(-len(cells) // columns) * _pitch(cells, picture) for cells in groups.values()
    ]
    with figure(path, _WIDTH, sum(heights)) as drawing:
        drawing.set_layout_engine("none")
        parts = drawing.subfigures(len(groups), squeeze=False, height_ratios=heights)
        for (part,), height, (title, cells) in zip(parts, heights, groups.items(), strict=True):
            _draw(part, height, title, cells, columns, picture)


def _pitch(cells: Sequence[_Cell], picture: float) -> float:
    return picture + 0.2 + _TEXT_LINE * max(len(cell.captions) for cell in cells)


def _draw(
    part: SubFigure, height: float, title: str, cells: Sequence[_Cell], columns: int, picture: float
) -> None:
    """Draw on one pair of axes, in inches, which is much quicker than a pair for each cell."""
    axes, width = part.add_axes((0, 0, 1, 1)), (_WIDTH - 0.2) / columns
    axes.text(0.1, 0.22, title, weight="bold")
    longest = int(width * 19)  # characters that fit under a cell
    for number, (ink, captions, disagrees) in enumerate(cells):
        x, y = 0.1 + number % columns * width, 0.35 + number // columns * _pitch(cells, picture)
        scale = min(picture / ink.shape[0], (width - 0.1) / ink.shape[1])
        box = x, x + scale * ink.shape[1], y + scale * ink.shape[0], y
        axes.imshow(0.06 + 0.94 * as_ink(ink), "gray_r", vmin=0, vmax=1, extent=box, aspect="auto")
        for line, text in enumerate(map(visible, captions)):
            text = text if len(text) <= longest else f"…{text[1 - longest :]}"
            colour = ("black", "#c2331f" if disagrees else "black", "#556070")[min(line, 2)]
            place = x, y + picture + _TEXT_LINE * (line + 1)
            axes.text(*place, text, size=8 if line < 2 else 6.5, color=colour)
    axes.set(xlim=(0, _WIDTH), ylim=(height, 0))
    axes.set_axis_off()
