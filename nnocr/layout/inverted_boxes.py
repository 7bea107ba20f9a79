"""Inverting dark boxes that hold light writing on a light page, such as title bars and buttons."""

import numpy as np

from nnocr.imaging.components import Components, label_components, weighted_median

_LOWEST = 12  # pixels


def invert_dark_boxes(ink: np.ndarray, parts: Components) -> np.ndarray | None:
    """Return the ink with each such box made dark writing on paper, or None if there is no box."""
    fill = parts.areas / (parts.widths * parts.heights)
    is_box = (fill > 0.6) & (parts.heights >= _LOWEST) & (parts.widths > 1.2 * parts.heights)
    result = None
    for index in np.flatnonzero(is_box):
        patch, own = parts.patch(index), parts.mask(index)
        inside = _inside(own)
        light = (1 - ink[patch] / np.median(ink[patch][own])).clip(0, 1) * inside
        if inside.sum() > 0.9 * own[2:-2, 2:-2].size and _is_writing(light > 0.35):
            result = ink.copy() if result is None else result
            result[patch] = light
    return result


def _inside(own: np.ndarray) -> np.ndarray:
    """Flag the pixels that have some of the mask on all four sides, and are clear of its edge."""
    inside = np.ones_like(own)
    for seen, flags in ((own, inside), (own.T, inside.T)):
        for step in (1, -1):
            flags[::step][2:] &= np.logical_or.accumulate(seen[::step])[:-2]
            flags[::step][:2] = False
    return inside


def _is_writing(holes: np.ndarray) -> bool:
    """Tell whether most of the holes are strokes of about one height, as a picture's are not."""
    parts = label_components(holes)
    if len(parts.areas) < 2:
        return False
    height = weighted_median(parts.heights, parts.areas)
    is_like = (parts.heights > max(0.5 * height, 4)) & (parts.heights < 2 * height)
    is_like &= parts.heights > 2.2 * parts.pens
    is_most = parts.areas[is_like].sum() > 0.8 * parts.areas.sum()
    return bool(is_most and is_like.sum() >= max(2, 0.3 * len(is_like)))
