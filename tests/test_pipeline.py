"""Each stage of reading alone, with fakes for the detector and the recognisers."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from nnocr.document.page import Character, Word
from nnocr.imaging.lines.placement import TextLine
from nnocr.models.detector import DetectedLine
from nnocr.pipeline import page_of, read_rows
from nnocr.recognition.choosing import ReadLine, RecognisedLine, recognise
from nnocr.recognition.drop_capitals import join_drop_capitals
from nnocr.recognition.noise import without_noise, without_overlaps

PICTURE = Image.new("L", (400, 200))
LONG = "a line of some length"


def word(text, confidence=1.0, box=(0, 0, 9, 9)):
    return Word(tuple(Character(each, confidence, box, ()) for each in text))


def line_at(y, text, x=10, height=20, handwritten=0.01):
    geometry = TextLine(
        np.array([[x, y], [x + 10 * len(text), y]], float), np.full(2, height, float)
    )
    return DetectedLine(geometry, 0.95, handwritten)


def fake_logits(geometry, text, doubt, **more):
    sureness = {"doubt": doubt, "certainty": np.exp(-doubt), "length": len(text.replace(" ", ""))}
    sureness["legibility"] = sureness["certainty"]
    return SimpleNamespace(geometry=geometry, text=text, bounds=(400, 200), **sureness, **more)


@dataclass
class FakeRecogniser:
    """Reads the text of a line's row in `texts`, as surely as `doubt` says: upright first."""

    name: str
    texts: dict
    doubt: tuple = (0.0, 9.0)
    seen: list = field(default_factory=list)

    def predict(self, picture, lines):
        self.seen += lines
        return [self.logits(line) for line in lines]

    def logits(self, line):
        text, way = self.texts[line.centre[0, 1]], int(line.direction[0] < 0)
        return fake_logits(line, text, self.doubt[way], model=self)

    def decode(self, lines):
        return [tuple(map(word, line.text.split())) for line in lines]


def read(lines, *recognisers):
    return page_of(read_rows(PICTURE, lambda _: lines, recognisers), PICTURE.size, "none")


def test_the_stages_make_a_page_and_predict_each_line_once():
    texts = {80: "three", 20: "one", 50: LONG, 110: "", 22: "two"}
    lines = [line_at(y, text or "dirt", x=200 if y == 22 else 10) for y, text in texts.items()]
    page = read(lines, recogniser := FakeRecogniser("fake", texts))
    assert page.text == f"one two\n{LONG}\nthree"
    assert (page.model, page.size, page.rotation) == ("fake", (400, 200), 0)
    assert page.lines[2].baseline == ((10, 86), (60, 86))
    assert page.lines[2].polygon == ((10, 69), (60, 69), (60, 91), (10, 91))
    assert len(recogniser.seen) == len(lines)


def test_no_lines_give_an_empty_page():
    page = read([], FakeRecogniser("fake", {}))
    assert (page.text, page.model, page.rotation) == ("", "none", 0)


@pytest.mark.parametrize(
    ("text", "doubt", "rotation"),
    [
        (LONG, (0.5, 0.1), 180),
        (LONG, (0.5, 0.4), 0),  # not enough better
        (LONG, (0.02, 0.0), 0),  # clear already
        ("69", (0.5, 0.0), 0),  # too short to tell
    ],
)
def test_a_line_is_turned_only_on_good_evidence(text, doubt, rotation):
    assert read([line_at(20, text)], FakeRecogniser("fake", {20: text}, doubt)).rotation == rotation


def test_short_lines_are_turned_with_the_long_ones():
    recogniser = FakeRecogniser("fake", {20: LONG, 50: "69"}, (0.9, 0.0))
    assert read([line_at(20, LONG), line_at(50, "69")], recogniser).text == f"69\n{LONG}"


