"""One picture of every stage of reading, from the original to the closeness to each class."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from nnocr.document.page import Character
from nnocr.files import StrPath
from nnocr.imaging import convolve, scale, thin, threshold
from nnocr.imaging.features import DIRECTIONS
from nnocr.imaging.filters import PADDINGS
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.stacks import as_ink
from nnocr.imaging.thinning_rules import METHODS
from nnocr.models.classical.overlap import Overlap
from nnocr.models.model import Model
from nnocr.models.preprocessing import preprocess
from nnocr.recognition.glyphs.recogniser import RecognisedGlyph
from nnocr.reports.figures import figure, frame_picture, show_ink
from nnocr.reports.panels import glyph_panels, tiled

_MOST_BARS = 36
_MOST_COLUMNS = 12


Row = tuple[float, Callable[[SubFigure], object]]  # its height in inches, and what draws it


class Scene(NamedTuple):
    """A picture's ink, what was read in it, and which character is followed through the model."""

    ink: np.ndarray
    characters: Sequence[Character]
    chosen: int


def draw_stages(
    path: StrPath, grey: np.ndarray, scene: Scene, rows: Sequence[Row], kernel: ArrayLike | None
) -> None:
    """Write the picture: the page, a model's own rows, and a convolution if it is asked for."""
    rows = [(2.6, lambda row: _page(row, grey, scene)), *rows]
    if kernel is not None:
        rows += [(2.6, lambda row: _convolutions(row, grey, kernel))]
    heights = [height for height, _ in rows]
    with figure(path, 11, sum(heights)) as drawing:
        figures = drawing.subfigures(len(rows), height_ratios=heights, squeeze=False).ravel()
        for row, (_, draw) in zip(figures, rows, strict=True):
            draw(row)


def glyph_rows(chosen: RecognisedGlyph, model: Model, thinnings: bool) -> list[Row]:
    """The stages of a character model, with the three thinnings if they are asked for."""
    glyph = frame_glyph(chosen.blot, model.frame)
    rows: list[Row] = [(2.3, lambda row: _steps(row, glyph, model))]
    if isinstance(overlap := model.classifier, Overlap):
        rows += [(1.5, lambda row: _overlap_table(row, glyph, overlap))]
    rows += [(2.3, lambda row: closeness(row, chosen.probabilities, model.alphabet))]
    if thinnings:
        rows += [(2.9, lambda row: _thinnings(row, glyph))]
    return rows


def _page(row: SubFigure, grey: np.ndarray, scene: Scene) -> None:
    original, ink, found = row.subplots(1, 3)
    count = len(scene.characters)
    for axes, title in ((original, "original"), (found, f"glyphs found: {count}")):
        axes.imshow(grey, "gray", vmin=0, vmax=255)
        frame_picture(axes, title)
    show_ink(ink, scene.ink, "ink, without the paper")
    for number, character in enumerate(scene.characters):
        left, top, right, bottom = character.box
        colour = "C1" if number == scene.chosen else "C0"
        box = (left - 0.5, top - 0.5), right - left, bottom - top
        found.add_patch(
            Rectangle(*box, fill=False, color=colour, linewidth=1 if count < 200 else 0.2)
        )
        if count <= 40:
            found.text(left, top - 1, character.text, color=colour, va="bottom")


def _steps(row: SubFigure, glyph: np.ndarray, model: Model) -> None:
    panels = glyph_panels(glyph, model)
    widths = [2 if image.ndim == 3 else 1 for _, image in panels]
    grid = row.subplots(1, len(panels), width_ratios=widths, squeeze=False)[0]
    for axes, (title, image) in zip(grid, panels, strict=True):
        if image.ndim == 3:
            _directions(axes, image, title)
        else:
            show_ink(axes, as_ink(image), title, top=float(as_ink(image).max()) or 1)


def _directions(axes: Axes, planes: np.ndarray, title: str) -> None:
    side = planes.shape[1] + 2
    show_ink(axes, tiled(planes), title, None)
    for number, arrow in enumerate(DIRECTIONS):
        x, y = (number % 4 + 0.5) * side - 0.5, number // 4 * side + 0.5
        axes.text(x, y, arrow, ha="center", va="center", color="C0", size=12)


def _overlap_table(row: SubFigure, glyph: np.ndarray, overlap: Overlap) -> None:
    counts = np.vstack(overlap.table(preprocess(overlap.recipe.pipeline, glyph[None])))
    shown = np.sort(np.argsort(-counts[0], kind="stable")[:_MOST_COLUMNS])
    axes = row.subplots()
    axes.set_axis_off()
    cells = [["", *(overlap.alphabet[label] for label in shown)]]
    names = ("pixels shared", "left out of the glyph", "left out of the reference")
    cells += [
        [name, *(f"{n:.0f}" for n in each[shown])] for name, each in zip(names, counts, strict=True)
    ]
    widths = [3, *[1] * len(shown)]
    axes.table(cells, colWidths=widths, edges="horizontal", bbox=axes.get_position().unit())


def closeness(row: SubFigure, probabilities: np.ndarray, alphabet: Sequence[str]) -> None:
    """A bar for each of the likeliest classes."""
    shown = np.sort(np.argsort(-probabilities, kind="stable")[:_MOST_BARS])
    axes = row.subplots()
    colours = ["C1" if label == probabilities.argmax() else "C0" for label in shown]
    bars = axes.bar([alphabet[label] for label in shown], 100 * probabilities[shown], color=colours)
    axes.bar_label(bars, fmt="%.1f", size=8)
    axes.set_xlim(-0.7, max(len(shown), 10) - 0.3)
    axes.set(title="closeness to each character, in percent", ylim=(0, 112), yticks=[0, 50, 100])


def _thinnings(row: SubFigure, glyph: np.ndarray) -> None:
    ink = threshold(scale(glyph, (2 * glyph.shape[0], 2 * glyph.shape[1])))
    for axes, method in zip(row.subplots(1, len(METHODS)), METHODS, strict=True):
        show_ink(axes, 0.15 * ink + 0.85 * thin(ink, method), method)


def _convolutions(row: SubFigure, grey: np.ndarray, kernel: ArrayLike) -> None:
    """On a small copy, since the paddings differ only in the outermost pixels."""
    height, width = (max(1, round(side * min(1, 64 / max(grey.shape)))) for side in grey.shape)
    small = scale(grey, (height, width))
    results = {padding: convolve(small, kernel, padding=padding) for padding in PADDINGS}
    low, high = np.min(list(results.values())), np.max(list(results.values()))
    *panels, difference = row.subplots(1, len(results) + 1)
    for axes, (padding, result) in zip(panels, results.items(), strict=True):
        axes.imshow(result, "gray", vmin=low, vmax=high)
        frame_picture(axes, f"convolved, {padding} padding")
    show_ink(difference, np.abs(results["zero"] - results["edge"]), "where they differ", None)
