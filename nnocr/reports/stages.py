"""The figures of the stages of reading: that of `nnocr inspect`, and that of `read --explain`."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import SubFigure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from nnocr.document.page import Line
from nnocr.files import StrPath
from nnocr.imaging import convolve, scale, thin, threshold
from nnocr.imaging.features import DIRECTIONS
from nnocr.imaging.filters import PADDINGS
from nnocr.imaging.stacks import as_ink
from nnocr.imaging.thinning_rules import METHODS
from nnocr.models.classical.overlap import Overlap
from nnocr.models.preprocessing import preprocess
from nnocr.nn.ctc import best_path
from nnocr.recognition.lines.recogniser import LineLogits
from nnocr.reports.figures import Row, draw_rows, figure, frame_picture, largest, show_ink
from nnocr.reports.network import sigmoid_output_rows
from nnocr.reports.panels import GlyphTrace, LineTrace, Panel, Trace, tiled

_MOST_BARS = 36  # of the classes' probabilities
_MOST_COLUMNS = 12  # of the overlap table
_MOST_LABELLED_GLYPHS = 40  # on a page whose boxes have their characters written above them
_CROWDED_PAGE = 200  # glyphs, from which their boxes are drawn thinly
_LEAST_DRAWN_PROBABILITY = 0.02  # that a character must reach in some frame to get a curve
_CONVOLVED_SIDE = 64  # pixels, at most
_DETECTION_SIDE = 8  # inches, of the longer side of a panel


def draw_stages(path: StrPath, trace: Trace, thinnings: bool, kernel: ArrayLike | None) -> None:
    """Write the figure: the page, the model's stages, and a convolution if a kernel is given."""
    rows = [Row(2.6, partial(_draw_page, trace))]
    if isinstance(trace, GlyphTrace):
        rows += _glyph_rows(trace, thinnings)
    elif isinstance(trace, LineTrace):
        rows += _line_rows(trace)
    if kernel is not None:
        rows.append(Row(2.6, partial(_draw_convolutions, trace.grey, kernel)))
    with figure(path, 11, sum(row.inches for row in rows)) as drawing:
        draw_rows(drawing, rows)


def _glyph_rows(trace: GlyphTrace, thinnings: bool) -> list[Row]:
    """Return the rows for a character model: its preprocessing, and every class's probability."""
    model = trace.model
    rows = [Row(2.3, partial(_draw_steps, trace.steps()))]
    if isinstance(model.classifier, Overlap):
        rows.append(Row(1.5, partial(_draw_overlap_table, trace.framed, model.classifier)))
    rows += sigmoid_output_rows(model, trace.framed)
    rows.append(Row(2.3, partial(_draw_closeness, trace.glyph.probabilities, model.alphabet)))
    if thinnings:
        rows.append(Row(2.9, partial(_draw_thinnings, trace.framed)))
    return rows


def _line_rows(trace: LineTrace) -> list[Row]:
    """Return the rows for a line model: the crop, the frames, and a character's alternatives."""
    names = [alternative.text or "none" for alternative in trace.closeness]
    probabilities = np.array([alternative.confidence for alternative in trace.closeness])
    return [
        Row(1.2, partial(_draw_crop, trace.line)),
        Row(3.0, partial(_draw_frames, trace.line)),
        Row(2.3, partial(_draw_closeness, probabilities, names)),
    ]


def _draw_page(trace: Trace, part: SubFigure) -> None:
    """Draw the picture, what was found in it, and a box round each glyph."""
    original, found, boxed = part.subplots(1, 3)
    count = len(trace.characters)
    for axes, title in ((original, "original"), (boxed, f"glyphs found: {count}")):
        axes.imshow(trace.grey, "gray", vmin=0, vmax=255)
        frame_picture(axes, title)
    show_ink(found, trace.found.image, trace.found.title)

    # Matplotlib counts from the middle of the first pixel, and boxes count from its corner.
    for line in trace.lines:
        original.add_patch(Polygon(np.subtract(line.polygon, 0.5), fill=False, color="C2"))
    thickness = 1 if count < _CROWDED_PAGE else 0.2
    for index, character in enumerate(trace.characters):
        left, top, right, bottom = character.box
        corner = (left - 0.5, top - 0.5)
        colour = "C1" if index == trace.chosen else "C0"
        box = Rectangle(corner, right - left, bottom - top, fill=False, color=colour, lw=thickness)
        boxed.add_patch(box)
        if count <= _MOST_LABELLED_GLYPHS:
            boxed.text(left, top - 1, character.text, color=colour, va="bottom")


