"""Why one character of a picture was read as it was, as arrays that a page can show."""

from typing import NamedTuple

import numpy as np

from nnocr.document.page import Alternative
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.features import FRAME_STEP
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.stacks import as_ink
from nnocr.jobs.inspecting import pick_glyph, pick_in_line
from nnocr.models.preprocessing import is_finished
from nnocr.nn.losses import log_softmax
from nnocr.pipeline import Reader
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser, RecognisedGlyph
from nnocr.reports.panels import Panel, glyph_panels, tiled


class Explanation(NamedTuple):
    """Every stage as ink, and the closeness to each class, the likeliest first."""

    panels: list[Panel]
    closeness: list[Alternative]
    is_grid: bool = False  # whether the last stage is a dot matrix, which takes noise


def explain(grey: np.ndarray, reader: Reader, glyph: int = 1, noise: float = 0) -> Explanation:
    """For a character counted from 1. `noise` is the spread of what is added to a dot matrix."""
    ink = find_ink(grey)
    panels: list[Panel] = [("picture", 255 - grey), ("ink", ink.amount)]
    if reader.glyphs:
        if sighting := pick_glyph(reader.glyphs, ink, glyph)[1]:
            return _of_glyph(panels, sighting, reader.glyphs, noise)
    elif found := pick_in_line(reader.view(ink), glyph)[1]:
        character, glance = found
        said = 1 - np.exp(log_softmax(glance.logits)[:, -1])
        bars = np.linspace(1, 0, 16)[:, None] < np.repeat(said, FRAME_STEP)
        panels += [("line", glance.cutting.ink), ("strip", glance.strip.ink)]
        own = Alternative(character.text, character.confidence)
        return Explanation(
            [*panels, ("where it reads a character", bars)], [own, *character.alternatives]
        )
    return Explanation(panels, [])


def _of_glyph(
    panels: list[Panel], sighting: RecognisedGlyph, reader: GlyphRecogniser, noise: float
) -> Explanation:
    model, p = reader.model, sighting.probabilities
    steps = glyph_panels(frame_glyph(sighting.blot, model.frame), model)
    last = as_ink(steps[-1][1])
    for title, image in steps:
        flat = tiled(image) if image.ndim == 3 else as_ink(image)
        panels.append((title.replace("\n", " "), flat / max(flat.max(), 1e-6)))
    if (is_grid := is_finished(model.recipe.pipeline, last.shape)) and noise:
        noisy = last + noise * np.random.default_rng(0).standard_normal(last.shape, np.float32)
        panels.append((f"with noise {noise:g}", noisy.clip(0, 1)))
        p = np.exp(model.calibrated(model.scores(noisy[None]), reader.finder.allowed))[0]
    order = [label for label in np.argsort(-p, kind="stable") if reader.finder.allowed[label]]
    return Explanation(
        panels, [Alternative(model.alphabet[n], float(p[n])) for n in order], is_grid
    )
