"""From a recipe and samples to a model."""

from dataclasses import replace

import numpy as np

from nnocr.datasets.samples import Samples
from nnocr.errors import NnocrError
from nnocr.imaging.geometry import boxes
from nnocr.imaging.stacks import Frame
from nnocr.models.classical.overlap import Overlap, OverlapNetwork
from nnocr.models.classifier import Classifier, Store
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.model import CLASSIFIERS, Model, Record
from nnocr.models.preprocessing import is_finished, preprocess, run_steps
from nnocr.models.recipe import Recipe
from nnocr.nn.targets import LOSSES, Targets, class_weights
from nnocr.nn.training import Trainer
from nnocr.parallel import one_blas_thread
from nnocr.training.calibration import fit_temperature
from nnocr.training.glyphs.batches import GlyphBatches
from nnocr.training.run import Run

_ENOUGH = 512  # samples enough to tell an average
_STORE_CHECK = 1000  # samples enough to calibrate a store


def fit(
    recipe: Recipe,
    samples: Samples,
    seed: int = 0,
    run: Run | None = None,
    held: np.ndarray | None = None,
) -> Model:
    """Return a calibrated model of the samples, named after its recipe.

    `held` flags the samples to validate on. By default they are a random share.
    """
    classifier: Classifier
    if "training" in recipe.sections:
        held = samples.share(recipe.training.validation, seed) if held is None else held
        classifier, record = _fit_network(recipe, samples, held, seed, run or Run())
        scores = classifier.scores(preprocess(recipe.pipeline, samples.images[held]))
    else:
        held = samples.share(min(0.1, _STORE_CHECK / len(samples)), seed) if held is None else held
        (classifier, scores), record = _fit_store(recipe, samples, held), Record()

    labels = samples.labels[held]
    temperature = fit_temperature(scores, labels, classifier.TEMPERATURE)
    right = scores.argmax(axis=1) == labels
    accuracy = {"validation": float(right.mean())} if len(right) else {}
    record = replace(record, samples=len(samples), seed=seed, scores=accuracy)
    frame = _frame(recipe, samples)
    return Model(recipe.name, classifier, frame, temperature, None, _places(samples), record)


def _fit_store(recipe: Recipe, samples: Samples, held: np.ndarray) -> tuple[Classifier, np.ndarray]:
    """Return a store of every sample, and the scores that the held ones get from the rest."""
    features, kind = preprocess(recipe.pipeline, samples.images), CLASSIFIERS[recipe.classifier]
    rest = kind(recipe, samples.alphabet, Store.keep(features[~held], samples.labels[~held]))
    whole = kind(recipe, samples.alphabet, Store.keep(features, samples.labels))
    return whole, rest.scores(features[held])


def _untrained(recipe: Recipe, samples: Samples, held: np.ndarray, seed: int) -> GlyphNetwork:
    examples = run_steps(recipe.pipeline, samples.images[:: len(samples) // _ENOUGH + 1])
    if recipe.classifier == "overlap-network":
        train = samples.where(~held)
        chosen = train.where(train.draw(recipe.table.references, seed))
        stored = Store.keep(preprocess(recipe.pipeline, chosen.images), chosen.labels)
        references = Overlap(recipe, train.alphabet, stored)
        return OverlapNetwork.with_references(references, examples.reshape(len(examples), -1), seed)
    return GlyphNetwork.untrained(recipe, samples.alphabet, np.ascontiguousarray(examples), seed)


@one_blas_thread()
def _fit_network(
    recipe: Recipe, samples: Samples, held: np.ndarray, seed: int, run: Run
) -> tuple[GlyphNetwork, Record]:
    settings = recipe.training
    if settings.patience and not held.any():
        raise NnocrError(
            "patience needs validation samples, and the classes are too small to spare "
            f"{settings.validation:.0%}: raise it, as in --validation 0.2"
        )
    if run.parent and isinstance(run.parent.classifier, GlyphNetwork):
        classifier = run.parent.classifier.carried_over(recipe, samples.alphabet)
    else:
        classifier = _untrained(recipe, samples, held, seed)

    weights = class_weights(settings.class_weights, samples.alphabet, samples.counts)
    loss = LOSSES[settings.loss](Targets.one_hot(weights, settings.label_smoothing))
    source = GlyphBatches(classifier, samples, held, loss, seed)
    record = run.train(Trainer(classifier.network, loss, settings, seed), source)
    return classifier.remembering(source.memory()), record


def _frame(recipe: Recipe, samples: Samples) -> Frame:
    _, height, width = samples.images.shape
    if is_finished(recipe.pipeline, (height, width)):
        return Frame()  # pictures still take every step to become such a grid
    _, _, heights, widths = boxes(samples.images[:: len(samples) // _ENOUGH + 1])
    return Frame(height, width, float(np.median(np.maximum(heights / height, widths / width))))


def _places(samples: Samples) -> np.ndarray | None:
    if samples.places is None:
        return None
    by_class = (samples.places[samples.labels == label] for label in range(len(samples.alphabet)))
    return np.array([(each.mean(axis=0), each.std(axis=0)) for each in by_class], np.float32)
