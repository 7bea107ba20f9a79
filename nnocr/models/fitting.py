"""From a recipe and samples to a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nnocr.datasets.samples import Samples
from nnocr.errors import NnocrError
from nnocr.imaging.geometry import boxes
from nnocr.imaging.stacks import Frame
from nnocr.models.calibration import fit_temperature
from nnocr.models.classifier import Arrays, Classifier, Store
from nnocr.models.course import GlyphCourse
from nnocr.models.model import CLASSIFIERS, Model, Record
from nnocr.models.overlap import Overlap, OverlapNetwork
from nnocr.models.perceptron import Perceptron
from nnocr.models.preprocessing import is_finished, preprocess
from nnocr.models.recipe import Recipe
from nnocr.network.class_weights import class_weights
from nnocr.network.losses import LOSSES, Targets
from nnocr.network.training import Course, Progress, Trainer

_GLANCE = 512  # samples enough to tell an average
_STORE_CHECK = 1000  # samples enough to calibrate a store


@dataclass(frozen=True)
class Run:
    """What a network's training starts from, and who watches it."""

    parent: Model | None = None
    snapshot: Arrays | None = None
    on_step: Callable[[Progress], None] = lambda progress: None
    on_epoch: Callable[[Trainer], None] = lambda trainer: None

    def train(self, trainer: Trainer, course: Course) -> Record:
        """Train to the end, and give the record of it."""
        if self.snapshot:
            trainer.restore(self.snapshot)
        ending = trainer.run(course, self.on_step, self.on_epoch)
        parent = self.parent.name if self.parent else None
        return Record(parent=parent, ending=ending, history=tuple(trainer.history))


def fit(recipe: Recipe, samples: Samples, seed: int = 0, run: Run | None = None) -> Model:
    """A calibrated model of the samples, named after its recipe."""
    classifier: Classifier
    if "training" in recipe.sections:
        held = samples.share(recipe.training.validation, seed)
        classifier, record = _fit_network(recipe, samples, held, seed, run or Run())
        scores = classifier.scores(preprocess(recipe.pipeline, samples.images[held]))
    else:
        held = samples.share(min(0.1, _STORE_CHECK / len(samples)), seed)
        (classifier, scores), record = _fit_store(recipe, samples, held), Record()

    labels = samples.labels[held]
    temperature = fit_temperature(scores, labels, classifier.TEMPERATURE)
    right = scores.argmax(axis=1) == labels
    accuracy = {"validation": float(right.mean())} if len(right) else {}
    record = replace(record, samples=len(samples), seed=seed, scores=accuracy)
    frame = _frame(recipe, samples)
    return Model(recipe.name, classifier, frame, temperature, None, _places(samples), record)


def _fit_store(recipe: Recipe, samples: Samples, held: np.ndarray) -> tuple[Classifier, np.ndarray]:
    """A store of every sample, and the scores that the held ones get from the rest."""
    features, kind = preprocess(recipe.pipeline, samples.images), CLASSIFIERS[recipe.classifier]
    rest = kind(recipe, samples.alphabet, Store.keep(features[~held], samples.labels[~held]))
    whole = kind(recipe, samples.alphabet, Store.keep(features, samples.labels))
    return whole, rest.scores(features[held])


def _untrained(recipe: Recipe, samples: Samples, held: np.ndarray, seed: int) -> Perceptron:
    features = preprocess(recipe.pipeline, samples.images[:: len(samples) // _GLANCE + 1])
    if recipe.classifier == "overlap-network":
        train = samples.where(~held)
        chosen = train.where(train.draw(recipe.table.references, seed))
        stored = Store.keep(preprocess(recipe.pipeline, chosen.images), chosen.labels)
        references = Overlap(recipe, train.alphabet, stored)
        return OverlapNetwork.with_references(references, features, seed)
    return Perceptron.untrained(recipe, samples.alphabet, features, seed)


def _fit_network(
    recipe: Recipe, samples: Samples, held: np.ndarray, seed: int, run: Run
) -> tuple[Perceptron, Record]:
    settings = recipe.training
    if settings.patience and not held.any():
        raise NnocrError(
            "patience needs validation samples, and the classes are too small to spare "
            f"{settings.validation:.0%}: raise it, as in --validation 0.2"
        )
    if run.parent and isinstance(run.parent.classifier, Perceptron):
        perceptron = run.parent.classifier.carried_over(recipe, samples.alphabet)
    else:
        perceptron = _untrained(recipe, samples, held, seed)

    weights = class_weights(settings.class_weights, samples.alphabet, samples.counts)
    loss = LOSSES[settings.loss](Targets.one_hot(weights, settings.label_smoothing))
    course = GlyphCourse(perceptron, samples, held, loss, seed)
    record = run.train(Trainer(perceptron.network, loss, settings, seed), course)
    return perceptron.remembering(course.memory()), record


def _frame(recipe: Recipe, samples: Samples) -> Frame:
    _, height, width = samples.images.shape
    if is_finished(recipe.pipeline, (height, width)):
        return Frame()  # pictures still take every step to become such a grid
    _, _, heights, widths = boxes(samples.images[:: len(samples) // _GLANCE + 1])
    return Frame(height, width, float(np.median(np.maximum(heights / height, widths / width))))


def _places(samples: Samples) -> np.ndarray | None:
    if samples.places is None:
        return None
    by_class = (samples.places[samples.labels == label] for label in range(len(samples.alphabet)))
    return np.array([(each.mean(axis=0), each.std(axis=0)) for each in by_class], np.float32)
