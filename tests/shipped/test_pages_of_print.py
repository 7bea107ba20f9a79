"""What the shipped models read on printed pages: the text, its order and its boxes."""

import textwrap

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from rapidfuzz.distance import Levenshtein

import nnocr
from nnocr.files import DATA
from tests.makers import font, page_of

FIRST = (
    "The keeper of the lighthouse kept a list of every ship that passed the northern rocks, and "
    "each evening he copied it into a green book. When the winter storms came, few ships were "
    "seen, so he wrote about the birds instead, and about the colour of the water under the cliff."
)
SECOND = (
    "Many years later the book was found in a drawer by his daughter, who took it to the museum in "
    "the town. It lies there under glass, open at the page where he first saw a steamer, and "
    "children press their faces close to read what he thought of the smoke."
)
SERIF = "LiberationSerif-Regular"


def wrapped(text, width=44):
    return textwrap.fill(text, width)


PROSE = f"{wrapped(FIRST)}\n\n{wrapped(SECOND)}"


def assert_reads(image, text, mistakes=1):
    page = nnocr.read(image)
    assert Levenshtein.distance(page.text, text) <= mistakes, page.text
    return page


class Sheet:
    """A white page to set things on."""

    def __init__(self, width=1700, height=1100):
        self.image = Image.new("L", (width, height), 255)
        self.draw = ImageDraw.Draw(self.image)

    def write(self, x, y, text, size=34, fill=0):
        face = ImageFont.truetype(font(SERIF), size, layout_engine=ImageFont.Layout.BASIC)
        for number, line in enumerate(text.splitlines()):
            self.draw.text((x, y + number * round(1.3 * size)), line, fill, face)
        return self


@pytest.mark.parametrize(
    "name", [SERIF, "LiberationSerif-Italic", "LiberationSans-Regular", "LiberationMono-Regular"]
)
def test_paragraphs_in_each_style(name):
    assert assert_reads(page_of(PROSE, name), PROSE).model == "print"


@pytest.mark.parametrize("word", ["two", "OK", "Save as"])
def test_a_typed_word_goes_to_print(word):
    assert nnocr.read(page_of(word)).model == "print"


def test_a_spaced_dash_among_accents_and_a_currency_sign():
    text = "Déjà vu — for €5"
    assert_reads(page_of(text), text, 0)


@pytest.mark.parametrize("dash", ["—", " — "])
def test_accents_quotes_and_dashes(dash):
    text = f"“Très bien,” said Zoë{dash}señor Müller’s garçon paid £3.50 (20%)."
    assert_reads(page_of(text, SERIF, 44), text)


@pytest.mark.parametrize(
    "text",
    [
        "Am I a man or a mouse",
        "The sum is 5 € and x = a + b, as shown.",
    ],
)
def test_lone_characters_keep_their_spaces(text):
    assert_reads(page_of(text, SERIF), text, 0)


@pytest.mark.parametrize("size", [9, 14, 60, 400])
def test_text_of_any_size(size):
    assert nnocr.read(page_of("Harbour 27", size=size)).text == "Harbour 27"


def test_large_and_small_text_in_one_large_picture():
    picture = Image.new("L", (4000, 3000), 255)
    picture.paste(Image.fromarray(page_of("Sale", size=600)), (300, 100))
    picture.paste(Image.fromarray(page_of("while stocks last", size=40)), (2900, 2700))
    assert nnocr.read(picture).text.split() == ["Sale", "while", "stocks", "last"]


def test_lines_that_cross_tiles_are_whole():
    text = " ".join(["the quick brown fox jumps over a lazy dog"] * 12)
    assert nnocr.read(page_of(text, size=16)).text == text


