"""Template matching by overlap (Elouafiq, 2018): its four versions, and a learned decision."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnocr.models.classifier import Arrays, Store
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.recipe import Recipe
from nnocr.nn import Network
from nnocr.parallel import map_chunks

CLOSE = 0.1  # Version 2's rule asks whether two scores are "close", and gives no figure.


class OverlapTable(NamedTuple):
    """Counts of pixels, each (glyphs, classes), against each class's best reference."""

    shared: np.ndarray
    left_of_glyph: np.ndarray
    left_of_reference: np.ndarray


class Overlap(Store):
    """A class scores the most ink that the glyph shares with one of its references."""

    TEMPERATURE = 6.0

    def table(self, features: np.ndarray) -> OverlapTable:
        """Return the report's table for each glyph."""
        sizes = self.samples.sum(axis=1)

        def count(rows: slice) -> np.ndarray:
            glyphs = features[rows]
            shared, reference = np.empty((2, len(glyphs), len(self.classes)), np.float32)
            for position, each in enumerate(self.classes):
                overlaps = glyphs @ self.samples[each].T
                shared[:, position] = overlaps.max(axis=1)
                reference[:, position] = sizes[each][overlaps.argmax(axis=1)]
            glyph = glyphs.sum(axis=1, keepdims=True)
            return np.stack([shared, glyph - shared, reference - shared], axis=1)

        return OverlapTable(*map_chunks(count, len(features), 256).transpose(1, 0, 2))

    def scores(self, features: np.ndarray) -> np.ndarray:
        table = self.table(features)
        scores = table.shared.copy()
        # The decision may pass over the best score, so the answer is raised to lead.
        # A glyph that is itself a reference, as after a lesson, needs no decision.
        is_same = table.left_of_glyph + table.left_of_reference == 0
        answers = np.where(is_same.any(axis=1), is_same.argmax(axis=1), self.decide(table))
        scores[np.arange(len(scores)), answers] = scores.max(axis=1) + 0.5
        return scores

    def decide(self, table: OverlapTable) -> np.ndarray:
        """Return each glyph's class, by the recipe's version and its rules."""
        settings = self.recipe.overlap
        best, second = np.argsort(-table.shared, axis=1, kind="stable")[:, :2].T
        answer = second if settings.version == 2 else best
        if not settings.rules:
            return answer
        digit = {name: position for position, name in enumerate(self.alphabet)}

        def pair(first: str, then: str) -> np.ndarray:
            return (best == digit.get(first, -1)) & (second == digit.get(then, -1))

        if settings.version == 2 and {"2", "5"} <= digit.keys():
            two, five = table.shared[:, digit["2"]], table.shared[:, digit["5"]]
            answer = np.where(pair("8", "2") & (two - five <= CLOSE * two), best, answer)
        if settings.version == 4:
            unused, glyphs = table.left_of_reference, np.arange(len(best))
            confusable = pair("8", "1") | pair("8", "7") | pair("6", "3")
            answer = np.where(
                confusable & (unused[glyphs, best] > unused[glyphs, second]), second, best
            )
            if (nine := digit.get("9")) is not None:
                is_nine = table.left_of_glyph[:, nine] >= 1.8 * unused[:, nine]
                answer = np.where(pair("7", "6") & is_nine, nine, answer)
        return answer


class OverlapNetwork(GlyphNetwork):
    """A perceptron that decides from the overlap table, as the report proposes."""

    def __init__(
        self, recipe: Recipe, alphabet: Sequence[str], arrays: Arrays, network: Network
    ) -> None:
        super().__init__(recipe, alphabet, arrays, network)
        # Classes that were taught later have no references.
        self.references = Overlap(recipe, alphabet[: arrays["labels"].max() + 1], arrays)

    def inputs(self, features: np.ndarray) -> np.ndarray:
        return super().inputs(_as_inputs(self.references.table(features)))

    @classmethod
    def with_references(
        cls, references: Overlap, features: np.ndarray, seed: int
    ) -> "OverlapNetwork":
        """Return random weights, for the tables of glyphs like `features`."""
        recipe, alphabet = references.recipe, references.alphabet
        inputs = _as_inputs(references.table(features))
        return cls.untrained(recipe, alphabet, inputs, seed, references.arrays)


def _as_inputs(table: OverlapTable) -> np.ndarray:
    """Return the counts as shares of the glyph's ink, doubled to a spread that trains well."""
    ink = table.shared[:, :1] + table.left_of_glyph[:, :1]
    return np.hstack(table) * (2 / np.maximum(ink, 1))
