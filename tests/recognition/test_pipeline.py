"""Each stage of reading alone, with fakes for the line finder and the recognisers."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np
import pytest

from nnocr.document.page import Character, Line, Word
from nnocr.imaging.line_normalisation import LineCrop
from nnocr.layout.lines import find_lines
from nnocr.pipeline import Reader, read_lines
from nnocr.recognition.lines.recogniser import LineRecogniser
from nnocr.recognition.orientation import choose_orientation, choose_recogniser
from nnocr.recognition.postprocessing import join_drop_capitals, without_noise
from nnocr.store.registry import open_shipped
from tests.makers import page_of

LONG = "a line of some length"


def word(text, confidence=1.0, box=(0, 0, 9, 9)):
    return Word(tuple(Character(each, confidence, box, ()) for each in text))


@dataclass
class FakeLayout:
    """Its crops are what `lines` holds, each with the rotation."""

    lines: list
    rotation: int = 0
    size = (300, 200)
    paragraphs = property(lambda self: range(len(self.lines)))
    lengths = property(lambda self: np.array([len(each) for each in self.lines]))
    glyph_count = property(lambda self: self.lengths.sum())

    def is_level(self, line):
        return False

    def crop(self, line):
        return self.lines[line], self.rotation

    def turned(self, turns):
        return replace(self, rotation=90 * turns)


@dataclass
class FakeRecogniser:
    """Reads any crop of a FakeLayout, and is as sure as `nll` says for its rotation."""

    name: str
    nll: dict
    seen: list = field(default_factory=list)
    model = property(lambda self: self)

    def predict(self, crop):
        self.seen.append(crop)
        return SimpleNamespace(text=crop[0], length=len(crop[0]), nll=self.nll.get(crop[1], 1.0))

    def decode(self, line):
        return tuple(map(word, line.text.split()))


def test_the_stages_make_a_page_and_predict_each_line_once():
    texts, recogniser = ["one", "...", LONG, "", "five"], FakeRecogniser("fake", {0: 0.0})
    page = read_lines(FakeLayout(texts), [recogniser])
    assert [(line.text, line.paragraph) for line in page.lines] == [
        ("one", 0),
        (LONG, 2),
        ("five", 4),
    ]
    assert (page.model, page.size, page.rotation) == ("fake", (300, 200), 0)
    assert sorted(text for text, _ in recogniser.seen) == sorted(texts)


@pytest.mark.parametrize(
    ("text", "nll", "rotation"),
    [
        (LONG, {0: 0.5, 180: 0.1}, 180),
        (LONG, {0: 0.5, 180: 0.4}, 0),  # not enough better
        (LONG, {0: 0.02, 180: 0.0}, 0),  # clear already
        ("69", {0: 0.5, 180: 0.0}, 0),  # too short to tell
    ],
)
def test_a_picture_is_turned_only_on_good_evidence(text, nll, rotation):
    chosen = choose_orientation(FakeLayout([text]), [FakeRecogniser("fake", nll)])
    assert chosen.layout.rotation == rotation


@pytest.mark.parametrize(("text", "name"), [(LONG, "print"), ("7", "hand")])
def test_the_surer_model_reads_but_a_lone_glyph_goes_to_handwriting(text, name):
    recognisers = [FakeRecogniser("print", {0: 0.1}), FakeRecogniser("hand", {0: 0.3})]
    assert choose_recogniser(FakeLayout([text]), recognisers).recogniser.name == name


def test_an_unsure_line_is_dropped_unless_it_is_the_only_one():
    sure, unsure = Line((word("text"),)), Line((word("x7", 0.3),))
    assert without_noise({0: unsure, 1: sure}) == {1: sure}
    assert without_noise({0: unsure, 1: Line(())}) == {0: unsure}


@pytest.mark.parametrize(("height", "texts"), [(60, ["Once"]), (20, ["O", "nce"])])
def test_only_a_tall_capital_joins_the_next_line(height, texts):
    lines = [Line((word("O", box=(0, 0, 40, height)),)), Line((word("nce", box=(45, 0, 99, 20)),))]
    assert [line.text for line in join_drop_capitals(lines)] == texts


@pytest.mark.parametrize("turns", range(4))
def test_the_line_finder_maps_its_crops_back_to_the_picture(turns):
    page = page_of("the first line\nand the second")
    layout = find_lines(np.ascontiguousarray(np.rot90(page, -turns))).turned(turns)
    assert (len(layout.paragraphs), layout.rotation) == (2, 90 * turns)
    crop = layout.crop(1)
    left, top, right, bottom = crop.to_picture((0, 0, *crop.ink.shape[::-1]))
    grey = np.rot90(np.rot90(page, -turns)[top:bottom, left:right], turns)
    assert np.allclose(crop.ink, 1 - grey / 255, atol=0.02)


def test_a_recogniser_reads_a_crop_from_anywhere():
    model, ink = open_shipped("print"), 1 - page_of("two words") / np.float32(255)
    recogniser = LineRecogniser(model, model.allowed(None), None)
    words = recogniser.decode(recogniser.predict(LineCrop(ink, ink > 0.5, lambda _: (1, 2, 3, 4))))
    assert [(each.text, each.box) for each in words] == [
        ("two", (1, 2, 3, 4)),
        ("words", (1, 2, 3, 4)),
    ]


def test_a_reader_uses_the_line_finder_that_it_is_given():
    reader = Reader([open_shipped("print")], finder=lambda _: find_lines(page_of("another page")))
    assert reader.read(page_of("this page")).text == "another page"
