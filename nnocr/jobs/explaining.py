"""Why one character of a picture was read as it was, as arrays that a page can show."""

from typing import NamedTuple

import numpy as np

from nnocr.document.page import Alternative, Character
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.stacks import as_ink
from nnocr.jobs.inspecting import trace_reading
from nnocr.models.preprocessing import is_finished
from nnocr.nn.losses import log_softmax
from nnocr.pipeline import Reader
from nnocr.recognition.glyphs.recogniser import GlyphRecogniser, RecognisedGlyph
from nnocr.recognition.lines.recogniser import LineLogits
from nnocr.reports.panels import Panel, glyph_panels, tiled


class Explanation(NamedTuple):
    """Every stage as ink, and the probability of each class, the likeliest first."""

    panels: list[Panel]
    closeness: list[Alternative]
    is_grid: bool = False  # whether the last stage is a dot matrix, which takes noise


def explain(grey: np.ndarray, reader: Reader, glyph: int = 1, noise: float = 0) -> Explanation:
    """Explain one character, counted from 1. `noise` is the standard deviation of the Gaussian
    noise that is added to a dot matrix."""
    trace = trace_reading(grey, reader, glyph)
    panels: list[Panel] = [("picture", 255 - grey), (trace.found_title, trace.found)]
    if isinstance(trace.source, LineLogits):
        return _of_line(panels, trace.source, trace.characters[trace.chosen])
    if trace.source and reader.glyphs:
        return _of_glyph(panels, trace.source, reader.glyphs, noise)
    return Explanation(panels, [])


def _of_line(panels: list[Panel], line: LineLogits, character: Character) -> Explanation:
    not_blank = 1 - np.exp(log_softmax(line.logits)[:, -1])
    bars = np.linspace(1, 0, 16)[:, None] < np.repeat(not_blank, line.stride)
    panels += [
        ("line", 255 - line.crop.rectified.grey),
        ("normalised line", line.normalised.ink.clip(0, 1)),
    ]
    closeness = [Alternative(character.text, character.confidence), *character.alternatives]
    return Explanation([*panels, ("where it reads a character", bars)], closeness)


def _of_glyph(
    panels: list[Panel], glyph: RecognisedGlyph, reader: GlyphRecogniser, noise: float
) -> Explanation:
    model, p = reader.model, glyph.probabilities
    steps = glyph_panels(frame_glyph(glyph.component, model.frame), model)
    last = as_ink(steps[-1][1])
    for title, image in steps:
        flat = tiled(image) if image.ndim == 3 else as_ink(image)
        panels.append((title.replace("\n", " "), flat / max(flat.max(), 1e-6)))
    if (is_grid := is_finished(model.recipe.pipeline, last.shape)) and noise:
        noisy = last + noise * np.random.default_rng(0).standard_normal(last.shape, np.float32)
        panels.append((f"with noise {noise:g}", noisy.clip(0, 1)))
        p = np.exp(model.calibrated(model.scores(noisy[None]), reader.finder.allowed))[0]
    order = [label for label in np.argsort(-p, kind="stable") if reader.finder.allowed[label]]
    closeness = [Alternative(model.alphabet[label], float(p[label])) for label in order]
    return Explanation(panels, closeness, is_grid)