def test_text_that_touches_every_edge():
    grey = page_of("-4.5 kg", size=30)
    rows, columns = np.nonzero(grey < 128)
    tight = grey[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    assert nnocr.read(tight).text == "-4.5 kg"


def test_small_screen_text():
    assert_reads(page_of(PROSE, size=12), PROSE, 3)


def test_text_that_differs_from_its_background_in_hue_alone():
    paper = page_of("Harbour 27 closed", size=44)[..., None] / 255
    colours = paper * (0, 130, 0) + (1 - paper) * (255, 0, 0)
    picture = Image.fromarray(colours.astype(np.uint8))
    assert np.ptp(picture.convert("L")) <= 1
    assert_reads(picture, "Harbour 27 closed", 0)


def test_light_text_on_dark():
    assert_reads(240 - page_of(PROSE) // 5 * 4, PROSE)


@pytest.mark.parametrize("degrees", [-9, -2, 4])
def test_a_skewed_page(degrees):
    page = Image.fromarray(page_of(PROSE, SERIF))
    assert_reads(page.rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=255), PROSE, 2)


COARSE_CROP = pytest.mark.xfail(reason="the boxes come from a crop that is coarser than the page")


@pytest.mark.parametrize("turns", [0, 1, pytest.param(2, marks=COARSE_CROP), 3])
def test_a_turned_page_has_its_boxes_in_the_picture_as_given(turns):
    upright = page_of(PROSE, SERIF)
    left, top, right, bottom = nnocr.read(upright).lines[1].words[2].box
    word = np.zeros(upright.shape, bool)
    word[top:bottom, left:right] = True
    rows, columns = np.nonzero(np.rot90(word, -turns))

    page = assert_reads(np.rot90(upright, -turns), PROSE)
    assert page.rotation == 90 * turns
    expected = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    assert page.lines[1].words[2].box == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(("rim", "overhang"), [pytest.param(2, 0, marks=COARSE_CROP), (4, 1)])
def test_word_boxes_are_tight_round_their_ink(rim, overhang):
    """Each edge has ink within `rim` pixels inside it, and none past `overhang` outside it."""
    grey = page_of("harbour light", size=60)
    ink = grey < 128
    for word in nnocr.read(grey).lines[0].words:
        left, top, right, bottom = word.box
        inside = ink[top:bottom, left:right]
        edges = inside[:rim], inside[-rim:], inside.T[:rim], inside.T[-rim:]
        assert all(edge.any() for edge in edges)
        ink[top - overhang : bottom + overhang, left - overhang : right + overhang] = False
    assert not ink.any()


def test_a_heading_two_columns_and_a_running_foot():
    heading, left, right = "The Green Book of the Northern Rocks", wrapped(FIRST), wrapped(SECOND)
    sheet = Sheet().write(330, 60, heading, 60).write(100, 200, left).write(880, 200, right)
    sheet.write(100, 700, "Stories from the coast, page 12")
    assert_reads(
        sheet.image, f"{heading}\n\n{left}\n\n{right}\n\nStories from the coast, page 12", 2
    )


def test_a_table_is_read_across():
    rows = [("Apples", "12", "3.40"), ("Pears", "7", "2.15"), ("Plums", "30", "9.00")] * 2
    sheet = Sheet(900, 400)
    for x, column in zip((60, 400, 650), zip(*rows, strict=True), strict=True):
        sheet.write(x, 50, "\n".join(column))
    assert_reads(sheet.image, "\n".join(map(" ".join, rows)))


def test_pictures_rules_and_scan_borders_are_left_out():
    sheet = Sheet().write(150, 150, wrapped(FIRST))
    sheet.draw.line((150, 120, 1500, 120), 0, 3)
    sheet.draw.line((870, 150, 870, 900), 0, 2)
    sheet.draw.rectangle((0, 0, 60, 1100), 0)
    sheet.draw.rectangle((0, 1040, 1700, 1100), 0)
    clouds = Image.fromarray(np.random.default_rng(0).integers(0, 170, (6, 6), np.uint8))
    sheet.image.paste(clouds.resize((500, 500), Image.Resampling.BICUBIC).convert("1"), (950, 200))
    assert_reads(sheet.image, wrapped(FIRST))


def test_a_dark_banner_on_a_light_page():
    sheet = Sheet(1000, 600).write(100, 200, wrapped(FIRST))
    sheet.draw.rectangle((80, 60, 800, 140), 40)
    sheet.write(100, 75, "Notes from the coast", 44, 255)
    assert_reads(sheet.image, f"Notes from the coast\n\n{wrapped(FIRST)}")


def test_a_drop_capital_joins_its_word():
    lines = wrapped(SECOND[1:]).splitlines()
    sheet = Sheet(1000, 600).write(95, 82, "M", 110).write(198, 100, "\n".join(lines[:2]))
    sheet.write(100, 188, "\n".join(lines[2:]))
    assert_reads(sheet.image, "M" + "\n".join(lines))


def test_a_blank_scan_gives_empty_text():
    dust = np.random.default_rng(0).random((1100, 850)) < 0.0005
    dust[:, :25] = True
    assert nnocr.read(np.where(dust, 0, 255).astype(np.uint8)).text == ""


def test_columns_with_a_gutter_hardly_wider_than_a_space():
    face = ImageFont.truetype(font(SERIF), 34, layout_engine=ImageFont.Layout.BASIC)
    left, right, sheet = wrapped(FIRST, 30), wrapped(SECOND, 30), Sheet(1100, 600)
    for number, line in enumerate(left.splitlines()):
        sheet.write(500 - face.getlength(line), 60 + 44 * number, line)
    page = nnocr.read(sheet.write(524, 60, right).image)
    assert Levenshtein.distance(page.text.split(), f"{left} {right}".split()) <= 2


def test_the_readme_s_photo_keeps_its_equals_sign():
    page = nnocr.read(DATA / "examples/photo.png")
    assert page.lines[-1].text == ">>> markers = np.zeros_like(coins)"


def test_a_picture_of_a_line_that_is_dropped_as_unclear_gets_a_warning(monkeypatch, caplog):
    monkeypatch.setattr("nnocr.recognition.noise.MIN_LOG_ODDS", 100)  # nothing is clear enough
    grey = page_of("Harbour 27")
    rows, columns = np.nonzero(grey < 128)
    crop = grey[rows.min() - 5 : rows.max() + 5, columns.min() - 5 : columns.max() + 5]
    Image.fromarray(crop).save("crop.png")

    assert nnocr.read(np.full_like(crop, 255)).text == ""
    assert not caplog.messages
    assert nnocr.read("crop.png").text == ""
    (warning,) = caplog.messages
    assert warning.startswith("crop.png: it seems to hold a line too unclear to read")
