"""What a lesson is made of."""

from typing import NamedTuple

import numpy as np


class Specimen(NamedTuple):
    """One glyph or one line, cut out of a picture, and what it says."""

    ink: np.ndarray  # (height, width) float32
    writing: np.ndarray  # flags for its own solid pixels
    text: str