def _draw_steps(panels: Sequence[Panel], part: SubFigure) -> None:
    """Draw the result of each preprocessing step, from left to right."""
    widths = [2 if panel.image.ndim == 3 else 1 for panel in panels]
    grid = part.subplots(1, len(panels), width_ratios=widths, squeeze=False)
    for axes, (title, image) in zip(grid.flat, panels, strict=True):
        if image.ndim == 3:
            _draw_directions(axes, image, title)
        else:
            ink = as_ink(image)
            show_ink(axes, ink, title, top=float(ink.max()) or 1)


def _draw_directions(axes: Axes, planes: np.ndarray, title: str) -> None:
    """Draw the eight planes of gradients, each under the arrow of its direction."""
    show_ink(axes, tiled(planes), title, top=None)
    cell = planes.shape[1] + 2  # the side of a tile, with its margins
    for number, arrow in enumerate(DIRECTIONS):
        row, column = divmod(number, 4)
        x = (column + 0.5) * cell - 0.5
        y = row * cell + 0.5
        axes.text(x, y, arrow, ha="center", va="center", color="C0", size=12)


def _draw_overlap_table(glyph: np.ndarray, overlap: Overlap, part: SubFigure) -> None:
    """Tabulate how the glyph overlaps the references of the classes that it overlaps most."""
    features = preprocess(overlap.recipe.pipeline, glyph[None])
    counts = np.vstack(overlap.table(features))
    shown = largest(counts[0], _MOST_COLUMNS)
    header = [overlap.alphabet[label] for label in shown]
    cells = [["", *header]]
    names = ("pixels shared", "left out of the glyph", "left out of the reference")
    for name, row in zip(names, counts, strict=True):
        numbers = [f"{count:.0f}" for count in row[shown]]
        cells.append([name, *numbers])
    axes = part.subplots()
    axes.set_axis_off()
    widths = [3] + [1] * len(shown)
    axes.table(cells, colWidths=widths, edges="horizontal", bbox=Bbox.unit())


def _draw_closeness(probabilities: np.ndarray, alphabet: Sequence[str], part: SubFigure) -> None:
    """Draw a bar for each of the likeliest classes."""
    shown = largest(probabilities, _MOST_BARS)
    names = [alphabet[label] for label in shown]
    colours = ["C1" if label == probabilities.argmax() else "C0" for label in shown]
    axes = part.subplots()
    bars = axes.bar(names, 100 * probabilities[shown], color=colours)
    axes.bar_label(bars, fmt="%.1f", size=8)
    axes.set_xlim(-0.7, max(len(shown), 10) - 0.3)  # a few bars stay as narrow as ten would be
    axes.set(title="closeness to each character, in percent", ylim=(0, 112), yticks=[0, 50, 100])


def _draw_thinnings(glyph: np.ndarray, part: SubFigure) -> None:
    """Draw each method's skeleton over the pale ink of the glyph, at twice its size."""
    height, width = glyph.shape
    ink = threshold(scale(glyph, (2 * height, 2 * width)))
    for axes, method in zip(part.subplots(1, len(METHODS)), METHODS, strict=True):
        skeleton = thin(ink, method)
        show_ink(axes, 0.15 * ink + 0.85 * skeleton, method)


def _draw_crop(line: LineLogits, part: SubFigure) -> None:
    ink = as_ink(255 - line.crop.rectified.grey)
    show_ink(part.subplots(), ink, "the line, cut out")


