from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import softmax

from nnocr.nn.ctc import best_path, ctc_loss, frames_needed
from tests.nn.test_network import numerical_gradient

TEXTS = st.lists(st.integers(0, 1), max_size=4)


def spelled(path, blank):
    return [label for label, _ in groupby(path) if label != blank]


def by_brute_force(logits, text):
    """p(text), as the sum over every path there is."""
    p, (frames, classes) = softmax(logits, axis=1), logits.shape
    paths = product(range(classes), repeat=frames)
    return sum(
        p[range(frames), path].prod() for path in paths if spelled(path, classes - 1) == text
    )


@given(TEXTS, st.integers(1, 6), st.integers(0, 99))
def test_the_loss_is_the_sum_over_all_alignments(text, frames, seed):
    logits = np.random.default_rng(seed).normal(0, 2, (frames, 3))
    expected = by_brute_force(logits, text)
    assert (expected > 0) == (frames_needed(text) <= frames)
    assume(expected > 0)
    loss, _ = ctc_loss(logits[None], [text])
    assert loss * max(len(text), 1) == pytest.approx(-np.log(expected))


@given(st.lists(TEXTS, min_size=1, max_size=3), st.integers(0, 99))
def test_the_gradient_of_a_batch_of_unequal_texts(texts, seed):
    logits = np.random.default_rng(seed).normal(0, 2, (len(texts), 7, 3))
    expected = numerical_gradient(lambda: ctc_loss(logits, texts)[0], logits)
    assert np.allclose(ctc_loss(logits, texts)[1], expected, atol=1e-6)


def test_a_batch_is_its_lines_taken_alone():
    logits, texts = np.random.default_rng(0).normal(size=(3, 9, 4)), [[0, 0, 2], [1], [2, 1, 2, 0]]
    alone = [ctc_loss(logits[[line]], [text])[0] * len(text) for line, text in enumerate(texts)]
    assert ctc_loss(logits, texts)[0] == pytest.approx(sum(alone) / 8)


@pytest.mark.parametrize("scale", [1, 1e3])
def test_long_lines_and_wild_logits_stay_finite_in_single_precision(scale):
    rng = np.random.default_rng(0)
    logits, texts = rng.normal(0, scale, (1, 1500, 30)), [rng.integers(29, size=300).tolist()]
    loss, gradient = ctc_loss(logits.astype(np.float32), texts)
    assert loss == pytest.approx(ctc_loss(logits, texts)[0], rel=1e-4)
    assert np.allclose(gradient.sum(axis=2), 0, atol=1e-6)


def test_the_best_path_merges_repeats_and_drops_blanks():
    labels, frames = best_path(np.eye(3)[[2, 0, 0, 2, 0, 1, 1, 2]])
    assert (labels.tolist(), frames.tolist()) == ([0, 0, 1], [1, 4, 5])
