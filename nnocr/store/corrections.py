"""Deciding which lessons still hold: a later lesson on the same picture corrects an earlier one."""

from collections.abc import Sequence

import numpy as np

from nnocr.datasets.specimens import Specimen
from nnocr.store.lesson_file import StoredLesson

_STRONG, _PAPER = 0.7, 0.15  # amounts of ink that no two binarisations of one pixel both give


def current_specimens(lessons: Sequence[StoredLesson]) -> dict[tuple[int, int], Specimen]:
    """Return the specimens that nothing later corrects or repeats. Each one's key is the number of
    its lesson and its place in that lesson, counted from 1."""
    latest = {
        (specimen.ink.shape, specimen.ink.tobytes()): ((stored.lesson.number, place), specimen)
        for index, stored in enumerate(lessons)
        if not any(_corrects(later, stored) for later in lessons[index + 1 :])
        for place, specimen in enumerate(stored.lesson.specimens, 1)
    }
    return dict(latest.values())


def _corrects(later: StoredLesson, earlier: StoredLesson) -> bool:
    if earlier.picture and later.picture:
        return earlier.picture == later.picture
    # With no hash there is only the ink, which another version of nnocr found a little differently.
    new, old = later.lesson.specimens, earlier.lesson.specimens
    is_retold = later.lesson.text != earlier.lesson.text and len(new) == len(old)
    return is_retold and all(map(_is_same_ink, new, old))


def _is_same_ink(a: Specimen, b: Specimen) -> bool:
    """Tell whether two specimens, at their best shift, have no strong ink on the other's paper.
    Every pixel counts, because two long lines may differ in a single character."""
    areas = a.writing.sum(), b.writing.sum()
    if max(areas) > 1.5 * min(areas):
        return False
    canvas = np.zeros((4, *np.add(a.ink.shape, b.ink.shape)), np.float32)
    for plane, image in zip(canvas, (a.ink, a.writing, b.ink, b.writing), strict=True):
        plane[: image.shape[0], : image.shape[1]] = image
    spectra = np.fft.rfft2(canvas[1::2])
    overlaps = np.fft.irfft2(spectra[0] * spectra[1].conj(), canvas.shape[1:])
    shift = np.unravel_index(overlaps.argmax(), overlaps.shape)
    canvas[2:] = np.roll(canvas[2:], shift, axis=(1, 2))
    inks, writing = canvas[::2], canvas[1::2]
    return not ((inks * writing > _STRONG) & (inks[::-1] < _PAPER)).any()