def _draw_frames(line: LineLogits, part: SubFigure) -> None:
    """Draw the network's input, and under it the probability of each character along the line."""
    image, curves = part.subplots(2, sharex=True)
    ink = line.normalised.ink
    show_ink(image, ink, f"the line, as {line.model.name} sees it")
    image.set_aspect("auto")

    probabilities = line.probabilities
    of_blank = probabilities[:, -1]
    of_characters = probabilities[:, :-1]
    is_drawn = of_characters.max(axis=0) > _LEAST_DRAWN_PROBABILITY
    x = (np.arange(len(probabilities)) + 0.5) * line.stride - 0.5  # the middle of each frame
    curves.plot(x, of_blank, color="0.75", linestyle=":")
    curves.plot(x, of_characters[:, is_drawn])
    labels, frames = best_path(probabilities)
    for label, frame in zip(labels, frames, strict=True):
        curves.text(x[frame], 1.04, line.model.alphabet[label], ha="center", parse_math=False)
    caption = "the probability of each character in each frame; dotted, of none"
    curves.set(xlabel=caption, xticks=[], ylim=(0, 1.25), yticks=[0, 0.5, 1])

    # The axes are at least nine times as wide as the line is high, so a short line keeps its shape.
    half_width = max(x[-1] / 2 + line.stride, 4.5 * len(ink))
    curves.set_xlim(x.mean() - half_width, x.mean() + half_width)


def _draw_convolutions(grey: np.ndarray, kernel: ArrayLike, part: SubFigure) -> None:
    """Draw both paddings on a small copy, since they differ only in the outermost pixels."""
    factor = min(1, _CONVOLVED_SIDE / max(grey.shape))
    height = max(1, round(grey.shape[0] * factor))
    width = max(1, round(grey.shape[1] * factor))
    small = scale(grey, (height, width))
    results = {padding: convolve(small, kernel, padding=padding) for padding in PADDINGS}
    low = min(result.min() for result in results.values())
    high = max(result.max() for result in results.values())

    panels = part.subplots(1, len(results) + 1)
    for axes, padding in zip(panels, results, strict=False):
        axes.imshow(results[padding], "gray", vmin=low, vmax=high)
        frame_picture(axes, f"convolved, {padding} padding")
    difference = np.abs(results["zero"] - results["edge"])
    show_ink(panels[-1], difference, "where they differ", top=None)


def draw_detection(path: StrPath, trace: Trace) -> None:
    """Write the picture twice: under the detector's map, and with its lines and words."""
    height, width = trace.grey.shape
    inches_per_pixel = _DETECTION_SIDE / max(height, width)
    panel_width = max(width * inches_per_pixel, 5)
    panel_height = max(height * inches_per_pixel, 1.5) + 0.4  # with room for a title
    is_wide = height < 0.6 * width
    rows, columns = (2, 1) if is_wide else (1, 2)
    with figure(path, panel_width * columns, panel_height * rows) as drawing:
        mapped, boxed = drawing.subplots(rows, columns)
        extent = (0, width, height, 0)
        for axes in (mapped, boxed):
            axes.imshow(trace.grey, "gray", vmin=0, vmax=255, extent=extent, alpha=0.7)
        cores = trace.found.image
        orange = np.full((*cores.shape, 3), (1, 0.3, 0))
        opacity = 0.7 * cores
        mapped.imshow(np.dstack([orange, opacity]), extent=extent)
        frame_picture(mapped, "the detector's map of the middle of each line")
        _draw_lines(boxed, trace.lines)


def _draw_lines(axes: Axes, lines: Sequence[Line]) -> None:
    """Draw each line's outline and baseline, and shade its words."""
    word_corners = []
    for line in lines:
        for word in line.words:
            left, top, right, bottom = word.box
            word_corners.append([(left, top), (right, top), (right, bottom), (left, bottom)])
    outlines = [line.polygon for line in lines]
    baselines = [line.baseline for line in lines]
    colours = ["C0" if line.handwritten else "C2" for line in lines]
    axes.add_collection(PolyCollection(word_corners, facecolors="C1", alpha=0.2))
    axes.add_collection(PolyCollection(outlines, facecolors="none", edgecolors=colours, lw=0.8))
    axes.add_collection(LineCollection(baselines, colors="C3", lw=0.5))
    frame_picture(axes, "print (green), handwriting (blue), baselines and words")
