"""What the shipped models read with `--single-line`, which uses no detector."""

import numpy as np
import pytest
from PIL import Image

import nnocr
from nnocr.layout.detection import DetectorLineFinder
from tests.makers import page_of


@pytest.fixture(autouse=True)
def no_detector(monkeypatch):
    monkeypatch.delattr(DetectorLineFinder, "__call__")


def tight(grey):
    rows, columns = np.nonzero(grey < 128)
    return grey[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


@pytest.mark.parametrize("text", ["Harbour", "EXIT 27", "The quay is closed on Sundays."])
@pytest.mark.parametrize("margin", [0, 4, 120])
def test_a_line_with_any_margin(text, margin):
    grey = np.pad(tight(page_of(text, size=40)), margin, constant_values=255)
    assert nnocr.read(grey, single_line=True).text == text
    assert nnocr.read(255 - grey, single_line=True).text == text


@pytest.mark.parametrize(("model", "text"), [(None, "Harbour 27"), ("digits", "20483")])
def test_pieces_of_the_neighbours_are_ignored(model, text):
    line = tight(page_of(text, size=40))
    gap = np.full((7, line.shape[1]), 255, np.uint8)
    grey = np.vstack([line[-7:, ::-1], gap, line, gap, line[:7, ::-1]])
    assert nnocr.read(grey, model, single_line=True).text == text


@pytest.mark.parametrize("model", [None, "digits"])
def test_a_blank_picture_gives_no_line(model):
    assert nnocr.read(np.full((30, 90), 255, np.uint8), model, single_line=True).lines == ()


@pytest.mark.parametrize("quarters", [1, 3])
def test_a_line_on_its_side_is_turned_and_a_narrow_digit_is_not(quarters):
    grey = np.rot90(np.pad(tight(page_of("Harbour at dusk")), 4, constant_values=255), quarters)
    assert nnocr.read(grey, single_line=True).text == "Harbour at dusk"
    tall = np.pad(tight(page_of("7")), [(40, 40), (3, 3)], constant_values=255)
    assert nnocr.read(tall, single_line=True).text == "7"


def test_the_flag(cli):
    Image.fromarray(tight(page_of("Harbour"))).save("word.png")
    assert cli("read", "word.png", "--single-line") == "Harbour\n"
