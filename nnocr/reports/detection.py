"""The figure that `nnocr read --explain` draws: the detector's map, and what was read from it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from nnocr.document.page import Line
from nnocr.files import StrPath
from nnocr.reports.figures import figure, frame_picture

_SIDE = 8  # inches, of a panel's longer side


def draw_detection(
    path: StrPath, grey: np.ndarray, core: np.ndarray, lines: Sequence[Line]
) -> None:
    """Write the picture twice: under the core map, and with its lines, baselines and words."""
    height, width = grey.shape
    across, down = (max(_SIDE * side / max(grey.shape), 1.5) for side in (width, height))
    rows, columns = (1, 2) if height >= 0.6 * width else (2, 1)
    with figure(path, max(across, 5) * columns, (down + 0.4) * rows) as drawing:
        mapped, boxed = drawing.subplots(rows, columns)
        extent = 0, width, height, 0
        for axes in (mapped, boxed):
            axes.imshow(grey, "gray", vmin=0, vmax=255, extent=extent, alpha=0.7)
        mapped.imshow(
            np.dstack([np.full((*core.shape, 3), (1, 0.3, 0)), 0.7 * core]), extent=extent
        )
        frame_picture(mapped, "the detector's map of the middle of each line")

        boxes = [word.box for line in lines for word in line.words]
        words = [[(a, b), (c, b), (c, d), (a, d)] for a, b, c, d in boxes]
        outlines = [line.polygon for line in lines]
        colours = ["C0" if line.handwritten else "C2" for line in lines]
        boxed.add_collection(PolyCollection(words, facecolors="C1", alpha=0.2))
        boxed.add_collection(
            PolyCollection(outlines, facecolors="none", edgecolors=colours, lw=0.8)
        )
        boxed.add_collection(LineCollection([line.baseline for line in lines], colors="C3", lw=0.5))
        frame_picture(boxed, "print (green), handwriting (blue), baselines and words")
