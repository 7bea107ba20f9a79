"""The products of a large dense layer, against plain ones."""

import numpy as np
import pytest

from nnocr import nn
from nnocr.nn.data_parallel import count_parts


@pytest.mark.parametrize("dead", [0, 0.1, 0.6, 1])
def test_a_large_layer_gives_the_plain_answers_however_many_inputs_are_zero(dead):
    rng, network = np.random.default_rng(0), nn.Network([nn.Dense(601), nn.Dense(700)], 703)
    first, second = network.tensors["0.weights"], network.tensors["1.weights"]
    out = network.new_gradients()
    for share in (0, dead):  # the second pass must leave nothing of the first
        x = rng.standard_normal((9, 703), np.float32) * (rng.random(703) >= share)
        dy = rng.standard_normal((9, 700), np.float32)
        network.backpropagate(x, dy, lambda y, targets: (0.0, targets), out=out)
    assert np.allclose(network.predict(x), x @ first @ second, atol=1e-4)
    assert np.allclose(out[network.parameters["0.weights"]], x.T @ dy @ second.T, atol=1e-4)
    assert np.allclose(out[network.parameters["1.weights"]], (x @ first).T @ dy, atol=1e-4)


def test_only_a_small_batch_of_a_large_layer_stays_whole():
    network = nn.Network([nn.Dense(800), nn.Dense(10)], 784)
    assert [count_parts(network, batch) for batch in (128, 256, 1024)] == [1, 2, 4]
