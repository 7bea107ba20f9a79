"""A model: a trained recipe with its alphabet, and the record of how it came to be."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PureWindowsPath
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from nnocr.datasets.charsets import check_charset, listing, parse_charset
from nnocr.datasets.formats.pixels.arrays import class_names
from nnocr.errors import NnocrError
from nnocr.imaging.geometry import scale
from nnocr.imaging.stacks import Frame, Levels
from nnocr.models.classical.correlation import Correlation
from nnocr.models.classical.neighbours import Neighbours
from nnocr.models.classical.overlap import Overlap, OverlapNetwork
from nnocr.models.classifier import Classifier
from nnocr.models.detector import Detector
from nnocr.models.detector_network import DetectorNetwork
from nnocr.models.from_network import wrap
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.inputs import Images, Intake, TrainedOn
from nnocr.models.line_network import LineNetwork, input_of
from nnocr.models.network_classifier import NetworkClassifier
from nnocr.models.preprocessing import finished_shape, preprocess, run_steps
from nnocr.models.recipe import Recipe
from nnocr.models.record import Record
from nnocr.nn import Centre, Layer, Network, Sigmoid
from nnocr.nn.losses import log_softmax
from nnocr.notebook import html_table

CLASSIFIERS: dict[str, type[Classifier]] = {
    "network": GlyphNetwork,
    "neighbours": Neighbours,
    "correlation": Correlation,
    "overlap": Overlap,
    "overlap-network": OverlapNetwork,
    "lines": LineNetwork,
    "detector": DetectorNetwork,
}


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A trained classifier that carries its preprocessing with it.

    Every model is a `CharacterModel`, a `LineModel` or a `DetectorModel`.
    """

    KIND: ClassVar[str]  # as in "a line model"
    SAMPLES: ClassVar[str]  # what it is trained on, as in "500 lines"
    ACCURACY_UNIT: ClassVar[str]  # what follows its accuracy, as in "97% of characters"

    name: str
    classifier: Classifier
    frame: Frame
    temperature: float  # divides the scores, so that a probability of 90% is right 9 times in 10
    levels: Levels | None = None  # of the arrays that it was trained on, if they were arrays
    places: np.ndarray | None = None  # (classes, 2, 6): mean and spread of `typeface.PLACE`
    record: Record = field(default_factory=Record)
    revision: int | None = None  # in the database that it came from

    @classmethod
    def from_network(
        cls,
        network: Network,
        alphabet: Iterable[object],
        name: str = "network",
        *,
        size: tuple[int, int] | None = None,
    ) -> "Model":
        """Make a model of a trained `nnocr.nn.Network`, with an output for each class.

        The outputs are logits, or come from a last `Sigmoid` or `Softmax`.
        The network takes ink from 0 to 1. If it takes glyphs as rows of pixels that are not
        square, `size` is their height and width. If its input shape is (32, None, 1) it reads
        lines, and has one more output, for the blank of CTC.
        """
        names = tuple(map(_label_name, alphabet))
        classifier, frame = wrap(network, names, size)
        model_class = model_type(classifier.recipe)
        model_class.check_alphabet(names)
        return model_class(name, classifier, frame, temperature=1.0)

    # What it answers.

    def predict(self, images: Images, charset: str | None = None) -> list[str]:
        """Return the likeliest class of each glyph. For pictures of text, use `nnocr.read`.

        Classes are always strings, even if the labels were numbers, so compare with `score`.
        """
        best_columns = self.probabilities(images, charset).argmax(axis=1)
        return [self.alphabet[column] for column in best_columns]

    def probabilities(self, images: Images, charset: str | None = None) -> np.ndarray:
        """Return (count, classes) for images of one glyph each.

        They may be arrays of any range and polarity, Pillow images or paths. A single image counts
        as a stack of one.
        """
        allowed = self.allowed(charset)
        ink = self.intake.to_ink(images)
        return np.exp(self.calibrated(self.scores(ink), allowed))

    def score(self, images: Images, labels: ArrayLike, charset: str | None = None) -> float:
        """Return the share of glyphs that are predicted right. Labels may be numbers or text."""
        predicted = self.predict(images, charset)
        names = class_names(np.atleast_1d(labels), "labels")
        if len(names) != len(predicted):
            raise NnocrError(f"there are {len(predicted)} images and {len(names)} labels")
        is_right = np.array(names) == np.array(predicted)
        return float(is_right.mean())

    def scores(self, ink: np.ndarray) -> np.ndarray:
        """Return (count, classes): the classifier's own scores for a stack of framed ink."""
        steps = self.recipe.pipeline
        frame_shape = (self.frame.height, self.frame.width)
        if ink.shape[1:] not in (frame_shape, finished_shape(steps)):
            ink = scale(ink, frame_shape)
        features = preprocess(steps, ink)
        return self.classifier.scores(features)

    def calibrated(self, scores: np.ndarray, allowed: np.ndarray | bool = True) -> np.ndarray:
        """Turn scores into log-probabilities, with minus infinity for classes not allowed."""
        logits = np.where(allowed, scores / self.temperature, -np.inf)
        return log_softmax(logits)

    def allowed(self, charset: str | None) -> np.ndarray:
        """Return a flag for each class that says whether the charset has it."""
        if charset is None:
            return np.ones(len(self.alphabet), bool)
        check_charset(charset, self.alphabet)
        names = self._classes_in(charset)
        flags = np.array([name in names for name in self.alphabet])
        if not flags.any():
            raise NnocrError(
                f"the model {self.name} knows none of the charset {charset!r}; "
                f"it knows {listing(self.alphabet)}"
            )
        return flags

    # What it is made of.

    @property
    def recipe(self) -> Recipe:
        """The recipe that built it."""
        return self.classifier.recipe

    @property
    def alphabet(self) -> tuple[str, ...]:
        """Its classes, in the order of the columns of `probabilities`."""
        return tuple(self.classifier.alphabet)

    @property
    def network(self) -> Network | None:
        """Its whole network, from the preprocessed features to the outputs.

        It is None if the classifier is a classical one.
        """
        return self.logit_network

    @property
    def logit_network(self) -> Network | None:
        """The part of `network` that is trained and stored. Its outputs are the `scores`."""
        if isinstance(self.classifier, NetworkClassifier):
            return self.classifier.network
        return None

    @property
    def intake(self) -> Intake:
        """What makes ink like that of its training out of the images that a program gives."""
        trained_on = self._trained_on()
        is_from_files = trained_on is TrainedOn.IMAGE_FILES
        return Intake(
            frame=self.record.data.frame if is_from_files else self.frame,
            levels=self.levels,
            trained_on=trained_on,
            grid=finished_shape(self.recipe.pipeline),
            confidence=self._mean_confidence,
        )

    def _mean_confidence(self, ink: np.ndarray) -> float:
        probabilities = np.exp(self.calibrated(self.scores(ink)))
        return float(probabilities.max(axis=1).mean())

    def without_paths(self) -> Self:
        """Return a copy whose record names its data, but no place on any machine."""
        # A Windows path is split at both / and \, so this suits the paths of every system.
        names = tuple(PureWindowsPath(source).name for source in self.record.data.sources)
        data = replace(self.record.data, sources=names, text=None)
        record = replace(self.record, data=data)
        return replace(self, record=record)

    # How it is shown.

    def facts(self) -> list[list[str]]:
        """Return a name and a text for each thing that is known of the model."""
        title = self.name
        if self.revision:
            title += f", revision {self.revision}"
        classes = f"{len(self.alphabet)}: {listing(self.alphabet, 200)}"
        return [
            ["Model", title],
            ["Classes", classes],
            *self.record.facts(self.SAMPLES),
            ["Confidence", f"a softmax of its scores, divided by {self.temperature:.3g}"],
        ]

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.recipe.name}, {len(self.alphabet)} classes>"

    def _repr_html_(self) -> str:
        facts = [*self.facts(), ["Recipe", self.recipe.name]]
        html = html_table(facts, left=2, header=False)
        if self.network is not None:
            html += html_table(self.network.summary_rows(), left=3)
        return html

    # What differs between character models and line models.

    @classmethod
    def check_alphabet(cls, alphabet: Sequence[str]) -> None:
        """Raise an error if a model of this type cannot have these classes."""
        if len(set(alphabet)) < len(alphabet) or "" in alphabet:
            raise NnocrError("the alphabet has a class twice, or an empty one")

    @property
    def line_network(self) -> LineNetwork:
        """Its classifier, if it is a line model."""
        raise NnocrError(f"{self.name} is a {self.KIND} model, and this needs a line model")

    @property
    def detector(self) -> Detector:
        """Its network as reading runs it, if it is a detector."""
        raise NnocrError(f"{self.name} is a {self.KIND} model, and this needs a detector")

    def require_reading(self) -> None:
        """Raise an error if it cannot read characters."""

    def _classes_in(self, charset: str) -> Sequence[str]:
        return parse_charset(charset, self.alphabet)

    @property
    def output_names(self) -> tuple[str, ...]:
        """A name for each output of its network."""
        return self.alphabet

    def framed(self, ink: np.ndarray) -> np.ndarray:
        """Return the float ink of one glyph or one line, placed as the training samples were."""
        raise NotImplementedError

    def preprocessed(self, ink: np.ndarray) -> np.ndarray:
        """Return what preprocessing makes of the `framed` ink of one glyph or one line."""
        raise NotImplementedError

    def network_input(self, preprocessed: np.ndarray) -> np.ndarray:
        """Return one `preprocessed` image as a batch of one that `network` takes."""
        raise NotImplementedError

    def _trained_on(self) -> TrainedOn:
        raise NotImplementedError


