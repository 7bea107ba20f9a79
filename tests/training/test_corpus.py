"""The recogniser's corpus: its files, its batches and its loss."""

from itertools import islice

import numpy as np
import pytest
from scipy.special import log_softmax

from nnocr import nn
from nnocr.datasets.look_alikes import TWINS, spelled_with
from nnocr.models.verdicts import NO_TEXT, UPSIDE_DOWN, VERDICTS
from nnocr.sources.composing import bundled_fonts
from nnocr.synthetic.lines.variations import bent
from nnocr.synthetic.pages.generator import PageGenerator
from nnocr.synthetic.scenes.generator import SceneGenerator
from nnocr.training.corpus import drawing, negatives
from nnocr.training.corpus.batches import CorpusBatches, Mixture, recogniser_loss
from nnocr.training.corpus.shards import StoredLines, write_shard
from nnocr.training.lines.examples import Example

ALPHABET = (*" abco", *VERDICTS)


def stored(path, texts, width=60):
    rng = np.random.default_rng(0)
    write_shard(path, [Example(rng.uniform(-1, 1, (32, width)), text) for text in texts])
    return StoredLines([path])


def test_a_shard_gives_back_its_lines(tmp_path):
    rng = np.random.default_rng(0)
    lines = [Example(rng.uniform(-1.5, 1.5, (32, width)), "é" * width) for width in (9, 40, 17)]
    write_shard(tmp_path / "a.json", lines[:2])
    write_shard(tmp_path / "b.json", lines[2:])
    found = StoredLines([tmp_path / "a.json", tmp_path / "b.json"])
    assert len(found) == 3
    for number, line in enumerate(lines):
        assert found[number].text == line.text
        assert found[number].image == pytest.approx(line.image, abs=0.006)


def test_the_loss_has_the_gradient_that_finite_differences_give():
    rng = np.random.default_rng(0)
    logits = rng.normal(size=(3, 6, len(ALPHABET) + 1))
    labels = [[1, 2], [ALPHABET.index(NO_TEXT)], [3]]
    lengths = np.array([6, 4, 5])
    _, gradient = recogniser_loss(logits, labels, lengths)
    step = 1e-5 * rng.normal(size=logits.shape)
    above, _ = recogniser_loss(logits + step, labels, lengths)
    below, _ = recogniser_loss(logits - step, labels, lengths)
    assert (above - below) / 2 == pytest.approx(np.vdot(gradient, step), rel=1e-4)
    assert not gradient[1, 4:].any()


def test_a_verdict_is_wanted_in_every_frame_and_a_text_is_scored_by_ctc():
    logits = np.random.default_rng(0).normal(size=(1, 5, len(ALPHABET) + 1))
    lengths = np.array([5])
    verdict = ALPHABET.index(UPSIDE_DOWN)
    wanted = -log_softmax(logits[0], axis=1)[:, verdict].mean()
    assert recogniser_loss(logits, [[verdict]], lengths)[0] == pytest.approx(wanted)
    assert recogniser_loss(logits, [[1, 2]], lengths)[0] == nn.ctc_loss(logits, [[1, 2]])[0]


def test_batches_mix_the_kinds_by_their_shares_and_leave_out_what_cannot_be_spelt(tmp_path):
    kinds = {
        "words": stored(tmp_path / "words.json", ["ab", "со", "xyz", "abc" * 20]),
        "clutter": stored(tmp_path / "clutter.json", [NO_TEXT]),
    }
    mixture = Mixture({"words": 6, "clutter": 1}, steps=24, parts=2, columns=600)
    source = CorpusBatches(" abco", 4, mixture, kinds, {})
    batches = list(source.batches(np.random.default_rng(0)))
    assert [len(parts) for parts in batches] == [2] * 24
    texts = [
        "".join(ALPHABET[label] for label in labels)
        for parts in batches
        for part in parts
        for labels in part.targets
    ]
    # The Cyrillic word is spelt with its Latin twins.
    # The long one has too few frames to be spelt, but is at times shown upside down.
    assert set(texts) == {"ab", "co", NO_TEXT, UPSIDE_DOWN}
    assert texts.count(NO_TEXT) / len(texts) == pytest.approx(1 / 4, abs=0.06)


def test_an_alphabet_s_own_letter_is_not_replaced_by_its_twin():
    assert spelled_with("сор", "cop") == "cop"
    assert spelled_with("сор", "сop") == "сop"
    assert not TWINS.keys() & TWINS.values()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "method"),
    [
        (drawing.scene_lines, "generate"),
        (drawing.cropped_words, "generate"),
        (drawing.scene_lines, "generate_logo"),
        (drawing.placed_words, "generate_logo"),
    ],
)
def test_scene_lines_depend_only_on_the_seed_and_show_their_text(draw, method):
    scenes = getattr(SceneGenerator(PageGenerator(bundled_fonts()).resources), method)
    first = list(islice(draw(scenes, np.random.default_rng(3)), 150))
    again = list(islice(draw(scenes, np.random.default_rng(3)), 150))
    assert all(np.array_equal(a.image, b.image) for a, b in zip(first, again, strict=True))
    assert {len(line.image) for line in first} == {32}
    widths = [line.image.shape[1] for line in first]
    assert np.corrcoef(widths, [len(line.text) for line in first])[0, 1] > 0.7


def test_a_bent_line_keeps_its_size_and_about_its_ink():
    ink = np.zeros((32, 200), np.float32)
    ink[10:22, 8:-8:8] = 1
    moved = bent(ink, np.random.default_rng(0))
    assert moved.shape == ink.shape
    assert moved.sum() == pytest.approx(ink.sum(), rel=0.15)
    assert np.abs(moved - ink).sum() > 0.5 * ink.sum()


@pytest.mark.slow
def test_specimens_show_rare_signs_and_letters_and_misfits_are_no_text():
    pages = PageGenerator(bundled_fonts(), [" ", *"abcdefghijklmnopqrstuvwxyz", *"þÞ¾±"])
    lines = islice(drawing.page_lines(pages, np.random.default_rng(0), "specimens"), 80)
    printed = "".join(line.text for line in lines)
    assert min(map(printed.count, "þÞ¾±")) >= 5
    misfits = islice(negatives.misfits(pages, np.random.default_rng(0)), 5)
    assert {line.text for line in misfits} == {NO_TEXT}
