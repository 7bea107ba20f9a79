import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from nnocr.models.classical.correlation import Correlation
from nnocr.models.classical.neighbours import Neighbours
from nnocr.models.classical.overlap import Overlap, OverlapTable
from nnocr.models.classifier import Store
from nnocr.models.recipe_loader import find_recipe
from nnocr.nn.losses import log_softmax
from nnocr.training.calibration import fit_temperature

rng = np.random.default_rng(0)
SAMPLES, QUERIES = rng.random((2000, 16), np.float32), rng.random((300, 16), np.float32)
DIGITS = "0123456789"


@pytest.mark.parametrize("k", [1, 3, 7])
def test_neighbours_agree_with_scikit_learn(k):
    labels = np.arange(2000) % 2  # two classes and an odd k: no vote is tied
    ours = Neighbours(
        find_recipe("zoning-knn").changed({"k": k}), "ab", Store.keep(SAMPLES, labels)
    )
    theirs = KNeighborsClassifier(k).fit(SAMPLES, labels)
    assert np.array_equal(ours.scores(QUERIES).argmax(axis=1), theirs.predict(QUERIES))


def test_a_tied_vote_goes_to_the_nearer_class_and_k_may_exceed_the_store():
    stored = Store.keep(np.float32([[0], [3]]), np.array([0, 1]))
    neighbours = Neighbours(find_recipe("zoning-knn").changed({"k": 9}), "ab", stored)
    assert neighbours.scores(np.float32([[1], [2]])).argmax(axis=1).tolist() == [0, 1]


def test_correlation_scores_are_correlation_coefficients():
    stored = Store.keep(SAMPLES[:6], np.arange(6) // 2)
    scores = Correlation(find_recipe("correlation"), "abc", stored).scores(QUERIES[:4])
    expected = np.corrcoef(QUERIES[:4], SAMPLES[:6])[:4, 4:].reshape(4, 3, 2).max(axis=2)
    assert np.allclose(scores, expected, atol=1e-5)


def overlap(alphabet=DIGITS, **settings):
    references = (SAMPLES[: 3 * len(alphabet)] > 0.5).astype(np.float32)
    stored = Store.keep(references, np.arange(len(references)) // 3)
    return Overlap(find_recipe("overlap").changed(settings), alphabet, stored)


def test_the_overlap_table_counts_pixels():
    glyph = QUERIES[0] > 0.5
    table = overlap().table(glyph[None].astype(np.float32))
    for digit, references in enumerate((SAMPLES[:30] > 0.5).reshape(10, 3, 16)):
        best = max(references, key=lambda reference: (reference & glyph).sum())
        expected = [(best & glyph).sum(), (glyph & ~best).sum(), (best & ~glyph).sum()]
        assert [column[0, digit] for column in table] == expected


@pytest.mark.parametrize(
    ("settings", "shared", "left_of_glyph", "left_of_reference", "answer"),
    [
        ({"version": 1}, {8: 90, 1: 80}, {}, {8: 50}, 8),
        ({"version": 2}, {3: 90, 4: 80}, {}, {}, 4),
        ({"version": 2}, {8: 90, 2: 80, 5: 78}, {}, {}, 8),
        ({"version": 2}, {8: 90, 2: 80, 5: 50}, {}, {}, 2),
        ({"version": 2, "rules": False}, {8: 90, 2: 80, 5: 78}, {}, {}, 2),
        ({}, {8: 90, 1: 80}, {}, {8: 50, 1: 5}, 1),
        ({}, {8: 90, 7: 80}, {}, {8: 50, 7: 5}, 7),
        ({}, {6: 90, 3: 80}, {}, {6: 50, 3: 5}, 3),
        ({}, {6: 90, 3: 80}, {}, {6: 5, 3: 50}, 6),
        ({}, {8: 90, 3: 80}, {}, {8: 50, 3: 5}, 8),
        ({}, {7: 90, 6: 80}, {9: 19}, {9: 10}, 9),
        ({}, {7: 90, 6: 80}, {9: 17}, {9: 10}, 7),
        ({"rules": False}, {8: 90, 1: 80}, {}, {8: 50, 1: 5}, 8),
    ],
)
def test_the_overlap_rules(settings, shared, left_of_glyph, left_of_reference, answer):
    columns = (shared, left_of_glyph, left_of_reference)
    table = OverlapTable(*(np.array([[c.get(d, 0) for d in range(10)]]) for c in columns))
    assert overlap(**settings).decide(table).tolist() == [answer]


def test_overlap_rules_about_digits_leave_other_alphabets_alone():
    glyphs, letters = (QUERIES > 0.5).astype(np.float32), overlap("abcdefghij")
    assert np.array_equal(letters.scores(glyphs).argmax(1), letters.table(glyphs).shared.argmax(1))


def test_calibration_finds_the_true_temperature():
    logits = rng.normal(0, 3, (20000, 5)).astype(np.float32)
    labels = (np.exp(log_softmax(logits)).cumsum(axis=1) < rng.random((20000, 1))).sum(axis=1)
    assert fit_temperature(logits * 4, labels.clip(0, 4), 1) == pytest.approx(4, rel=0.05)


def test_a_flawless_validation_set_does_not_teach_certainty():
    labels = np.arange(50) % 5
    scores = np.eye(5, dtype=np.float32)[labels]
    confidence = np.exp(log_softmax(scores / fit_temperature(scores, labels, 1))).max()
    assert 0.97 < confidence < 0.99
