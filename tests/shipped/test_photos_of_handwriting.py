"""What the shipped models read in made-up photos of MNIST's test digits, and in real photos."""

import csv

import numpy as np
import pytest
from PIL import Image
from rapidfuzz.distance import Levenshtein
from scipy import ndimage

import nnocr
from benchmarks.accuracy import letters_and_digits
from tests.makers import page_of, picture_of, shared
from tests.recognition.test_reading import photographed

LINES = ["72104", "06901", "96654"]


@pytest.fixture
def note(mnist):
    rows = [picture_of(mnist.test.images[n : n + 5], 3, (12, 12, 90, 90)) for n in (0, 10, 20)]
    return np.pad(np.vstack(rows), ((80,), (0,)), constant_values=255)


def ruled(grey, across=True):
    paper = np.full_like(grey, 255)
    paper[47::54] = paper[48::54] = 120
    if across:
        paper[:, 20::54] = paper[:, 21::54] = 120
    return np.minimum(grey, paper)


def on_a_desk(grey):
    wood = ndimage.gaussian_filter(np.random.default_rng(0).normal(70, 90, (800, 900)), (1, 9))
    wood[150 : 150 + len(grey), 160 : 160 + grey.shape[1]] = grey * 0.85
    return wood.clip(0, 255).astype(np.uint8)


def with_a_finger(grey):
    rows, columns = np.indices(grey.shape)
    return np.where(np.hypot((rows - 250) / 40, columns / 75) < 1, 110, grey).astype(np.uint8)


def twelve_megapixels(grey):
    frame = Image.new("L", (4000, 3000), 255)
    frame.paste(Image.fromarray(grey).resize((1500, 1210), Image.Resampling.BICUBIC), (1900, 700))
    noise = np.random.default_rng(0).integers(0, 12, (3000, 4000), np.uint8)
    return np.asarray(frame) // 2 + np.linspace(30, 100, 4000).astype(np.uint8) + noise


def tilted(grey):
    return np.asarray(
        Image.fromarray(grey).rotate(11, Image.Resampling.BICUBIC, True, fillcolor=255)
    )


SCENES = {
    "plain": lambda grey: grey,
    "ruled": lambda grey: photographed(ruled(grey, across=False)),
    "squared": lambda grey: photographed(ruled(grey)),
    "faint pencil": lambda grey: photographed(170 + grey // 3),
    "on a desk": on_a_desk,
    "with a finger": lambda grey: photographed(with_a_finger(grey)),
    "tilted": lambda grey: photographed(tilted(grey)),
    "chalk": lambda grey: 255 - photographed(grey),
    "twelve megapixels": twelve_megapixels,
}


@pytest.mark.parametrize("scene", SCENES)
def test_a_note_is_read_with_no_flags(note, scene):
    page = nnocr.read(SCENES[scene](note))
    assert ([line.text for line in page.lines], page.model) == (LINES, "handwriting")


@pytest.mark.parametrize("scene", SCENES)
def test_the_same_scene_with_no_writing_gives_empty_text(note, scene):
    assert nnocr.read(SCENES[scene](np.full_like(note, 255))).text == ""


@pytest.mark.parametrize("tilt", [0, 8])
def test_a_clean_sheet_reads_the_same_on_black_as_on_white(note, tilt):
    def lines_on(ground):
        sheet = Image.fromarray(note).rotate(tilt, Image.Resampling.BICUBIC, True, fillcolor=ground)
        return nnocr.read(np.pad(sheet, 150, constant_values=ground)).text.split()

    assert lines_on(0) == lines_on(255)
    assert lines_on(0)[0] == LINES[0]


@pytest.mark.xfail(reason="the detector takes some neat digits for print")
def test_a_lone_digit_goes_to_handwriting(mnist):
    models = {nnocr.read(picture_of([each])).model for each in mnist.test.images[:20]}
    assert models == {"handwriting"}


def test_a_lone_digit_is_read_with_no_flags(mnist):
    texts = [nnocr.read(picture_of([each])).text for each in mnist.test.images[:20]]
    assert (np.array(texts) == mnist.test.names[:20]).sum() >= 17


def test_words_in_both_cases():
    text = "Buy 12 red balloons, please!"
    assert (
        nnocr.read(photographed(page_of(text, "PatrickHand-Regular", 70)), "handwriting").text
        == text
    )


def test_touching_digits(mnist):
    ink = np.zeros((28, 100), np.uint8)
    for place, digit in enumerate(mnist.test.images[[0, 1, 3, 4]]):
        np.maximum(ink[:, 14 * place :][:, :28], digit, out=ink[:, 14 * place :][:, :28])
    assert ndimage.label(ink > 100, np.ones((3, 3)))[1] < 4
    assert nnocr.read(picture_of([ink]), "handwriting", charset="digits").text == "7204"


@pytest.mark.xfail(reason="the doubtful third has only 2.4 times the errors of the rest")
def test_doubt_points_to_the_fields_that_are_wrong(mnist):
    model, rng, sure, right = nnocr.load("handwriting"), np.random.default_rng(0), [], []
    for start in range(0, 600, 4):
        field = picture_of(mnist.test.images[start : start + 4], 2)
        field[:, rng.integers(100, 300) :][:, :12] = 255  # a fold through the writing
        (line,) = nnocr.read(field, model, charset="digits").lines
        sure.append(line.confidence)
        right.append(line.text.replace(" ", "") == "".join(mnist.test.names[start : start + 4]))
    doubtful, rest = np.split(np.array(right)[np.argsort(sure)], [50])
    assert (~doubtful).mean() >= 2.5 * (~rest).mean() > 0


@pytest.mark.parametrize(
    ("name", "most"),
    [("hand-singles", 0.06), ("hand-photos", 0.12), ("hand-names", 0.04), ("hand-amounts", 0.09)],
)
def test_real_handwriting_with_no_model_named(name, most):
    with open(shared("samples/MANIFEST.tsv"), encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t", quoting=csv.QUOTE_NONE))
    rates = []
    for kind, charset in {"digits": "digits", "upper": "upper+digits", "mixed": None}.items():
        chosen = [row for row in rows if row["path"].startswith(name) and row["charset"] == kind]
        paths = [shared("samples") / row["path"] for row in chosen]
        for path, result in zip(paths, nnocr.read_all(paths, charset=charset), strict=True):
            truth = letters_and_digits(path.with_suffix(".gt.txt").read_text("utf-8"))
            errors = Levenshtein.distance(truth, letters_and_digits(result.page.text))
            rates.append(min(1, errors / len(truth)))
    assert np.mean(rates) <= most
