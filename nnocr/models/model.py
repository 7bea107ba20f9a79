"""A model: a trained recipe with its alphabet, and the record of how it came to be."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import ArrayLike

from nnocr.datasets.charsets import listing, parse_charset
from nnocr.datasets.formats.arrays import as_stack
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.imaging.geometry import scale
from nnocr.imaging.stacks import Frame, Levels
from nnocr.models.classical.correlation import Correlation
from nnocr.models.classical.neighbours import Neighbours
from nnocr.models.classical.overlap import Overlap, OverlapNetwork
from nnocr.models.classifier import Classifier
from nnocr.models.line_network import LineNetwork
from nnocr.models.perceptron import Perceptron
from nnocr.models.preprocessing import is_finished, preprocess
from nnocr.models.recipe import Recipe
from nnocr.nn.losses import log_softmax
from nnocr.nn.training import Epoch

CLASSIFIERS: dict[str, type[Classifier]] = {
    "network": Perceptron,
    "neighbours": Neighbours,
    "correlation": Correlation,
    "overlap": Overlap,
    "overlap-network": OverlapNetwork,
    "lines": LineNetwork,
}


@dataclass(frozen=True)
class Record:
    """How a model came to be. None of it changes what the model answers."""

    data: Selection = field(default_factory=Selection)
    fingerprint: str = ""  # of the training samples
    samples: int = 0
    seed: int = 0
    parent: str | None = None  # the model that it was fine-tuned from
    created: str = ""
    seconds: float = 0.0
    ending: str = ""  # why training stopped
    history: tuple[Epoch, ...] = ()
    scores: Mapping[str, float] = field(default_factory=dict)  # accuracy by split, untaught
    lessons: int = 0  # that it has been taught since


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Reads glyphs or lines. It carries its preprocessing, so training and reading agree."""

    name: str
    classifier: Classifier
    frame: Frame
    temperature: float
    levels: Levels | None = None  # of the arrays that it was trained on, if they were arrays
    places: np.ndarray | None = None  # (classes, 2, 6): mean and spread of `typeface.PLACE`
    record: Record = field(default_factory=Record)
    revision: int | None = None  # in the database that it came from

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.recipe.name}, {len(self.alphabet)} classes>"

    @property
    def recipe(self) -> Recipe:
        """The recipe that built it."""
        return self.classifier.recipe

    @property
    def alphabet(self) -> tuple[str, ...]:
        """Its classes, in the order of the columns of `probabilities`."""
        return tuple(self.classifier.alphabet)

    @property
    def line_network(self) -> LineNetwork:
        """Its classifier, if it is a line model."""
        if not isinstance(self.classifier, LineNetwork):
            raise NnocrError(f"{self.name} is a character model, and this needs a line model")
        return self.classifier

    def without_paths(self) -> "Model":
        """A copy whose record names its data, but no place on any machine."""
        sources = tuple(PureWindowsPath(source).name for source in self.record.data.sources)
        data = replace(self.record.data, sources=sources, text=None)
        return replace(self, record=replace(self.record, data=data))

    def probabilities(self, images: ArrayLike, charset: str | None = None) -> np.ndarray:
        """(count, classes) for an array of glyphs like those that the model was trained on."""
        stack = as_stack(images, "images", self.frame[:2] if self._fits(images) else None)
        # Ink from 0 to 1 is understood whatever the range of the training arrays was.
        is_unit = stack.dtype.kind in "bf" and self.levels == (0, 255) and stack.max() <= 1
        if self.levels and not is_unit:
            stack = self.levels.apply(stack)
        return np.exp(self.calibrated(self.scores(stack), self.allowed(charset)))

    def predict(self, images: ArrayLike, charset: str | None = None) -> list[str]:
        """The likeliest class of each glyph. For whole pictures, use `nnocr.read`."""
        return [self.alphabet[best] for best in self.probabilities(images, charset).argmax(axis=1)]

    def _fits(self, images: ArrayLike) -> bool:
        return np.shape(images)[1:] == (self.frame.height * self.frame.width,)

    def allowed(self, charset: str | None) -> np.ndarray:
        """A flag for each class: whether the charset has it."""
        if charset is None:
            return np.ones(len(self.alphabet), bool)
        names = parse_charset(charset, self.alphabet)
        flags = np.array([name in names for name in self.alphabet])
        if not flags.any():
            raise NnocrError(
                f"the model {self.name} knows none of the charset {charset!r}; "
                f"it knows {listing(self.alphabet)}"
            )
        return flags

    def scores(self, ink: np.ndarray) -> np.ndarray:
        """(count, classes): the classifier's own scores for a stack of ink."""
        shape = ink.shape[1:]
        if shape != self.frame[:2] and not is_finished(self.recipe.pipeline, shape):
            ink = scale(ink, (self.frame.height, self.frame.width))
        return self.classifier.scores(preprocess(self.recipe.pipeline, ink))

    def calibrated(self, scores: np.ndarray, allowed: np.ndarray | bool = True) -> np.ndarray:
        """Scores as log-probabilities; minus infinity for classes that are not allowed."""
        return log_softmax(np.where(allowed, scores / self.temperature, -np.inf))
