"""The optimiser of line lessons, against plain momentum."""

import numpy as np

from nnocr import nn
from nnocr.training.lines.preconditioning import (
    ROUGH,
    PreconditionedMomentum,
    input_covariances,
    packed,
    unpacked,
)


def test_a_lesson_moves_the_usual_outputs_far_less_than_with_plain_momentum():
    rng = np.random.default_rng(0)
    mixing = rng.standard_normal((4, 32))
    usual = (rng.standard_normal((200, 4)) @ mixing).astype(np.float32)
    lesson = usual[:1] + 0.7 * rng.standard_normal((1, 32), np.float32)

    def drift(make):
        network = nn.Network([nn.Dense(32)], 32)
        before, wanted = network.predict(usual), network.predict(lesson) + 1
        optimiser = make(network)
        for _ in range(400):
            _, gradients = network.backpropagate(lesson, wanted, lambda y, t: (0, y - t))
            optimiser.step(gradients, 0.002)
        assert np.allclose(network.predict(lesson), wanted, atol=0.02)
        return np.abs(network.predict(usual) - before).mean()

    def preconditioned(network):
        return PreconditionedMomentum(network, input_covariances(network, [usual], rng), ROUGH)

    plain = drift(lambda network: nn.Momentum(network, 0.8))
    assert drift(preconditioned) < plain / 10


def test_the_covariance_is_that_of_the_inputs_and_survives_a_model_file():
    rng = np.random.default_rng(0)
    usual = (rng.standard_normal((500, 3)) @ rng.standard_normal((3, 8))).astype(np.float32)
    network = nn.Network([nn.Dense(64)], 8)
    arrays = packed(input_covariances(network, [usual] * 100, rng))
    (covariance,) = unpacked(arrays, network)
    true = usual.T @ usual
    assert np.allclose(covariance, true / true.diagonal().mean(), atol=0.1)
    assert np.linalg.eigvalsh(covariance).min() > 0
    assert unpacked(arrays, nn.Network([nn.Dense(64)], 9)) is None
