"""The baseline that every evaluation shows."""

import time
from dataclasses import replace

from nnocr.datasets.samples import Samples
from nnocr.models.cookbook import find_recipe
from nnocr.models.fitting import fit
from nnocr.models.model import Model

BASELINE = "zoning-knn"


def fit_baseline(samples: Samples) -> Model:
    """Zoning-kNN of some samples, with the time that it took."""
    began = time.perf_counter()
    model = fit(find_recipe(BASELINE), samples)
    return replace(model, record=replace(model.record, seconds=time.perf_counter() - began))
