"""Perspective maps between two pictures of a flat page, fitted to matched (count, 2) points."""

from collections.abc import Iterator

import numpy as np

_UNIT = 1000  # pixels; the equations are solved in coordinates of about 1
_STIFFNESS = 0.01  # how much the similarity weighs, against one match
_TRIALS = 1500
_FEWEST = 5  # matches that must agree on a map
_TOLERANCES = (14, 14, 10, 10, 6, 6)  # pixels, as a similarity grows into a homography


def project(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Map (..., 2) points by a 3×3 matrix."""
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped[..., :2] / np.maximum(mapped[..., 2:], 1e-6)


def fit_homography(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return the least-squares map. Where the points leave it open, as when they all lie in one
    row, it stays near a similarity: a shift, a turn and a scale."""
    source, target = source / _UNIT, target / _UNIT
    terms = np.column_stack([source @ [1, 1j], np.ones(len(source))])
    factor, shift = np.linalg.lstsq(terms, target @ [1, 1j])[0]
    square = np.array([0, 1, 1j, 1 + 1j])
    weights = np.append(np.ones(len(source)), np.full(4, _STIFFNESS))
    x, y = np.vstack([source, _points(square)]).T
    u, v = np.vstack([target, _points(factor * square + shift)]).T
    one, zero = np.ones_like(x), np.zeros_like(x)
    rows = np.hstack(
        [
            np.array([x, y, one, zero, zero, zero, -u * x, -u * y, u]) * weights,
            np.array([zero, zero, zero, x, y, one, -v * x, -v * y, v]) * weights,
        ]
    ).T
    matrix = np.append(np.linalg.lstsq(rows[:, :8], rows[:, 8])[0], 1).reshape(3, 3)
    return scaling(_UNIT) @ matrix @ scaling(1 / _UNIT)


def scaling(factor: float, shift: float = 0) -> np.ndarray:
    """Return the map that multiplies coordinates by a factor, and then adds a shift."""
    return np.array([[factor, 0, shift], [0, factor, shift], [0, 0, 1]])


def likely_maps(
    source: np.ndarray, target: np.ndarray, factors: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield the maps on which most matches agree, the best first (RANSAC). Most may be wrong.

    `factors` holds each match's own rough scale and turn, as a complex number.
    """
    rng = np.random.default_rng(0)
    while len(source) >= _FEWEST:
        z, w = source @ [1, 1j], target @ [1, 1j]
        a, b = rng.integers(len(z), size=(2, 20 * _TRIALS))
        factor = (w[a] - w[b]) / (z[a] - z[b] + 1e-9)
        is_likely = (abs(factor / factors[a] - 1) < 0.3) & (abs(factor / factors[b] - 1) < 0.3)
        if not len(tried := np.flatnonzero(is_likely)[:_TRIALS, None]):
            return
        errors = abs(factor[tried] * (z - z[a[tried]]) - (w - w[a[tried]]))
        votes = (errors < _TOLERANCES[0]) & (abs(factor[tried] / factors - 1) < 0.4)
        agrees = first = votes[votes.sum(axis=1).argmax()]
        for tolerance in _TOLERANCES:
            if agrees.sum() < _FEWEST:
                return
            matrix = fit_homography(source[agrees], target[agrees])
            agrees = np.hypot(*(project(matrix, source) - target).T) < tolerance
        yield matrix
        source, target, factors = (each[~(agrees | first)] for each in (source, target, factors))


def _points(numbers: np.ndarray) -> np.ndarray:
    return np.column_stack([numbers.real, numbers.imag])
