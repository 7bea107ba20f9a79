"""Predicting every sample with a network that has not seen it."""

import numpy as np

from nnocr import nn
from nnocr.datasets.samples import Samples
from nnocr.models.glyph_network import GlyphNetwork
from nnocr.models.preprocessing import preprocess
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn.data_parallel import predict_all
from nnocr.nn.losses import log_softmax
from nnocr.nn.targets import Targets
from nnocr.training.calibration import fit_temperature

FOLDS = 5

_SMALL = 5000  # samples, below which there is time for a second pass
_FEWEST_STEPS = 60  # more would let a network learn the wrong labels of small data by heart
_SMALLEST_SIDE = 8  # pixels; a coarser image has no edges to speak of


def cross_validated(samples: Samples, seed: int = 0) -> np.ndarray:
    """Return (count, classes) calibrated log-probabilities, from networks like that of `fast`.

    A row is NaN if its class has too few samples to hold one out. Small data gets a second pass,
    which does not learn from the labels that the first one clearly contradicted.
    """
    is_coarse = min(samples.images.shape[1:]) < _SMALLEST_SIDE
    features = preprocess(() if is_coarse else find_recipe("fast").pipeline, samples.images)
    log_p = _one_pass(features, samples, np.ones(len(samples), bool), seed)
    if len(samples) < _SMALL:
        own = log_p[np.arange(len(samples)), samples.labels]
        doubted = log_p.max(axis=1) - own > np.log(3)
        # A class that is mostly doubted is only a hard one, and must not be unlearned.
        is_hard = np.bincount(samples.labels, doubted) >= samples.counts / 2
        log_p = _one_pass(features, samples, ~doubted | is_hard[samples.labels], seed + 1)
    return log_p


def _one_pass(features: np.ndarray, samples: Samples, trusted: np.ndarray, seed: int) -> np.ndarray:
    recipe, labels, folds = find_recipe("fast"), samples.labels, samples.folds(FOLDS, seed)
    settings, classes = recipe.training, len(samples.alphabet)
    loss = Targets.one_hot(np.ones(classes), settings.label_smoothing).cross_entropy
    start = GlyphNetwork.untrained(recipe, samples.alphabet, features, seed)
    inputs, logits = start.inputs(features), np.full((len(samples), classes), np.nan, np.float32)
    for fold in np.unique(folds[folds >= 0]):
        held = folds == fold
        rest = ~held & trusted if (~held & trusted).any() else ~held
        steps = -(-int(rest.sum()) // settings.batch)
        epochs, network = max(settings.epochs, _FEWEST_STEPS // steps), start.network.copy()
        nn.fit(
            network,
            inputs[rest],
            labels[rest],
            loss=loss,
            seed=seed,
            epochs=epochs,
            batch=settings.batch,
            rate=settings.rate,
        )
        logits[held] = predict_all(network, inputs[held])
    known = np.flatnonzero(folds >= 0)[:: len(samples) // _SMALL + 1]
    return log_softmax(logits / fit_temperature(logits[known], labels[known], 1.0))
