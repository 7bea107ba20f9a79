import numpy as np
import pytest

from nnocr import NnocrError, nn, parallel
from nnocr.nn.ctc import best_path
from nnocr.nn.data_parallel import DataParallel, split


def cnn():
    block = nn.Conv2d(16, 5, stride=2), nn.BatchNorm(), nn.ReLU(), nn.Conv2d(16), nn.MaxPool()
    return nn.Network([*block, nn.Flatten(), nn.Dropout(0.1), nn.Dense(10)], (28, 28, 1))


def test_a_cnn_learns_digits_with_muon(few, mnist):
    held = mnist.test.images[:500] / 255, mnist.test.labels[:500]
    settings = {"epochs": 4, "batch": 32, "optimiser": "muon", "rate": 0.005}
    history = nn.fit(cnn(), few.images / 255, few.labels, validation=held, **settings)
    assert history[-1].validation_accuracy > 0.85


def test_the_same_seed_gives_the_same_weights_on_any_number_of_cores(few, monkeypatch):
    def trained(cores, seed=0):
        monkeypatch.setattr(parallel, "CORES", cores)
        network = cnn()
        nn.fit(network, few.images / 255, few.labels, epochs=1, parts=4, seed=seed)
        return network.values.tobytes()

    assert trained(1) == trained(2) == trained(5) != trained(2, seed=1)


def test_parts_of_unequal_size_give_the_gradient_of_the_whole_batch():
    network, rng = nn.Network([nn.Dense(5), nn.Tanh(), nn.Dense(3)], 4), np.random.default_rng(0)
    x, labels = rng.normal(size=(11, 4)), rng.integers(3, size=11)
    loss, whole = network.backpropagate(x, labels, nn.cross_entropy)
    mean, summed = DataParallel(network, rng).backpropagate(split(x, labels, 3), nn.cross_entropy)
    assert mean == pytest.approx(loss)
    assert np.allclose(summed.vector, whole.vector, atol=1e-6)


def test_batch_normalisation_ends_with_the_statistics_of_the_data():
    x = np.random.default_rng(0).normal([5, -2], [3, 0.1], (4000, 2))
    network = nn.Network([nn.BatchNorm()], 2)
    nn.fit(network, x, x * 0, loss=nn.squared_error, epochs=1, batch=400, parts=2)
    assert network.tensors["0.mean"] == pytest.approx([5, -2], rel=0.03)
    assert network.tensors["0.variance"] == pytest.approx([9, 0.01], rel=0.08)


def test_an_lstm_learns_to_spell_sequences_of_several_lengths():
    rng = np.random.default_rng(0)
    texts = [rng.integers(3, size=rng.integers(1, 5)).tolist() for _ in range(200)]
    x, lengths = rng.normal(size=(200, 12, 3)), [3 * len(text) for text in texts]
    for sample, text in zip(x, texts, strict=True):
        sample[: 3 * len(text)] = np.kron(np.eye(3)[text], [[0], [1], [0]])
    network = nn.Network([nn.BiLSTM(8), nn.Dense(4)], (None, 3))
    nn.fit(network, x, texts, loss=nn.ctc_loss, lengths=lengths, epochs=10, batch=20, rate=0.08)
    logits = network.predict(x, lengths)
    assert [best_path(a[:n])[0].tolist() for a, n in zip(logits, lengths, strict=True)] == texts


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        ([0, 1], {}, "3 samples and 2 targets"),
        ([0, 1, 2], {}, "from 0 to 1"),
        (["a", "b", "a"], {}, "whole numbers"),
        (np.zeros((3, 5)), {}, r"\(3, 2\).*\(3, 5\)"),
        ([0, 1, 1], {"epoch": 2}, "did you mean 'epochs'"),
        ([0, 1, 1], {"patience": 2}, "needs validation"),
        ([0, 1, 1], {"label_smoothing": 0.1}, "setting of recipes"),
    ],
)
def test_fit_says_what_is_wrong(targets, options, message):
    with pytest.raises(NnocrError, match=message):
        nn.fit(nn.Network([nn.Dense(2)], 3), np.eye(3), targets, **options)
