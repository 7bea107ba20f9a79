"""Teaching a character model a few glyphs, without its training data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nnocr.datasets.augment.distortions import Distortions, distort
from nnocr.datasets.specimens import Specimen
from nnocr.datasets.synthetic.places import usual_places
from nnocr.errors import NnocrError
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.glyph_components import Component
from nnocr.models.classifier import Classifier, Store
from nnocr.models.model import Model
from nnocr.models.perceptron import Perceptron
from nnocr.models.preprocessing import preprocess
from nnocr.nn.losses import CrossEntropy, Loss, Targets, log_softmax
from nnocr.training.fine_tuning import fine_tune
from nnocr.training.glyphs.replay import class_statistics, recall

_HANDS = Distortions(rotation=15, stretch=0.2, elastic=0.04, pen=0.7)
_COPIES = 300  # distorted ones of all the glyphs together, though each has at least...
_FEWEST_COPIES = 12
_REHEARSED = 3000  # inputs made up from the memory
_BATCH = 128, 32  # of those, and of the glyphs and their copies
_WEIGHT = 0.007  # of all the glyphs, against the rehearsal
_SURE = 0.8


def taught_glyphs(model: Model, specimens: Sequence[Specimen]) -> Model:
    """A copy of the model that reads these glyphs right. New classes come last."""
    alphabet = tuple(dict.fromkeys([*model.alphabet, *(each.text for each in specimens)]))
    labels = np.array([alphabet.index(each.text) for each in specimens])
    glyphs = np.stack([frame_glyph(Component(each.ink), model.frame) for each in specimens])
    rng = np.random.default_rng(0)
    classifier: Classifier
    if isinstance(model.classifier, Store):
        features = _features(model, glyphs, _FEWEST_COPIES, rng)
        classifier = _taught_store(model.classifier, alphabet, features, labels)
    else:
        features = _features(model, glyphs, max(_COPIES // len(glyphs), _FEWEST_COPIES), rng)
        classifier = _taught_perceptron(model, alphabet, features, labels, rng)
    places = model.places
    if places is not None:
        places = np.concatenate([places, usual_places(alphabet[len(places) :])], dtype=np.float32)
    return replace(model, classifier=classifier, places=places)


def _features(
    model: Model, glyphs: np.ndarray, copies: int, rng: np.random.Generator
) -> np.ndarray:
    """(1 + copies, glyphs, features): of the glyphs as they are, then as other hands write them."""
    stack = np.concatenate([glyphs, distort(np.tile(glyphs, (copies, 1, 1)), _HANDS, rng)])
    return preprocess(model.recipe.pipeline, stack).reshape(1 + copies, len(glyphs), -1)


def _taught_store(
    store: Store, alphabet: Sequence[str], features: np.ndarray, labels: np.ndarray
) -> Store:
    """Each glyph is stored often enough to win a vote, and replaces any sample just like it."""
    own, copies = features[0], features[1:].reshape(-1, features.shape[2])
    others = np.vstack([store.samples, copies])
    other_labels = np.append(store.arrays["labels"], np.tile(labels, len(features) - 1))
    taken = {each.tobytes() for each in own}
    kept = np.array([each.tobytes() not in taken for each in others])
    kept[np.unique(other_labels, return_index=True)[1]] |= ~np.isin(
        np.arange(len(alphabet)), np.append(other_labels[kept], labels)
    )  # but for the last of its class
    votes = store.recipe.neighbours.k
    arrays = Store.keep(
        np.vstack([*[own] * votes, others[kept]]),
        np.append(np.tile(labels, votes), other_labels[kept]),
    )
    return type(store)(store.recipe, alphabet, arrays)


def _taught_perceptron(
    model: Model,
    alphabet: Sequence[str],
    features: np.ndarray,
    labels: np.ndarray,
    rng: np.random.Generator,
) -> Perceptron:
    old = model.classifier
    if not isinstance(old, Perceptron) or "memory" not in old.arrays:
        raise NnocrError(f"{model.name} keeps no memory of its training data; train it again")
    inputs = old.inputs(features.reshape(-1, features.shape[2]))
    # With the lessons in its memory, the model can be exported and taught further.
    memory = np.concatenate(
        [old.arrays["memory"], class_statistics(inputs, np.resize(labels, len(inputs)))]
    )
    new = old.carried_over(old.recipe, alphabet).remembering(memory)
    fine_tune(new.network, _GlyphLessons(old, new, inputs, labels, model.temperature, rng), rng)
    return new


class _GlyphLessons:
    """The new network learns the glyphs, and to answer made-up inputs as the old one does."""

    rate = 0.002

    def __init__(
        self,
        old: Perceptron,
        new: Perceptron,
        inputs: np.ndarray,
        labels: np.ndarray,
        temperature: float,
        rng: np.random.Generator,
    ) -> None:
        """`inputs` are those of every glyph, and then of each round of copies in turn."""
        self._network, self._temperature = new.network, temperature
        self._inputs, self._labels = inputs, labels
        self.lessons, self.steps = len(labels), min(50 + len(labels), 400)
        self._recalled = recall(old.arrays["memory"], _REHEARSED, rng)
        answers = np.exp(log_softmax(old.network.predict(self._recalled)).clip(-50, 0))
        self._answers = np.pad(answers, ((0, 0), (0, len(new.alphabet) - len(old.alphabet))))

    def batch(
        self, emphasis: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, Loss]:
        rehearsed, taught = _BATCH
        recalled = rng.integers(len(self._recalled), size=rehearsed)
        glyphs = rng.choice(self.lessons, taught, p=emphasis / emphasis.sum())
        # A glyph that resists is shown more often as it is.
        copies = rng.integers(len(self._inputs) // self.lessons, size=taught)
        copies *= rng.random(taught) < 0.9 / emphasis[glyphs]
        inputs = np.vstack([self._recalled[recalled], self._inputs[copies * self.lessons + glyphs]])
        wanted = np.eye(self._answers.shape[1], dtype=np.float32)[self._labels[glyphs]]
        weights = np.repeat([1, _WEIGHT * emphasis.mean() * rehearsed / taught], _BATCH)
        targets = Targets(np.vstack([self._answers[recalled], wanted]), weights.astype(np.float32))
        return inputs, np.arange(len(inputs)), CrossEntropy(targets)

    def learned(self) -> np.ndarray:
        log_p = log_softmax(self._network.predict(self._inputs[: self.lessons]) / self._temperature)
        return np.exp(log_p[np.arange(self.lessons), self._labels]) > _SURE