class CharacterModel(Model):
    """A model that is given one framed glyph at a time, and names its class."""

    KIND = "character"
    SAMPLES = "images"
    ACCURACY_UNIT = ""

    @cached_property
    def network(self) -> Network | None:
        """The network that was trained, with the two layers that training applies outside it.

        The inputs are centred once, before the first epoch. A squared-error loss applies the output
        sigmoid itself. The result is a copy: changing it does not change the model.
        """
        trained = self.logit_network
        if trained is None:
            return None
        layers: list[Layer] = list(trained.layers)  # which keep their weights in a new network
        centre = self.classifier.arrays.get("centre")
        if centre is not None:
            layers.insert(0, Centre())
        if self.recipe.training.loss.endswith("squared-error"):
            layers.append(Sigmoid())

        network = Network(layers, trained.input_shape)
        if centre is not None:
            network.tensors["0.centre"] = centre
        return network

    def framed(self, ink: np.ndarray) -> np.ndarray:
        from nnocr.imaging.ink.glyphs import find_glyph_components, frame_glyph, merge

        glyph = merge(find_glyph_components(ink))
        return frame_glyph(glyph, self.frame)

    def preprocessed(self, ink: np.ndarray) -> np.ndarray:
        stack = run_steps(self.recipe.pipeline, ink[None])
        return stack[0]

    def network_input(self, preprocessed: np.ndarray) -> np.ndarray:
        assert isinstance(self.classifier, GlyphNetwork)
        centred = self.classifier.inputs(preprocessed.reshape(1, -1))
        return centred + self.classifier.arrays.get("centre", 0)  # which `network` subtracts

    def _trained_on(self) -> TrainedOn:
        from nnocr.sources.glyphs import BUNDLED  # slow to import, and not needed for reading

        sources = self.record.data.sources
        if self.levels is not None:
            return TrainedOn.ARRAYS
        if not sources:
            return TrainedOn.UNKNOWN
        is_from_fonts = self.places is not None
        if len(sources) > 1 or sources[0] in BUNDLED or is_from_fonts:
            return TrainedOn.FRAMED_GLYPHS
        return TrainedOn.IMAGE_FILES


