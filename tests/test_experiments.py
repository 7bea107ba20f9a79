import numpy as np

from experiments.noise import error_curves


def test_the_noise_experiment():
    clean_only, with_noise, ours, best = map(np.array, error_curves().values())
    assert clean_only[0] == with_noise[0] == ours[0] == 0
    assert min(clean_only.sum(), with_noise.sum()) > 2 * ours.sum()
    assert (ours - best).max() < 0.015  # a point, and the chance in 2,600 letters
