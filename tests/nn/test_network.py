import numpy as np
import pytest

from nnocr.nn.layers import ACTIVATIONS, Dense, Dropout, Residual, Window
from nnocr.nn.losses import LOSSES, NO_CLASS, Targets
from nnocr.nn.network import Network
from nnocr.nn.optimisers import OPTIMISERS, Adam, AdaptiveRate, Momentum, orthogonalised
from nnocr.nn.schedules import SCHEDULES

LABELS = np.array([0, 2, 1, NO_CLASS, 2])
TARGETS = Targets.one_hot(np.array([1, 0.5, 2]), smoothing=0.1)


def numerical_gradient(function, array):
    gradient = np.zeros_like(array)
    for index in np.ndindex(array.shape):
        original, sides = array[index], []
        for change in (1e-6, -1e-6):
            array[index] = original + change
            sides.append(function())
        array[index] = original
        gradient[index] = (sides[0] - sides[1]) / 2e-6
    return gradient


def dense(inputs, outputs):
    rng = np.random.default_rng(inputs)
    return Dense(rng.normal(size=(inputs, outputs)), rng.normal(size=outputs))


@pytest.mark.parametrize(
    ("layer", "shape"),
    [
        *((layer, (5, 4)) for layer in (dense(4, 4), Dropout(0.4))),
        *((activation(), (5, 4)) for activation in ACTIVATIONS.values()),
        *((layer, (5, 2, 4)) for layer in (dense(4, 3), Window(3, 2), Window(5, 3))),
        (Residual(Window(3), dense(12, 4)), (5, 2, 4)),
    ],
)
def test_each_layer_has_the_gradient_of_its_formula(layer, shape):
    def forward():
        return layer.forward(x.copy(), np.random.default_rng(1))

    x = np.random.default_rng(0).normal(size=shape)
    dy = np.random.default_rng(2).normal(size=forward()[0].shape)

    def value():
        return np.vdot(forward()[0], dy)

    layer.learn(forward()[1], dy.copy())
    assert np.allclose(layer.backward(forward()[1], dy.copy()), numerical_gradient(value, x))
    for parameter in layer.parameters:
        assert np.allclose(parameter.gradient, numerical_gradient(value, parameter.value))


@pytest.mark.parametrize("name", LOSSES)
def test_each_loss_has_the_gradient_of_its_value(name):
    loss, logits = LOSSES[name](TARGETS), np.random.default_rng(0).normal(size=(5, 3))
    expected = numerical_gradient(lambda: loss(logits, LABELS)[0], logits)
    assert np.allclose(loss(logits, LABELS)[1], expected, atol=1e-7)


def test_losses_have_their_textbook_values():
    targets, logits, labels = Targets.one_hot(np.ones(4)), np.zeros((2, 4)), np.array([0, 3])
    values = {name: make(targets)(logits, labels)[0] for name, make in LOSSES.items()}
    expected = {"cross-entropy": np.log(4), "squared-error": 1, "summed-squared-error": 4}
    assert values == pytest.approx(expected)


@pytest.mark.parametrize("name", LOSSES)
def test_losses_do_not_overflow(name):
    value, gradient = LOSSES[name](TARGETS)(np.float32([[1e4, -1e4, 0]]), np.array([1]))
    assert np.isfinite([value, *gradient[0]]).all()


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("activation", ACTIVATIONS.values())
def test_backpropagation_through_a_deep_network(activation, loss):
    network = Network(
        [dense(4, 6), activation(), Dropout(0.3), dense(6, 5), activation(), dense(5, 3)]
    )
    x = np.random.default_rng(0).normal(size=(5, 4))

    def backpropagate():
        return network.backpropagate(x, LABELS, LOSSES[loss](TARGETS), np.random.default_rng(1))

    expected = numerical_gradient(backpropagate, network.weights)
    backpropagate()
    assert np.allclose(network.gradient, expected, atol=1e-6)
    assert np.abs(expected).max() > 1e-3


def test_dropout_keeps_the_mean_and_acts_only_in_training():
    ones = np.ones((200, 200), np.float32)
    dropped, _ = Dropout(0.25).forward(ones, np.random.default_rng(0))
    assert (dropped == 0).mean() == pytest.approx(0.25, abs=0.01)
    assert dropped.mean() == pytest.approx(1, abs=0.01)
    assert Dropout(0.25).forward(ones, None)[0].min() == 1


