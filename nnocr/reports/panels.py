"""The stages of reading one character of a picture, as arrays for a figure or a web page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnocr.document.page import Alternative, Character, Line
from nnocr.imaging.ink.glyphs import frame_glyph
from nnocr.imaging.stacks import as_ink
from nnocr.models.model import Model
from nnocr.models.preprocessing import Step, is_finished, stages
from nnocr.recognition.glyphs.recogniser import RecognisedGlyph
from nnocr.recognition.lines.recogniser import LineLogits

_BAR_HEIGHT = 16  # pixels, of the bars that show where a line model reads a character


class Panel(NamedTuple):
    """One stage: an image, or a stack of eight planes for the gradients."""

    title: str
    image: np.ndarray


class Explanation(NamedTuple):
    """Every stage as ink, and the probability of each class, the likeliest first."""

    panels: list[Panel]
    closeness: list[Alternative]
    is_grid: bool = False  # whether the last stage is a dot matrix, which takes noise
    seen: np.ndarray | None = None  # what a character model's classifier is given


@dataclass(frozen=True)
class Trace:
    """A picture and what was found in it. The subclasses also follow one of its characters."""

    grey: np.ndarray
    found: Panel  # the detector's map for a line model, and the ink for a character model
    characters: Sequence[Character] = ()  # all that were read
    chosen: int = 0  # the index of the character that is followed
    lines: Sequence[Line] = ()  # those that the detector led to

    def explanation(self, noise: float) -> Explanation:
        """Return the stages. A dot matrix is also read with noise of this standard deviation."""
        return Explanation([Panel("picture", 255 - self.grey), self.found], [])


@dataclass(frozen=True, kw_only=True)
class LineTrace(Trace):
    """How a line model read the line that holds the chosen character."""

    line: LineLogits

    @property
    def closeness(self) -> list[Alternative]:
        """The chosen character, and then its alternatives."""
        character = self.characters[self.chosen]
        return [Alternative(character.text, character.confidence), *character.alternatives]

    def explanation(self, noise: float) -> Explanation:
        line = self.line
        blank_probabilities = line.probabilities[:, -1]
        heights = np.repeat(1 - blank_probabilities, line.stride)  # one for each column
        levels = np.linspace(1, 0, _BAR_HEIGHT)  # one for each row
        panels = super().explanation(noise).panels
        panels.append(Panel("line", 255 - line.crop.rectified.grey))
        panels.append(Panel("normalised line", line.normalised.ink.clip(0, 1)))
        panels.append(Panel("where it reads a character", levels[:, None] < heights))
        return Explanation(panels, self.closeness)


@dataclass(frozen=True, kw_only=True)
class GlyphTrace(Trace):
    """How a character model read the chosen character."""

    model: Model
    allowed: np.ndarray  # for each class, whether the charset has it
    glyph: RecognisedGlyph

    @property
    def framed(self) -> np.ndarray:
        """The glyph's ink, at the size and place that the model's training samples had."""
        return frame_glyph(self.glyph.component, self.model.frame)

    def steps(self) -> list[Panel]:
        """Return the framed glyph, and what each preprocessing step makes of it."""
        framed = self.framed
        panels = [Panel("framed glyph", framed)]
        for step, stack in stages(self.model.recipe.pipeline, framed[None]):
            panels.append(Panel(_title(step), stack[0]))
        return panels

    def explanation(self, noise: float) -> Explanation:
        model = self.model
        panels = super().explanation(noise).panels
        steps = self.steps()
        for title, image in steps:
            ink = tiled(image) if image.ndim == 3 else as_ink(image)
            darkest = max(ink.max(), 1e-6)
            panels.append(Panel(title.replace("\n", " "), ink / darkest))

        probabilities = self.glyph.probabilities
        seen = as_ink(steps[-1].image)
        is_grid = is_finished(model.recipe.pipeline, seen.shape)
        if is_grid and noise:
            rng = np.random.default_rng(0)
            seen = seen + noise * rng.standard_normal(seen.shape, np.float32)
            panels.append(Panel(f"with noise {noise:g}", seen.clip(0, 1)))
            log_probabilities = model.calibrated(model.scores(seen[None]), self.allowed)
            probabilities = np.exp(log_probabilities[0])

        closeness = []
        for label in np.argsort(-probabilities, kind="stable"):
            if self.allowed[label]:
                closeness.append(Alternative(model.alphabet[label], float(probabilities[label])))
        return Explanation(panels, closeness, is_grid, seen)


def tiled(planes: np.ndarray) -> np.ndarray:
    """Tile eight planes into two rows of four, with room for an arrow above each."""
    cells = list(np.pad(planes, ((0, 0), (2, 0), (1, 1))))
    upper = np.hstack(cells[:4])
    lower = np.hstack(cells[4:])
    return np.vstack([upper, lower])


def _title(step: Step) -> str:
    """Name a step, with its method or its size on a second line."""
    lines = [step.op]
    for name, value in step.options.items():
        if name not in ("method", "size", "grid"):
            continue
        if isinstance(value, tuple):
            height, width = value
            lines.append(f"{width}×{height}")
        else:
            lines.append(str(value))
    return "\n".join(lines)
