"""Putting a glyph of any size into a frame, the way that MNIST's digits are framed."""

import numpy as np
from scipy import ndimage

from nnocr.imaging.geometry import sample
from nnocr.imaging.glyph_components import Component
from nnocr.imaging.stacks import Frame

_FINEST_PEN = 0.075  # of the glyph's longer side; MNIST's strokes are about 0.12


def frame_glyph(blot: Component, frame: Frame) -> np.ndarray:
    """(height, width) float ink: the glyph scaled to fit, with its centre of mass in the middle."""
    blot = _thickened(blot)
    step = max(blot.height / frame.height, blot.width / frame.width) / frame.fill
    left, top, right, bottom = blot.box
    y = _centre(blot.ink.sum(axis=1), top - blot.y, bottom - blot.y, step * frame.height)
    x = _centre(blot.ink.sum(axis=0), left - blot.x, right - blot.x, step * frame.width)
    glyph = sample(blot.ink, (y, x), step, (frame.height, frame.width))
    glyph /= max(0.9 * glyph.max(), 1e-6)
    return glyph.clip(0, 1, out=glyph)


def _centre(profile: np.ndarray, start: int, stop: int, reach: float) -> float:
    """The centre of mass along an axis, moved if need be to keep the whole glyph in the frame."""
    mass = np.arange(len(profile)) @ profile / max(profile.sum(), 1e-6)
    return float(np.clip(mass, stop - 0.5 - reach / 2, start - 0.5 + reach / 2))


def _thickened(blot: Component) -> Component:
    """Hairlines widened before they are shrunk, or they would fade to nothing."""
    extra = round(_FINEST_PEN * max(blot.height, blot.width) - blot.pen)
    if extra < 1:
        return blot
    return Component(ndimage.maximum_filter(np.pad(blot.ink, extra), extra + 1))