def test_a_line_that_was_found_the_right_way_up_stays_so_when_the_others_are_turned():
    texts = {20: LONG, 50: LONG, 80: LONG, 110: "69"}
    lines = [line_at(y, text) for y, text in texts.items()]
    lines[2:] = [DetectedLine(line.geometry.reversed(), *line[1:]) for line in lines[2:]]
    found = recognise(PICTURE, lines, [FakeRecogniser("fake", texts, (0.9, 0.0))])
    assert [line.logits.geometry.direction[0] for line in found] == [-1] * 4


@pytest.mark.parametrize(("handwritten", "expected"), [(0.01, False), (0.4, False), (0.6, True)])
def test_the_detector_chooses_the_model_and_each_line_is_read_once(handwritten, expected):
    texts = {20: LONG, 50: LONG, 80: LONG}
    recognisers = FakeRecogniser("p", texts, (0.2, 9)), FakeRecogniser("h", texts, (0.1, 9))
    lines = [line_at(y, LONG, handwritten=p) for y, p in ((20, 0), (50, 1), (80, handwritten))]
    read = recognise(PICTURE, lines, recognisers)
    assert [line.handwritten for line in read] == [False, True, expected]
    assert [line.logits.model.name for line in read] == ["p", "h", "ph"[expected]]
    assert sum(len(each.seen) for each in recognisers) == len(lines)


def test_a_line_is_dropped_if_both_networks_doubt_it():
    def recognised(text, confidence=0.95, doubt=0.0):
        detected = line_at(10, "x")._replace(confidence=confidence)
        return RecognisedLine(detected, fake_logits(detected.geometry, text, doubt), False)

    lines = [recognised("x", confidence=0.5, doubt=1.0), recognised("text"), recognised("")]
    assert [each.logits.text for each in without_noise(lines)] == ["text"]


def test_a_full_page_is_recognised_in_batches_and_reads_the_same(monkeypatch):
    texts = {y: f"{LONG} {y}" for y in range(20, 200, 25)}
    lines = [line_at(y, text) for y, text in texts.items()]
    recogniser, sizes = FakeRecogniser("fake", texts), []
    decode = recogniser.decode
    recogniser.decode = lambda batch: sizes.append(len(batch)) or decode(batch)
    monkeypatch.setattr("nnocr.pipeline.BATCH_LENGTH", 30)
    assert read(lines, recogniser).text.splitlines() == list(texts.values())
    assert max(sizes) == 2


def read_line(words, height=20):
    return ReadLine(line_at(10, "x", height=height).geometry, tuple(words), False, "fake")


@pytest.mark.parametrize(
    ("large", "small", "kept"), [("a", "some words", "some words"), ("SALE", "o", "SALE")]
)
def test_of_overlapping_lines_that_with_more_text_is_kept(large, small, kept):
    lines = [read_line([word(large)], height=80), read_line([word(small)])]
    assert [each.words[0].text for each in without_overlaps(lines, [1, 1])] == [kept]


@pytest.mark.parametrize(("height", "texts"), [(60, ["Once"]), (20, ["O", "nce"])])
def test_only_a_tall_capital_joins_the_next_line(height, texts):
    letter = read_line([word("O", box=(0, 0, 40, height))], height)
    line = read_line([word("nce", box=(25, 0, 99, 20)), word("more", box=(105, 0, 160, 20))])
    assert [each.words[0].text for each in join_drop_capitals([letter, line])] == texts


@pytest.mark.parametrize(("left", "first"), [(12, "upon"), (25, "I")])
def test_the_foot_of_a_drop_capital_is_no_word_of_the_line_beside_it(left, first):
    letter = read_line([word("O", box=(0, 0, 40, 60))], 60)
    line = read_line([word("nce", box=(25, 0, 99, 20)), word("more", box=(105, 0, 160, 20))])
    below = read_line([word("I", box=(left, 24, left + 6, 40)), word("upon", box=(35, 24, 90, 40))])
    assert join_drop_capitals([letter, line, below])[1].words[0].text == first
