"""Layers alone, and nested at random."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate2d

from nnocr import NnocrError, nn
from nnocr.nn.folding import folded
from nnocr.nn.kernels import im2col, plain_winograd, winograd
from nnocr.nn.kernels.windows import Window
from nnocr.nn.layers.base import Context
from nnocr.nn.tables import LAYERS, from_tables, to_tables
from tests.nn.cases import CASES, FIXED_SIZE, each_case, random_batch

SEEDS = st.integers(0, 10**6)


def random_layers(rng, shape, depth=0, keeps_size=False):
    """Some layers that fit samples of this shape, and the shape that they give."""
    layers = []
    for _ in range(rng.integers(1, 5 - depth)):
        layer = random_layer(rng, shape, depth, keeps_size)
        before, shape = shape, nn.Sequential(deepcopy(layer)).build(shape)
        layers += [layer] * (2 if before == shape and rng.random() < 0.2 else 1)
    return layers, shape


def random_layer(rng, shape, depth, keeps_size):
    width, side = int(rng.integers(2, 5)), min(shape[:-1], default=0)
    convolution = nn.Conv2d if len(shape) == 3 else nn.Conv1d
    makers = [nn.Tanh, nn.Sigmoid, nn.BatchNorm, nn.Dropout, lambda: nn.Dense(width)]
    makers += [nn.GELU, lambda: nn.Dense(width, bias=False)]
    makers += [nn.Softmax, nn.LayerNorm] * (shape[-1] > 2)
    if len(shape) == 2:
        makers += [nn.Positions, lambda: nn.BiLSTM(2), lambda: nn.Attention(1, width > 2)]
    if side:
        makers += [lambda: convolution(width, dilation=int(rng.integers(1, 3)))] * 2
    if side > 2 and not keeps_size:
        makers += [nn.MaxPool, nn.AveragePool, lambda: convolution(width, 2, 2, 1, bias=False)]
    if side and not keeps_size:
        makers += [nn.Upsample, nn.ImageToSequence if len(shape) == 3 else nn.GlobalAveragePool]

    def inner(keeps_size):
        return random_layers(rng, shape, depth + 1, keeps_size)[0]

    if depth < 2:
        makers += [
            lambda: nn.Sequential(*inner(keeps_size)),
            lambda: nn.Residual(*inner(True), nn.Dense(shape[-1])),
            lambda: nn.Skip(*inner(True)),
            lambda: nn.Parallel(inner(True), nn.Dense(width)),
        ]
    return makers[rng.integers(len(makers))]()


def test_every_public_layer_has_a_case_and_a_place_in_tables():
    public = [getattr(nn, name) for name in nn.__all__ if name != "Layer"]
    layers = {kind for kind in public if isinstance(kind, type) and issubclass(kind, nn.Layer)}
    assert layers == {type(layer) for _, layer in CASES} == set(LAYERS.values())


@each_case
@pytest.mark.parametrize("training", [False, True])
def test_each_layer_has_the_right_gradients(shape, layer, training):
    assert nn.check_gradients(layer, (3, *shape), training=training) < 1e-4
    if len(shape) > 1:
        lengths = [11, 4, 8]
        assert nn.check_gradients(layer, (3, *shape), lengths=lengths, training=training) < 1e-4


@each_case
def test_each_layer_survives_tables_and_leaves_itself_and_its_input_alone(shape, layer):
    assert repr(from_tables(to_tables([layer]))) == repr([layer])
    network = nn.Network([layer], shape)
    x = random_batch(network, (3, *shape), np.random.default_rng(0)).astype(np.float32)
    x.flags.writeable = False
    before = pickle.dumps(network.body)
    y, memo = network[0].forward(x, Context(np.random.default_rng(0), keeps_memos=True))
    dy = np.ones_like(y)
    dy.flags.writeable = False
    dx = network[0].backward(memo, dy, network.new_gradients())
    assert y.dtype == dx.dtype == np.float32
    assert pickle.dumps(network.body) == before


@pytest.mark.parametrize(
    ("shape", "layer"),
    [(shape, layer) for shape, layer in CASES if len(shape) > 1 and type(layer) not in FIXED_SIZE],
    ids=repr,
)
def test_each_layer_leaves_out_padding(shape, layer):
    rng = np.random.default_rng(0)
    network = nn.Network([layer], (*shape[:-2], None, shape[-1]))
    network.weights += rng.normal(0, 0.2, network.weights.shape)
    x = random_batch(network, (2, *shape), rng)
    padded, alone = network(x, [11, 8])[1], network(x[1:, ..., :8, :])[0]
    if alone.ndim > 1:
        padded, padding = np.split(padded, [alone.shape[-2]], axis=-2)
        assert not padding.any()
    assert np.allclose(padded, alone, atol=1e-5)


def test_padded_tokens_may_hold_anything_and_other_tokens_are_checked():
    layers = [nn.Embedding(5, 4), nn.Positions(), nn.Attention(2), nn.GlobalAveragePool()]
    network = nn.Network(layers, [None])
    assert np.allclose(network([[3, 1, -100, 9]], [2]), network([[3, 1]]), atol=1e-6)
    assert nn.check_gradients(layers, (2, 6), lengths=[6, 3]) < 1e-4
    for token in (5, -1, 0.5, np.nan):
        with pytest.raises(NnocrError, match=f"whole numbers from 0 to 4, but got {token}"):
            network([[0, token]])


def test_causal_attention_sees_nothing_later():
    network = nn.Network([nn.Attention(2, causal=True)], (6, 4))
    x = np.random.default_rng(0).normal(size=(2, 6, 4))
    x[1, :3] = x[0, :3]
    first, second = network(x)
    assert np.allclose(first[:3], second[:3], atol=1e-6)
    assert not np.allclose(first[3], second[3], atol=1e-2)


def test_a_reshape_that_would_scatter_the_padding_is_refused():
    network = nn.Network([nn.Reshape((-1, 3))], (2, None, 3))
    with pytest.raises(NnocrError, match="padding stays at the end"):
        network(np.zeros((1, 2, 5, 3)), [4])


@pytest.mark.slow
@given(SEEDS, st.sampled_from([(5,), (9, 3), (4, 9, 2)]), st.booleans(), st.booleans())
def test_any_composition_has_the_right_gradients(seed, shape, training, padded):
    layers, _ = random_layers(np.random.default_rng(seed), shape)
    lengths = [9, 6, 8, 7] if padded and len(shape) > 1 else None
    error = nn.check_gradients(layers, (4, *shape), lengths=lengths, training=training, seed=seed)
    assert error < 1e-4


@given(SEEDS, st.sampled_from([(17, 3), (4, 17, 2)]))
def test_padding_changes_nothing(seed, shape):
    rng = np.random.default_rng(seed)
    network = nn.Network(random_layers(rng, shape)[0], (*shape[:-2], None, shape[-1]))
    network.weights += rng.normal(0, 0.2, network.weights.shape)
    x, lengths = rng.normal(size=(3, *shape)), [17, 16, 11]
    for sample, length, together in zip(x, lengths, network.predict(x, lengths), strict=True):
        alone = network.predict(sample[None, ..., :length, :])[0]
        if alone.ndim > 1:
            together, padding = np.split(together, [alone.shape[-2]], axis=-2)
            assert not padding.any()
        assert np.allclose(together, alone, atol=1e-4)


def test_padding_changes_neither_batch_statistics_nor_gradients():
    layers = [nn.Conv1d(4), nn.BatchNorm(), nn.ReLU(), nn.BiLSTM(3), nn.Dense(3)]
    network, rng = nn.Network(layers, (None, 2)), np.random.default_rng(0)
    x, texts = rng.normal(size=(2, 12, 2)), [[0, 1], [1]]
    short, long = (
        network.backpropagate(x[:, :width], texts, nn.ctc_loss, [7, 4], rng) for width in (7, 12)
    )
    assert short[0] == pytest.approx(long[0])
    assert np.allclose(short[1].vector, long[1].vector, atol=1e-6)


@settings(max_examples=25)
@given(SEEDS)
def test_folding_keeps_the_answers_and_nothing_changes_its_input(seed):
    rng = np.random.default_rng(seed)
    front = [nn.ReLU(), nn.Residual(nn.Conv2d(2, bias=False), nn.BatchNorm())]
    network = nn.Network(front + random_layers(rng, (4, 9, 2))[0], (4, 9, 2))
    network.values += rng.uniform(0, 0.3, network.values.shape)
    x = rng.standard_normal((3, 4, 9, 2), np.float32)
    x.flags.writeable = False
    assert len(folded(network).layers[1].layers) == 1
    assert np.allclose(folded(network).predict(x), network.predict(x), atol=1e-4)


def test_folding_leaves_alone_the_other_use_of_a_layer_that_is_listed_twice():
    shared = nn.Dense(4)
    network = nn.Network([shared, nn.BatchNorm(), nn.Tanh(), shared], 4)
    network.layers[1].variance.value = np.full(4, 9.0)
    x = np.random.default_rng(0).standard_normal((5, 4))
    assert np.allclose(folded(network).predict(x), network.predict(x), atol=1e-5)


def test_a_convolution_is_scipy_s_correlation():
    network, x = nn.Network([nn.Conv2d(1, (3, 5), stride=(2, 1))], (7, 8, 1)), np.eye(7, 8)
    expected = correlate2d(x, network.tensors["0.weights"][:, :, 0, 0], "same")[::2]
    assert np.allclose(network.predict(x[None])[0, :, :, 0], expected)


@settings(max_examples=30)
@given(st.integers(1, 11), st.integers(1, 70), st.sampled_from([1, 3]), st.integers(1, 3), SEEDS)
def test_winograd_agrees_with_im2col(height, width, rows, dilation, seed):
    window = Window((rows, 3), (1, 1), (dilation * (rows // 2), dilation), (dilation,) * 2)
    shapes = (9, height, width, 16), (9, height, width, 24), (rows, 3, 16, 24), 24
    x, dy, kernel, biases = (np.random.default_rng(seed).standard_normal(s, "f") for s in shapes)
    for name, arguments in {
        "convolve": (x, kernel, biases),
        "kernel_gradient": (x, dy),
        "input_gradient": (x.shape, dy, kernel),
    }.items():
        quick, plain = (getattr(each, name)(*arguments, window) for each in (winograd, im2col))
        assert np.abs(quick - plain).max() < 2e-4 * np.abs(plain).max()


@settings(max_examples=30)
@given(st.integers(1, 11), st.integers(30, 400), st.integers(1, 4), SEEDS)
def test_plain_winograd_agrees_with_im2col(height, width, dilation, seed):
    window = Window((3, 3), (1, 1), (1, 1), (1, 1))
    if height < 4:
        height = 1
        window = Window((1, 3), (1, 1), (0, dilation), (1, dilation))
    shapes = (9, height, width, 32), (*window.size, 32, 40), 40
    x, kernel, biases = (np.random.default_rng(seed).standard_normal(s, "f") for s in shapes)
    assert plain_winograd.suits(x, kernel, window)
    quick, plain = (each.convolve(x, kernel, biases, window) for each in (plain_winograd, im2col))
    assert np.abs(quick - plain).max() < 2e-5 * np.abs(plain).max()


def test_max_pooling_gives_a_tie_s_gradient_to_one_place():
    network = nn.Network([nn.Dense(1), nn.MaxPool(2)], (2, 2, 1))
    _, gradients = network.backpropagate(np.ones((1, 2, 2)), None, lambda y, _: (0, y * 0 + 1))
    assert gradients[network.parameters["0.biases"]].tolist() == [1]


def test_dropout_keeps_the_mean_and_acts_only_in_training():
    network, ones = nn.Network([nn.Dropout(0.25)], 200), np.ones((200, 200))

    def loss(y, _):
        return (y.mean(), (y == 0).mean()), y

    found, _ = network.backpropagate(ones, None, loss, rng=np.random.default_rng(0))
    assert found == pytest.approx((1, 0.25), abs=0.01)
    assert network.predict(ones).min() == 1


def test_networks_of_the_same_layers_share_nothing_and_a_layer_used_twice_is_shared():
    dense = nn.Dense(3)
    first, second = nn.Network([dense, nn.Tanh(), dense], 3), nn.Network([dense], 3, seed=1)
    x, before = np.eye(3), first.predict(np.eye(3))
    for other in (second, first.copy(), nn.Network(first.layers, 3)):
        other.values[:] = 0
    assert np.array_equal(first.predict(x), before)
    assert len(first.weights) == 12
    unpickled = pickle.loads(pickle.dumps(first))
    unpickled.values[:] = 0
    assert not unpickled.predict(x).any()


class Scale(nn.Layer):
    def __init__(self, mistake=1.0):
        self.mistake = mistake

    def build(self, shape):
        self.gain = nn.Parameter(shape[-1:], mean=1)
        return shape

    def forward(self, x, context):
        return x * self.gain.value, x

    def backward(self, x, dy, gradients):
        gradients.add(self.gain, (x * dy).sum(axis=0) * self.mistake)
        return dy * self.gain.value


def test_the_gradient_check_passes_a_right_layer_and_names_a_wrong_parameter():
    assert nn.check_gradients(Scale(), (4, 3)) < 1e-6
    with pytest.raises(NnocrError, match=r"the parameter 1\.gain is wrong"):
        nn.check_gradients([nn.Dense(3), Scale(1.01)], (4, 3))


TWICE = nn.Dense(4)


@pytest.mark.parametrize(
    ("layers", "shape", "message"),
    [
        ([nn.Flatten(), nn.Conv2d(8)], (8, 8, 1), r"layer 1, Conv2d: needs \(height.*got \(64\)"),
        ([nn.Sequential(nn.Residual(nn.Dense(3)))], 5, r"layer 0\.0, Residual.*\(5\).*\(3\)"),
        ([nn.Skip(nn.MaxPool())], (8, 8, 1), r"Skip.*\(8, 8, 1\).*\(4, 4, 1\)"),
        ([nn.Conv1d(2, 5, padding=0)], (3, 1), r"Conv1d: needs at least \(5, 1\).*\(3, 1\)"),
        ([nn.MaxPool(4)], (2, 8, 1), r"MaxPool: needs at least \(4, 4, 1\).*\(2, 8, 1\)"),
        ([nn.Flatten()], (None, 3), r"Flatten.*\(any, 3\)"),
        ([TWICE, TWICE], 3, r"layer 1, Dense: needs \(3\) as in its first use.*\(4\)"),
        ([nn.Attention(4)], (5, 6), r"Attention: needs channels that divide among its 4 heads"),
        ([nn.Reshape((4, -1))], 10, r"Reshape: needs values that fill \(4, -1\).*\(10\)"),
        ([nn.Parallel(nn.ReLU(), nn.MaxPool())], (8, 1), r"Parallel.*\(8, 1\).*\(4, 1\)"),
        ([nn.Parallel(nn.ReLU(), [nn.Conv1d(2)])], 3, r"layer 0\.1\.0, Conv1d"),
        ([nn.ReLU], 3, "is not a layer"),
        ([nn.Dense(10**6), nn.Dense(10**6)], 3, "past the limit"),
    ],
)
def test_a_shape_mistake_names_the_layer_and_both_shapes(layers, shape, message):
    with pytest.raises(NnocrError, match=message):
        nn.Network(layers, shape)


def test_a_batch_of_the_wrong_shape_is_refused():
    network = nn.Network([nn.Skip(nn.MaxPool(), nn.Upsample())], (None, 2))
    with pytest.raises(NnocrError, match=r"shape \(samples, any, 2\), but got .* \(1, 4, 3\)"):
        network.predict(np.zeros((1, 4, 3)))
    with pytest.raises(NnocrError, match=r"Skip.*\(5, 2\).*\(4, 2\)"):
        network.predict(np.zeros((1, 5, 2)))
    with pytest.raises(NnocrError, match="lengths"):
        network.predict(np.zeros((1, 4, 2)), [5])
