"""Putting a glyph of any size into a frame, the way that MNIST's digits are framed."""

import numpy as np
from scipy import ndimage

from nnocr.imaging.geometry import sample
from nnocr.imaging.glyph_components import Component
from nnocr.imaging.stacks import Frame

_FINEST_PEN = 0.075  # of the glyph's longer side; MNIST's strokes are about 0.12


def frame_glyph(part: Component, frame: Frame) -> np.ndarray:
    """Scale a glyph to fit the frame, with its centre of mass in the middle, as float ink."""
    part = _thickened(part)
    step = max(part.height / frame.height, part.width / frame.width) / frame.fill
    left, top, right, bottom = part.box
    y = _centre(part.ink.sum(axis=1), top - part.y, bottom - part.y, step * frame.height)
    x = _centre(part.ink.sum(axis=0), left - part.x, right - part.x, step * frame.width)
    glyph = sample(part.ink, (y, x), step, (frame.height, frame.width))
    glyph /= max(0.9 * glyph.max(), 1e-6)
    return glyph.clip(0, 1, out=glyph)


def _centre(profile: np.ndarray, start: int, stop: int, reach: float) -> float:
    """Return the centre of mass along an axis, moved if need be to keep the glyph in the frame."""
    mass = np.arange(len(profile)) @ profile / max(profile.sum(), 1e-6)
    return float(np.clip(mass, stop - 0.5 - reach / 2, start - 0.5 + reach / 2))


def _thickened(part: Component) -> Component:
    """Widen hairlines, which would otherwise fade to nothing when the glyph is shrunk."""
    extra = round(_FINEST_PEN * max(part.height, part.width) - part.pen)
    if extra < 1:
        return part
    return Component(ndimage.maximum_filter(np.pad(part.ink, extra), extra + 1))
