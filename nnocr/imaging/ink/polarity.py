"""Telling whether a picture's writing is darker or lighter than its paper."""

from dataclasses import dataclass

import numpy as np

from nnocr.imaging.ink import ndimage
from nnocr.imaging.ink.background import quick_median, resized, shrink_factor, shrunk, subsampled
from nnocr.imaging.ink.components import label_components
from nnocr.imaging.ink.morphology import closed


@dataclass(frozen=True)
class PolaritySettings:
    """How paper is told from writing. The range is from a picture's darkest to its lightest."""

    # A picture has two tones if they are far apart, and each of them is flat.
    min_tone_gap: float = 0.6  # of the range, between the medians of the tones
    flat_reach: float = 0.1  # of the range; a pixel this near its tone's median is flat
    min_flat_share: float = 0.3  # of a tone's pixels

    min_margin_share: float = 0.85  # of the border; a tone that has this much is a margin, ...
    max_margin_excess: float = 0.7  # ... unless its share of the picture is less by this much

    # Inside a margin there may be writing, or else a sheet of paper on a desk.
    min_sheet_share: float = 0.9  # of its tone's pixels, which a sheet has in one piece
    min_sheet_fill: float = 0.9  # of its box; an ellipse fills only 0.79
    min_sheet_aspect: float = 0.45  # a bare sheet's shorter side over its longer one
    min_sheet_over_writing: float = 4  # by area
    min_stroke_height: float = 3  # widths of the stroke
    min_strokes_across: float = 15  # strokes that would fit side by side on the sheet


POLARITY = PolaritySettings()


def is_light_on_dark(grey: np.ndarray, factor: int) -> bool:
    """Tell whether the writing is lighter than the paper, from a copy shrunk by `factor`.

    In a picture of two tones, the paper is the tone that surrounds the other. In any other, the
    writing is the tone that stands out locally.
    """
    small = subsampled(grey, factor)
    is_light = small > (small.min() + small.max()) / 2
    if _has_two_tones(small, is_light):
        return _is_dark_tone_paper(is_light)
    return _has_light_strokes(shrunk(grey, factor))


def _has_two_tones(small: np.ndarray, is_light: np.ndarray) -> bool:
    """Tell whether a picture is mostly two flat greys, as a drawing or a screenshot is."""
    if not is_light.any():
        return False
    light = small[is_light]
    dark = small[~is_light]
    grey_range = np.ptp(small)

    def is_flat(tone: np.ndarray) -> bool:
        is_near = np.abs(tone - quick_median(tone)) <= POLARITY.flat_reach * grey_range
        return bool(is_near.mean() > POLARITY.min_flat_share)

    gap = quick_median(light) - quick_median(dark)
    return gap > POLARITY.min_tone_gap * grey_range and is_flat(light) and is_flat(dark)


def _is_dark_tone_paper(is_light: np.ndarray) -> bool:
    """Tell which of a picture's two tones is its paper."""
    border = np.concatenate([is_light[0], is_light[-1], is_light[:, 0], is_light[:, -1]])
    light_border = border.mean()
    is_one_tone = max(light_border, 1 - light_border) > POLARITY.min_margin_share
    is_thin_frame = abs(light_border - is_light.mean()) >= POLARITY.max_margin_excess
    if not is_one_tone or is_thin_frame:
        return _light_share_of_text(is_light) < 0.5

    has_dark_margin = bool(light_border < 0.5)
    inner_tone = is_light if has_dark_margin else ~is_light
    if _is_paper_on_desk(inner_tone):
        return not has_dark_margin
    return has_dark_margin


def _light_share_of_text(is_light: np.ndarray) -> float:
    """Return the share of light pixels where the two tones mingle.

    They do so in text, and not in the black border of a scan.
    """
    local_shares = ndimage.uniform_filter(is_light.astype(np.float32), 15)
    is_mingled = (local_shares > 0.03) & (local_shares < 0.97)
    if not is_mingled.any():
        return float(is_light.mean())
    return float(is_light[is_mingled].mean())


def _is_paper_on_desk(tone: np.ndarray) -> bool:
    """Tell whether a mask is paper on a desk: a broad patch, either bare or with fine strokes."""
    patches = label_components(tone)
    largest = int(patches.areas.argmax())
    if patches.areas[largest] < POLARITY.min_sheet_share * patches.areas.sum():
        return False

    patch = patches.mask(largest)
    shorter_side, longer_side = sorted(patch.shape)
    filled = ndimage.binary_fill_holes(patch)
    holes = label_components(filled & ~patch)
    is_tall = holes.heights > POLARITY.min_stroke_height * holes.pens
    is_fine = holes.pens < shorter_side / POLARITY.min_strokes_across
    stroke_area = holes.areas[is_tall & is_fine].sum()
    if stroke_area > holes.areas.sum() / 2:
        # The loops of a thick pen close to fine slits too, so the outline has to decide.
        is_mostly_bare = patch.sum() > POLARITY.min_sheet_over_writing * holes.areas.sum()
        return bool(is_mostly_bare) and _is_rectangle(filled)
    is_broad = shorter_side > POLARITY.min_sheet_aspect * longer_side
    return is_broad and bool(patch.mean() > POLARITY.min_sheet_fill)


def _is_rectangle(shape: np.ndarray) -> bool:
    """Tell whether a shape nearly fills its box at some tilt."""
    rows, columns = np.nonzero(shape & ~ndimage.binary_erosion(shape))
    # The outline's points are complex numbers, which a product with e^(i × angle) turns.
    outline = columns + 1j * rows
    turns = np.exp(1j * np.radians(range(90)))
    turned = np.outer(turns, outline)
    widths = np.ptp(turned.real, axis=1) + 1
    heights = np.ptp(turned.imag, axis=1) + 1
    smallest_box = (widths * heights).min()
    return bool(shape.sum() > POLARITY.min_sheet_fill * smallest_box)


def _has_light_strokes(small: np.ndarray) -> bool:
    """Tell whether light strokes stand out from a photo's broad shades more than dark ones do."""
    coarse = shrunk(small, shrink_factor(small, 24))
    shades = resized(ndimage.median_filter(coarse, 11, mode="mirror"), small.shape)
    detail = small - shades
    return _dark_stroke_strength(-small, -detail) > _dark_stroke_strength(small, detail)


def _dark_stroke_strength(small: np.ndarray, detail: np.ndarray) -> float:
    """Measure the dark strokes of a picture. `detail` is the picture less its broad shades."""
    window = max(small.shape) // 6
    # Light hairlines are filled in first, or the cells of a grid would count as writing.
    filled = -closed(-small, window // 16)
    stroke_depth = closed(filled, window) - filled
    darkness = np.minimum(-detail, stroke_depth).clip(0)
    return float(np.mean(darkness**3))  # the cube lets a little strong ink outweigh much grain