class LineModel(Model):
    """A model that is given a whole line, and gives a probability for each class at each frame."""

    KIND = "line"
    SAMPLES = "lines"
    ACCURACY_UNIT = " of characters"

    classifier: LineNetwork

    @classmethod
    def check_alphabet(cls, alphabet: Sequence[str]) -> None:
        super().check_alphabet(alphabet)
        if " " not in alphabet:
            raise NnocrError("the alphabet of a line model needs a space")

    @property
    def line_network(self) -> LineNetwork:
        return self.classifier

    def _classes_in(self, charset: str) -> Sequence[str]:
        return [self.classifier.spelled(name) for name in super()._classes_in(charset)]

    @property
    def output_names(self) -> tuple[str, ...]:
        return (*self.alphabet, *self.classifier.extra_outputs(self.recipe))

    def framed(self, ink: np.ndarray) -> np.ndarray:
        return ink  # preprocessing finds the line in it

    def preprocessed(self, ink: np.ndarray) -> np.ndarray:
        return input_of(self.recipe, ink)

    def network_input(self, preprocessed: np.ndarray) -> np.ndarray:
        margin = 2 * self.classifier.stride  # so that even the narrowest line has frames
        padded = np.pad(preprocessed, ((0, 0), (0, margin)))
        return padded[None]

    def _trained_on(self) -> TrainedOn:
        return TrainedOn.LINES


class DetectorModel(Model):
    """A model that is given a whole picture, and finds where its lines are."""

    KIND = "detector"
    SAMPLES = "pictures"
    ACCURACY_UNIT = " as an F1 score"

    classifier: DetectorNetwork

    @cached_property
    def detector(self) -> Detector:
        return Detector(self.classifier.network)

    def require_reading(self) -> None:
        raise NnocrError(f"{self.name} only finds lines; to read them, give it as --detector")

    def probabilities(self, images: Images, charset: str | None = None) -> np.ndarray:
        raise NnocrError(f"{self.name} only finds lines, and names no class")


def model_type(recipe: Recipe) -> type[Model]:
    """Return the type of the models that a recipe builds."""
    types = {"lines": LineModel, "detector": DetectorModel}
    return types.get(recipe.classifier, CharacterModel)


def _label_name(label: object) -> str:
    """Return the name of a label's class: "7" for 7, for 7.0 and for b"7"."""
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label)
