"""Three outputs of a line network that are no characters.

A network that has them gives one to every frame of a line that it cannot read as it stands. They
come after the characters and before the blank.
"""

from typing import NamedTuple

import numpy as np

from nnocr.nn.losses import log_softmax

NO_TEXT = "<no text>"
UPSIDE_DOWN = "<upside down>"
OTHER_SCRIPT = "<other script>"
VERDICTS = NO_TEXT, UPSIDE_DOWN, OTHER_SCRIPT

_COLUMNS = slice(-1 - len(VERDICTS), -1)
_NEGLIGIBLE = -10  # a logit, below a frame's highest


class Verdicts(NamedTuple):
    """The probability of each reason why a line cannot be read."""

    no_text: float = 0
    upside_down: float = 0
    other_script: float = 0  # it is writing, but not in the network's alphabet


NO_VERDICTS = Verdicts()  # of a network that has no such outputs


def verdicts_in(outputs: np.ndarray) -> Verdicts:
    """Return the verdicts of a line's (frames, outputs) logits, as means over the frames."""
    has_a_say = outputs[:, _COLUMNS].max(axis=1) > outputs.max(axis=1) + _NEGLIGIBLE
    probabilities = np.exp(log_softmax(outputs[has_a_say])[:, _COLUMNS])
    return Verdicts(*(probabilities.sum(axis=0) / len(outputs)).tolist())


def without_verdicts(outputs: np.ndarray) -> np.ndarray:
    """Return the logits of the characters and the blank, which are the reading if there is text."""
    return np.delete(outputs, _COLUMNS, axis=1)
