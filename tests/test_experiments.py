import numpy as np

import nnocr
from experiments.noise import error_curves


def test_the_classic_network_and_the_noise_experiment():
    model = nnocr.train("alphabet", "classic")
    assert [model.classifier.stored()[f"{n}.weights"].shape for n in (0, 2)] == [(35, 25), (25, 26)]
    assert model.record.scores["test"] >= 0.995

    clean_only, with_noise, ours, best = map(np.array, error_curves(model).values())
    assert clean_only[0] == with_noise[0] == ours[0] == 0
    assert min(clean_only.sum(), with_noise.sum()) > 2 * ours.sum()
    assert (ours - best).max() < 0.02  # a point, and the chance in 2,600 letters and rounding
