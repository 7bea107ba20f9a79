"""The style that all figures share, and writing a figure to a file."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from nnocr.errors import NnocrError, encodable
from nnocr.files import StrPath, write_bytes

BASELINE_GREY = "#9aa3ad"
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp")
_STYLE: Any = {
    "axes.prop_cycle": "cycler(color=['#2563c9', '#e07b1a', '#1f9d6b', '#b8409c', '#7a5c3a'])",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # a class may be called $
}


@contextmanager
def figure(path: StrPath, width: float, height: float) -> Iterator[Figure]:
    """Yield a figure of this size in inches, and write it to the path once it has been drawn."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in _FORMATS:
        raise NnocrError(f"{path}: a picture's name ends in .png, .jpg, .webp, .svg or .pdf")
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        drawing = Figure((width, height), dpi=110, layout="constrained")
        yield drawing
        _make_texts_encodable(drawing)
        contents = io.BytesIO()
        drawing.savefig(contents, format=format)
    write_bytes(path, contents.getvalue())


def _make_texts_encodable(drawing: Figure) -> None:
    """Matplotlib fails on a name that came from a path which is not UTF-8."""
    for axis in (axis for axes in drawing.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if labels != (mended := list(map(encodable, labels))):
            axis.set_ticklabels(mended)
    for text in drawing.findobj(Text):
        text.set_text(encodable(text.get_text()))


def show_ink(axes: Axes, ink: np.ndarray, title: str = "", top: float | None = 1) -> None:
    """Show ink as dark on white, in a thin frame."""
    axes.imshow(ink, "gray_r", vmin=0, vmax=top, interpolation="antialiased")
    frame_picture(axes, title)


def frame_picture(axes: Axes, title: str) -> None:
    """Replace a plot's ticks with a thin frame, and give it a title."""
    axes.set(title=title, xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#c8ccd2")