def test_adam_and_momentum_follow_their_formulas():
    gradients = np.random.default_rng(0).normal(size=(66, 400)) * np.geomspace(1e-9, 1, 400)
    adam, momentum = Adam(np.zeros(400), 0.9), Momentum(np.zeros(400), 0.9)
    m = s = v = by_adam = by_momentum = 0
    for step, g in enumerate(gradients, 1):
        m, s = 0.9 * m + 0.1 * g, 0.999 * s + 0.001 * g * g
        by_adam -= 0.01 * m / (1 - 0.9**step) / (np.sqrt(s / (1 - 0.999**step)) + 1e-8)
        v = 0.9 * v - 0.1 * 0.01 * g
        by_momentum += v
        adam.step(g.copy(), 0.01, 0)
        momentum.step(g.copy(), 0.01, 0)
    assert np.allclose(adam.weights, by_adam, rtol=1e-6, atol=1e-12)
    assert np.allclose(momentum.weights, by_momentum, rtol=1e-6, atol=1e-15)


def test_the_adaptive_rate_grows_holds_and_undoes():
    optimiser = AdaptiveRate(np.zeros(1), momentum=0.5)

    def step(gradient, loss):
        optimiser.step(np.array([gradient], float), 1.0, loss)
        return optimiser.weights[0], float(optimiser.state["gain"])

    assert step(2, loss=10) == (-1, 1)
    assert step(2, loss=9) == pytest.approx((-2.55, 1.05))
    assert step(4, loss=9.3) == pytest.approx((-5.425, 1.05))
    # Back to -2.55 with no velocity, then a shorter step down the gradient that was there.
    assert step(-99, loss=9.7) == pytest.approx((-2.55 - 0.5 * 0.735 * 4, 0.735))


@pytest.mark.parametrize("kind", OPTIMISERS.values())
def test_state_never_decays_into_denormal_numbers(kind):
    optimiser = kind(np.zeros(3, np.float32), 0.9)
    for step in range(1200):
        optimiser.step(np.full(3, step == 0, np.float32), 0.1, 1.0)
        size = abs(optimiser.state["velocity"][0])
        assert size == 0 or size > np.finfo(np.float32).tiny


@pytest.mark.parametrize("kind", OPTIMISERS.values())
def test_compiling_changes_no_bit(kind):
    plain, compiled = (kind(np.zeros(70_001, np.float32), 0.9) for _ in range(2))
    compiled.expect(10**9)
    for gradient in np.random.default_rng(0).standard_normal((5, 70_001), np.float32):
        for optimiser in (plain, compiled):
            optimiser.step(gradient.copy(), 0.01, 1.0)
    assert plain._sweep is not compiled._sweep
    assert plain.weights.all()
    assert np.array_equal(plain.weights, compiled.weights)


def test_schedules():
    shares = {name: [each(x) for x in (0, 0.15, 0.5, 1)] for name, each in SCHEDULES.items()}
    assert shares["constant"] == [1] * 4
    assert shares["cosine"] == pytest.approx([1, 0.9455, 0.5, 0], abs=1e-4)
    assert shares["one-cycle"] == pytest.approx([0.04, 1, 0.5882, 0], abs=1e-4)


def test_a_window_and_a_dense_layer_are_a_convolution():
    x, kernel = np.random.default_rng(0).normal(size=9), np.array([2.0, -1, 0.5])
    network = Network([Window(3, 2), Dense(kernel[:, None].copy(), np.zeros(1))])
    expected = np.correlate(x, [2, 0, -1, 0, 0.5], "same")
    assert np.allclose(network.predict(x[:, None, None]).ravel(), expected)


@pytest.mark.parametrize("shape", [(30, 8), (8, 30)])
def test_muon_s_step_keeps_the_directions_and_evens_their_lengths(shape):
    matrix = np.random.default_rng(0).normal(size=shape) * np.geomspace(1, 9, shape[1])
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    lengths = left.T @ orthogonalised(matrix) @ right.T
    assert np.allclose(lengths, np.eye(8), atol=0.35)
    assert np.allclose(lengths, np.diag(lengths.diagonal()))
