"""What each preprocessing step makes of a glyph, as titled arrays for a figure or a page."""

import numpy as np

from nnocr.models.model import Model
from nnocr.models.preprocessing import Step, stages

Panel = tuple[str, np.ndarray]


def glyph_panels(glyph: np.ndarray, model: Model) -> list[Panel]:
    """A framed glyph, and then the result of each step. Gradients are eight planes."""
    steps = stages(model.recipe.pipeline, glyph[None])
    return [("framed glyph", glyph), *((_title(step), stack[0]) for step, stack in steps)]


def tiled(planes: np.ndarray) -> np.ndarray:
    """Eight planes as one picture, with room for a sign above each."""
    cells = np.pad(planes, ((0, 0), (2, 0), (1, 1)))
    return np.vstack([np.hstack(list(cells[:4])), np.hstack(list(cells[4:]))])


def _title(step: Step) -> str:
    details = [
        "×".join(map(str, value[::-1])) if isinstance(value, tuple) else str(value)
        for name, value in step.options.items()
        if name in ("method", "size", "grid")
    ]
    return "\n".join([step.op, *details])
