"""Choosing which way up a picture is read, and by which model, by trying its longest lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnocr.document.page import Line
from nnocr.parallel import thread_map
from nnocr.recognition.interfaces import Layout, Recogniser
from nnocr.recognition.lines.recogniser import LineLogits

_TRIAL_LINES = 3
_CLEAR = 0.03  # a reading with a lower negative log-likelihood is taken without trying another
_LEAST_TO_TURN = 8  # characters in a line; a few digits may well read as others upside down
_TURN_GAIN = 0.5  # a turned reading must have at most this share of the upright one's `nll`
_PRINT_BONUS = 0.02  # `nll` that a model of print is forgiven on level lines
_HAND_BONUS = 0.8  # `nll` that a model of handwriting is forgiven on one glyph; it fades with more


class OrientationCandidate(NamedTuple):
    """The lines of a picture turned one way up, and a recogniser that has tried some of them."""

    layout: Layout
    recogniser: Recogniser
    trials: dict[int, LineLogits]  # by the line's number

    @property
    def nll(self) -> float:
        """The median negative log-likelihood of the lines that were tried."""
        return float(np.median([each.nll for each in self.trials.values()] or np.inf))

    def predict(self, line: int) -> LineLogits:
        """Return the logits of one line, running the network unless the line was a trial."""
        return self.trials.get(line) or self.recogniser.predict(self.layout.crop(line))

    def recognise(self) -> dict[int, Line]:
        """Read every line in parallel, and return them by number. A line may have no words."""

        def read(line: int) -> Line:
            return Line(self.recogniser.decode(self.predict(line)), self.layout.paragraphs[line])

        return dict(enumerate(thread_map(read, range(len(self.layout.paragraphs)))))


def choose_orientation(layout: Layout, recognisers: Sequence[Recogniser]) -> OrientationCandidate:
    """Return the way up, and the recogniser, by which a picture reads best."""
    best = upright = choose_recogniser(layout, recognisers)
    for turns in (1, 2, 3):
        if best.nll < _CLEAR or layout.glyph_count < _LEAST_TO_TURN:
            break
        turned = choose_recogniser(layout.turned(turns), recognisers)
        is_long = any(each.length >= _LEAST_TO_TURN for each in turned.trials.values())
        if is_long and turned.nll < min(best.nll, _TURN_GAIN * upright.nll):
            best = turned
    return best


def choose_recogniser(layout: Layout, recognisers: Sequence[Recogniser]) -> OrientationCandidate:
    """Return the surest of the recognisers. Of several, the last is the one for handwriting."""
    longest = np.argsort(-layout.lengths, kind="stable")[:_TRIAL_LINES].tolist()
    crops = {line: layout.crop(line) for line in longest}
    candidates = [
        OrientationCandidate(layout, each, {line: each.predict(crops[line]) for line in longest})
        for each in recognisers
    ]
    is_print = all(map(layout.is_level, longest))
    bonus = -_PRINT_BONUS if is_print else _HAND_BONUS / layout.lengths.sum() ** 2
    return min(candidates, key=lambda each: each.nll - bonus * (each is candidates[-1]))
