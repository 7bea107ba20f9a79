"""Which pieces of a line make which glyph.

Connected ink is only a first guess: a pen lifts inside a character, `%` and `ы` have parts side
by side, and printed letters touch. So every short run of pieces is classified, and the line is
the chain of runs that the model explains best.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.glyph_components import Component, merge
from nnocr.models.model import Model
from nnocr.recognition.glyphs.placement import Places, Ruler
from nnocr.recognition.glyphs.segmentation import Row, cut

# Costs, in the same units as log-probabilities.
_JOIN = 1.0  # of making one glyph from separate pieces
_GAP = 14.0  # more, for each glyph's height of paper between them
_USUAL_JOIN = 2.0  # a gain instead, for a class that is in parts
_CUT = 1.5  # of parting connected ink
_ALLOWANCE = 1.0  # a gain for each glyph of a font
_DROP = 4.0  # of taking a small piece for dirt
_DOUBTFUL = -2.0  # a piece explained this badly may be glyphs that touch
_LEAST_SHAPE = -9.0  # a classifier's "never" can still be outweighed by size and place

_WIDEST_GAP = 0.35  # within a glyph, in glyph heights
_WIDEST_GLYPH = 2.2
_MOST_PIECES = 5

Run = tuple[int, int]  # the atoms from a start up to a stop


class Cost(NamedTuple):
    """What it takes to make one glyph of a run."""

    cutting: float
    joining: float
    pieces: int


@dataclass(frozen=True)
class Glyph:
    """Some ink, and the evidence for each class, as unnormalised log-probabilities."""

    blot: Component
    evidence: np.ndarray


class GlyphFinder:
    """Finds the glyphs of lines, for one model."""

    def __init__(self, model: Model, allowed: np.ndarray) -> None:
        self.model, self.allowed, self.places = model, allowed, Places(model)
        # Even a true glyph misses exact measures a little. Unless that is allowed for, one poor
        # glyph would beat several good ones.
        self.allowance = _ALLOWANCE if self.places.is_measured else 0.0

    def _shapes(self, blots: Sequence[Component]) -> np.ndarray:
        framed = np.stack([frame_glyph(blot, self.model.frame) for blot in blots])
        scores = self.model.scores(framed)
        shapes = np.logaddexp(self.model.calibrated(scores, self.allowed), _LEAST_SHAPE)
        if self.places.is_measured:
            shapes -= self.model.classifier.misfit(scores)
        return np.where(self.allowed, shapes, -np.inf)

    def find(self, row: Row) -> tuple[list[Glyph], Ruler]:
        """The line's glyphs from left to right, and its measures."""
        boxes, shapes = _boxes(row.pieces), self._shapes(row.pieces)
        # Dirt and fragments would only mislead the ruler.
        large = np.array([max(p.height, p.width) >= 0.4 * row.height for p in row.pieces])
        ruler = self.places.fit_ruler(boxes[large], shapes[large])
        fits = (shapes + self.places.evidence(boxes, ruler)).max(axis=1)

        # Only a font's measures are exact enough to say where touching glyphs part.
        doubtful = (fits < _DOUBTFUL) & self.places.is_measured
        atoms, parents = _atoms(row, doubtful, ruler)
        costs = _runs(atoms, parents, row)
        blots = [merge(atoms[start:stop]) for start, stop in costs]
        placing = self.places.evidence(_boxes(blots), ruler)
        if large.sum() < 4:  # read as one glyph, a few pieces are their own ruler
            placing[[run == (0, len(atoms)) for run in costs]] = 0
        glyphs = dict(zip(costs, map(Glyph, blots, self._shapes(blots) + placing), strict=True))
        scores = {run: self._score(glyphs[run], cost) for run, cost in costs.items()}
        droppable = [not large[parent] and parents.count(parent) == 1 for parent in parents]
        return [glyphs[run] for run in _best_chain(scores, droppable)], ruler

    def _score(self, glyph: Glyph, cost: Cost) -> float:
        # For a class made of so many parts, joining them is the rule: " is likelier than two '.
        is_usual = (cost.pieces > 1) & (np.abs(cost.pieces - self.places.parts) < 0.5)
        charge = np.where(is_usual, -_USUAL_JOIN, cost.joining) + cost.cutting
        return float((glyph.evidence - charge).max()) + self.allowance


def _atoms(row: Row, doubtful: np.ndarray, ruler: Ruler) -> tuple[list[Component], list[int]]:
    """The row's pieces, with the doubtful ones in slices, and the piece that each came from."""
    slices = [
        cut(piece, row.slant, 0.12 * ruler.capital) if is_doubtful else [piece]
        for piece, is_doubtful in zip(row.pieces, doubtful, strict=True)
    ]
    parents = [parent for parent, atoms in enumerate(slices) for _ in atoms]
    return [atom for atoms in slices for atom in atoms], parents


def _boxes(blots: Sequence[Component]) -> np.ndarray:
    return np.array([blot.box for blot in blots], np.float64)


def _runs(atoms: Sequence[Component], parents: Sequence[int], row: Row) -> dict[Run, Cost]:
    """Every run of atoms that could be one glyph, and its cost."""
    spans = [atom.span(row.slant) for atom in atoms]
    is_cut = [False, *(a == b for a, b in pairwise(parents)), False]  # before each atom
    costs = {}
    for start, (left, right) in enumerate(spans):
        cutting, joining = _CUT * is_cut[start], 0.0
        costs[start, start + 1] = Cost(cutting, joining, 1)
        for last in range(start + 1, len(atoms)):
            gap = (spans[last][0] - right) / row.height
            right = max(right, spans[last][1])
            pieces = parents[last] - parents[start] + 1
            if not is_cut[last]:
                is_apart = gap > _WIDEST_GAP or right - left > _WIDEST_GLYPH * row.height
                if is_apart or pieces > _MOST_PIECES:
                    break
                joining += max(0.01, _JOIN + _GAP * gap)
            # A run that both joins and cuts is rare enough to try only when it is short.
            if not (joining and (is_cut[start] or is_cut[last + 1]) and last - start > 3):
                costs[start, last + 1] = Cost(cutting, joining, pieces)
    return costs


def _best_chain(scores: Mapping[Run, float], droppable: Sequence[bool]) -> list[Run]:
    """The runs, end to end, with the highest total. `scores` is in order of the runs' starts."""
    best: dict[int, tuple[float, list[Run]]] = {0: (0.0, [])}
    for (start, stop), score in scores.items():
        total, chain = best[start]
        options = [(total + score, [*chain, (start, stop)])]
        if stop == start + 1 and droppable[start]:
            options.append((total - _DROP, chain))
        best[stop] = max([*options, best.get(stop, options[0])], key=lambda option: option[0])
    return best[len(droppable)][1]
