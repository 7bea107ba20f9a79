"""What a line network learns from, which depends on whether it sees grey or ink.

`material_for` gives one of the two classes here. They have the same methods, and hold everything
in which training and teaching differ between the two kinds of network.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from nnocr.datasets.specimens import Specimen
from nnocr.datasets.transcripts import Transcript
from nnocr.imaging.lines.crops import grey_crop, line_in_ink_crop
from nnocr.imaging.lines.normalisation import normalise_line
from nnocr.imaging.lines.placement import LinePlacement
from nnocr.imaging.stacks import as_bytes
from nnocr.models.line_croppers import InkCropper
from nnocr.models.line_network import LineNetwork
from nnocr.parallel import thread_map
from nnocr.sources.composing import bundled_fonts
from nnocr.sources.lines import LineData
from nnocr.synthetic.glyphs.centre_lines import trace_font, trace_pen_paths
from nnocr.synthetic.lines.handwriting import HandwritingGenerator
from nnocr.synthetic.lines.phrases import Phrases
from nnocr.synthetic.lines.shaped_lines import ShapedLines
from nnocr.synthetic.lines.typesetting import Typesetter
from nnocr.synthetic.lines.variations import distorted, levelled
from nnocr.synthetic.pages.generator import PageGenerator
from nnocr.training.lines.examples import (
    Examples,
    GreyExamples,
    HandwritingExamples,
    InkExamples,
    moved_crop,
)
from nnocr.training.lines.script_examples import ScriptExamples

_LESSON_STRENGTH = 0.6  # how far handwriting is distorted in a lesson, as a recipe's `vary` says


@dataclass(frozen=True)
class GreyMaterial:
    """The material for a network on grey crops."""

    vary: float  # how far its lines are distorted as handwriting; 0 for print

    @property
    def is_handwriting(self) -> bool:
        """Whether its lines are distorted as handwriting, and so can also be spliced."""
        return self.vary > 0

    def prepare(self, lines: Sequence[Transcript]) -> None:
        """Find what is slow to find in transcribed lines, which then keep it."""
        thread_map(lambda line: line.place, lines)

    def examples(self, data: LineData) -> tuple[Examples, Examples | None]:
        """Return the makers of examples for training and, if any are synthetic, for validation."""

        def examples_from(pages: PageGenerator | None) -> Examples:
            if pages and isinstance(data.composer, ShapedLines):
                return ScriptExamples(data.composer, pages)
            if self.is_handwriting:
                return HandwritingExamples(self.vary, pages)
            return GreyExamples(pages, data.is_handwritten)

        if not data.composable:
            return examples_from(None), None
        pages, held_pages = data.page_generators()
        return examples_from(pages), examples_from(held_pages)

    def rehearsal(self, phrases: Phrases) -> list[Examples]:
        """Return the makers, to be used in turn, of lines that lessons must not spoil."""
        fonts = bundled_fonts()
        pages = PageGenerator(fonts, [" ", *phrases.characters], hand_fonts=fonts)
        if self.is_handwriting:
            return [HandwritingExamples(_LESSON_STRENGTH, pages)]
        return [GreyExamples(pages)]

    def lesson_image(self, specimen: Specimen, rng: np.random.Generator | None) -> np.ndarray:
        """Return the network's input for a lesson's line, varied if there is an `rng`."""
        if specimen.grey is None:  # an older lesson has only its ink
            return GreyExamples().real(_as_transcript(specimen), rng)
        picture = Image.fromarray(specimen.grey)
        line = line_in_ink_crop(specimen.grey)
        if rng is None:
            return grey_crop(picture, line, is_thin=self.is_handwriting).ink
        if self.is_handwriting:
            return distorted(levelled(specimen.grey, line), _LESSON_STRENGTH, rng)
        return moved_crop(picture, line, rng)


@dataclass(frozen=True)
class InkMaterial:
    """The material for a network on binarised ink."""

    placement: LinePlacement

    @property
    def is_handwriting(self) -> bool:
        """False: lines of ink have variations of their own, and are never spliced."""
        return False

    def prepare(self, lines: Sequence[Transcript]) -> None:
        """Find what is slow to find in transcribed lines, which then keep it."""
        thread_map(lambda line: line.ink, lines)

    def examples(self, data: LineData) -> tuple[Examples, Examples | None]:
        """Return the makers of examples for training and, if any are synthetic, for validation."""
        examples = InkExamples(self.placement, data.composer)
        checks = examples if data.composable else None
        return examples, checks

    def rehearsal(self, phrases: Phrases) -> list[Examples]:
        """Return the makers, to be used in turn, of lines that lessons must not spoil."""
        fonts = bundled_fonts()
        traced_fonts = [trace_font(font, phrases.characters) for font in fonts]
        pen_paths = trace_pen_paths(tuple(phrases.characters), 4)
        pen = HandwritingGenerator([pen_paths], traced_fonts, phrases)
        written = InkExamples(self.placement, pen)
        printed = InkExamples(self.placement, Typesetter(fonts, phrases))
        return [written, written, printed]

    def lesson_image(self, specimen: Specimen, rng: np.random.Generator | None) -> np.ndarray:
        """Return the network's input for a lesson's line, varied if there is an `rng`."""
        if rng is None:
            return normalise_line(specimen.ink, self.placement, specimen.writing).ink
        return InkExamples(self.placement).real(_as_transcript(specimen), rng)


Material = GreyMaterial | InkMaterial


def material_for(network: LineNetwork) -> Material:
    """Return the material that suits the way in which a network sees a line."""
    cropper = network.cropper
    if isinstance(cropper, InkCropper):
        return InkMaterial(cropper.placement)
    return GreyMaterial(network.recipe.lines.vary)


def _as_transcript(specimen: Specimen) -> Transcript:
    """Return a lesson's ink as a transcribed line, in black on white."""
    ink = as_bytes(specimen.ink)
    return Transcript("", 255 - ink, specimen.text, known_ink=ink)
