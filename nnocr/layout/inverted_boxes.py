"""Banners: dark boxes on a light page that hold light writing, such as title bars and buttons."""

import numpy as np

from nnocr.imaging.components import Components, label_components, weighted_median

_LOWEST = 12  # pixels


def with_banners_inverted(ink: np.ndarray, marks: Components) -> np.ndarray | None:
    """Float ink in which each banner has become paper with dark writing; None if there is none."""
    fill = marks.areas / (marks.widths * marks.heights)
    is_box = (fill > 0.6) & (marks.heights >= _LOWEST) & (marks.widths > 1.2 * marks.heights)
    result = None
    for mark in np.flatnonzero(is_box):
        patch = marks.patch(mark)
        own = marks.labels[patch] == mark + 1
        inside = _inside(own)
        light = (1 - ink[patch] / np.median(ink[patch][own])).clip(0, 1) * inside
        if inside.sum() > 0.9 * own[2:-2, 2:-2].size and _is_writing(light > 0.35):
            result = ink.copy() if result is None else result
            result[patch] = light
    return result


def _inside(own: np.ndarray) -> np.ndarray:
    """The pixels that have some of a mark on all four sides, and are clear of its soft edge."""
    inside = np.ones_like(own)
    for seen, flags in ((own, inside), (own.T, inside.T)):
        for step in (1, -1):
            flags[::step][2:] &= np.logical_or.accumulate(seen[::step])[:-2]
            flags[::step][:2] = False
    return inside


def _is_writing(holes: np.ndarray) -> bool:
    """Whether most of the holes are strokes of about one height, as a picture's are not."""
    marks = label_components(holes)
    if len(marks.areas) < 2:
        return False
    height = weighted_median(marks.heights, marks.areas)
    is_like = (marks.heights > max(0.5 * height, 4)) & (marks.heights < 2 * height)
    is_like &= marks.heights > 2.2 * marks.pens
    is_most = marks.areas[is_like].sum() > 0.8 * marks.areas.sum()
    return bool(is_most and is_like.sum() >= max(2, 0.3 * len(is_like)))
