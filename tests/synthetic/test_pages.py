"""Synthetic pages: their labels say what is drawn, and where."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nnocr.datasets.charsets import UNKNOWN
from nnocr.errors import NnocrError
from nnocr.files import DATA
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from nnocr.synthetic.glyphs.centre_lines import trace_pen_paths
from nnocr.synthetic.lines.damage import damaged
from nnocr.synthetic.lines.handwriting import HandwritingGenerator
from nnocr.synthetic.lines.phrases import Phrases
from nnocr.synthetic.pages import generator as pages
from nnocr.synthetic.pages.fonts import Font, family_name, split_fonts
from nnocr.synthetic.pages.generator import KINDS, Kind, PageGenerator
from nnocr.synthetic.pages.handwritten import measured
from nnocr.synthetic.pages.lettering import Span, Style, set_line
from nnocr.synthetic.pages.warps import Warp
from nnocr.synthetic.typeface import Typeface

SANS = DATA / "fonts/printed/LiberationSans-Regular.ttf"


def typefaces(folder):
    paths = sorted((DATA / "fonts" / folder).glob("*.ttf"))
    return [Typeface(path.read_bytes(), str(path)) for path in paths]


def lettering(text, height=28, path=SANS):
    style = Style(Font([Typeface(path.read_bytes(), str(path))]), height)
    return set_line([Span(text)], style, Random(0), frozenset(PRINT_ALPHABET))


@pytest.fixture(scope="module")
def generator():
    return PageGenerator(typefaces("printed"))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_well_formed_lines(generator, kind):
    made = [generator.generate(np.random.default_rng(seed), kind) for seed in range(4)]
    assert any(page.lines for page in made) == (kind != "blank")
    for page in made:
        assert (page.kind, page.grey.dtype, page.grey.ndim) == (kind, np.uint8, 2)
        for line in page.lines:
            assert line.text == " ".join(line.text.split()) != ""
            assert set(line.text) <= set(PRINT_ALPHABET)
            assert line.centre.shape == (len(line.height), 2)
            assert line.centre.dtype == line.height.dtype == np.float32


def test_a_page_depends_on_its_seed_alone(generator):
    def summary(source, seed):
        page = source.generate(np.random.default_rng(seed))
        return page.grey.tobytes(), [(line.text, line.centre.tobytes()) for line in page.lines]

    expected, fresh = (
        [summary(generator, seed) for seed in range(6)],
        PageGenerator(typefaces("printed")),
    )
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda seed: summary(fresh, seed), reversed(range(6))))
    assert found[::-1] == expected
    assert len({grey for grey, _ in expected}) == 6


@pytest.mark.parametrize("seed", range(12))
def test_the_geometry_lies_on_the_ink_after_warping(generator, monkeypatch, seed):
    def layout(canvas):
        canvas.start(400, 300)
        canvas.place(lettering("HEHEHEHEH", 42), 200, 150, align=0.5, angle=30 * seed)

    monkeypatch.setitem(KINDS, "test", Kind(0, {layout: 1}, {"camera": 1}))
    monkeypatch.setattr(
        pages.capture, "printed", lambda canvas, _, warp: warp.apply(canvas.image, 255)
    )
    monkeypatch.setattr(pages.capture, "degraded", lambda image, *_: image)
    page = generator.generate(np.random.default_rng(seed), "test")
    (line,) = page.lines
    knots = np.arange(len(line.centre))
    steps = np.linspace(0, knots[-1], 600)
    x, y, height = (np.interp(steps, knots, each) for each in (*line.centre.T, line.height))
    dx, dy = np.gradient(x), np.gradient(y)
    up = np.linspace(-0.6, 0.6, 121)[:, None]
    reach = up * height / np.hypot(dx, dy)
    crop = ndimage.map_coordinates(page.grey, [y - reach * dx - 0.5, x + reach * dy - 0.5], order=1)
    rows = up[(crop < 128).mean(axis=1) > 0.1]
    # Capitals reach from 0.4 cap heights below the centre line to 0.6 above it.
    assert (rows.min(), rows.max()) == pytest.approx((-0.4 / 1.4, 0.6 / 1.4), abs=0.04)
    assert crop[60, :12].min() < 128 > crop[60, -12:].min()


@pytest.mark.parametrize("height", [14, 28, 100])
def test_a_lone_small_letter_has_the_geometry_of_its_line(height):
    line = lettering("x", height)
    baseline = np.flatnonzero(np.asarray(line.mask).max(axis=1) > 100)[-1] + 1
    assert line.height == pytest.approx(height)
    assert baseline - line.centre[0] == pytest.approx(0.4 * height / 1.4, abs=0.8)


def test_a_label_names_what_was_drawn():
    assert lettering("ab да").text == "ab да"
    assert lettering("ab בג").text == f"ab {UNKNOWN * 2}"
    assert lettering("a 漢 b").text == "a b"
    assert lettering("漢") is None
    assert lettering("żółw").text == "żółw"
    assert lettering("ąę", path=DATA / "fonts/handwritten/GochiHand-Regular.ttf").text == "ae"


def test_a_stand_in_is_drawn_but_the_label_says_what_is_meant():
    style = Style(Font([Typeface(SANS.read_bytes(), str(SANS))]), 28, stand_ins=("0O", "1l"))
    typed = set_line([Span("101")], style, Random(0), frozenset(PRINT_ALPHABET))
    assert typed.text == "101"
    assert typed.mask == lettering("lOl").mask


def test_damaged_lines_differ_from_each_other_but_are_still_like_the_line():
    mask = lettering("Harbour lights 1984", 24).mask
    ink = np.zeros((32, mask.width), np.float32)
    ink[7 : 7 + mask.height] = np.asarray(mask) / 255
    kept = ink.copy()
    copies = np.stack([damaged(ink, Random(seed)) for seed in range(30)])
    assert np.array_equal(ink, kept)
    assert (copies.shape, copies.dtype) == ((30, *ink.shape), np.float32)
    assert len(np.unique(copies, axis=0)) == 30
    assert min(np.corrcoef(ink.ravel(), each.ravel())[0, 1] for each in copies) > 0.7


def test_labels_keep_to_a_small_alphabet():
    generator = PageGenerator(typefaces("printed"), "0123456789.")
    made = [generator.generate(np.random.default_rng(0), kind) for kind in KINDS]
    assert {each for page in made for line in page.lines for each in line.text} == set(
        "0123456789. "
    )


def test_handwriting_comes_from_lines_fonts_and_the_composer():
    characters = tuple("0123456789")
    generator = PageGenerator(
        typefaces("printed"),
        hand_fonts=typefaces("handwritten"),
        handwriting=[(np.asarray(lettering("a real line").mask), "a real line")],
        composer=HandwritingGenerator([trace_pen_paths(characters, 2)], [], Phrases(characters)),
    )
    made = [generator.generate(np.random.default_rng(seed), "handwriting") for seed in range(8)]
    lines = [line for page in made for line in page.lines]
    assert all(line.handwritten for line in lines)
    assert {line.text for line in lines} > {"a real line"}


@pytest.mark.parametrize("text", ["HOLD 2048", "happy holidays", "summer sun"])
def test_geometry_estimated_from_ink_agrees_with_the_font(text):
    known = lettering(text, 40)
    estimated = measured(np.asarray(known.mask), text)
    assert estimated.height == pytest.approx(40, rel=0.15)
    assert np.mean(estimated.centre) == pytest.approx(known.centre[0], abs=3)


def test_a_warp_moves_pixels_as_it_moves_points():
    warp = Warp.random((300, 200), 20, 0.4, 0.15, Random(1))
    image = Image.new("L", (300, 200))
    image.paste(255, (238, 48, 242, 52))
    y, x = ndimage.center_of_mass(np.asarray(warp.apply(image, 0)))
    assert warp.forward(np.array([240.0, 50.0])) == pytest.approx((x + 0.5, y + 0.5), abs=0.5)


def test_fonts_are_split_by_family():
    contents = SANS.read_bytes()
    names = [
        f"f{n}{wide}-latin-{bold}-normal.ttf"
        for n in range(10)
        for wide in ("", "-narrow")
        for bold in (400, 700)
    ]
    parts = split_fonts([Typeface(contents, name) for name in names], share=0.5)
    training, validation = ({family_name(file)[:2] for file in part} for part in parts)
    assert training
    assert validation
    assert not training & validation


def test_a_font_s_characters_come_from_its_character_map():
    font = Typeface(SANS.read_bytes(), "sans")
    assert [font.has(each) for each in "aŻя漢 "] == [True, True, True, False, False]


def test_bad_arguments_are_named(generator):
    with pytest.raises(NnocrError, match="no fonts"):
        PageGenerator([])
    with pytest.raises(NnocrError, match=r"poster.*receipt"):
        generator.generate(np.random.default_rng(0), "poster")
