"""What the shipped models read in pictures of single characters and rows of digits."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFilter
from scipy import ndimage

import nnocr
from nnocr.files import DATA
from nnocr.jobs.registry import open_shipped
from tests.makers import picture_of, shared
from tests.recognition.test_reading import photographed


@pytest.fixture
def model(train_once):
    return train_once("mnist")


@pytest.fixture
def row(mnist):
    return picture_of(mnist.test.images[:5])


def coloured(grey, ink, paper):
    share = grey[..., None] / 255
    return (share * paper + (1 - share) * np.array(ink)).astype(np.uint8)


def beside_a_desk(grey):
    picture = grey.copy()
    picture[:100, :70] = 20
    return picture


def specked(grey):
    dirt = np.random.default_rng(0).random(grey.shape) < 0.002
    return np.where(dirt, 0, grey).astype(np.uint8)


FORMS = {
    "plain": lambda grey: grey,
    "light on dark": lambda grey: 255 - grey,
    "faint": lambda grey: 200 + grey // 8,
    "yellow on white": lambda grey: coloured(grey, (255, 240, 0), (255, 255, 255)),
    "red on green as bright": lambda grey: coloured(grey, (255, 0, 0), (0, 130, 0)),
    "black on clear": lambda grey: coloured(grey, (0, 0, 0, 255), (0, 0, 0, 0)),
    "white on clear": lambda grey: coloured(grey, (255,) * 4, (255, 255, 255, 0)),
    "card on clear": lambda g: np.pad(
        coloured(g, (0, 0, 0, 255), (255,) * 4), ((99,), (99,), (0,))
    ),
    "floats": lambda grey: grey / 255,
    "16 bits": lambda grey: Image.fromarray(grey.astype(np.uint16) * 257),
    "1 bit": lambda grey: Image.fromarray(grey > 127),
    "palette": lambda grey: Image.fromarray(grey).convert("P"),
    "huge": lambda grey: Image.fromarray(grey).resize((4200, 1280), Image.Resampling.BICUBIC),
    "tiny": lambda grey: Image.fromarray(grey).reduce(5),
    "in a corner": lambda grey: np.pad(grey, ((1500, 0), (0, 2000)), constant_values=255),
    "in a frame": lambda grey: np.pad(grey, 3),
    "beside a desk": beside_a_desk,
    "hairlines": lambda g: ~nnocr.imaging.thin(g < 128),
    "blurred": lambda grey: Image.fromarray(grey).filter(ImageFilter.GaussianBlur(2.5)),
    "photographed": photographed,
    "burnt out": lambda grey: (photographed(grey) * 1.7).clip(0, 255).astype(np.uint8),
    "chalk": lambda grey: 255 - photographed(grey),
    "specked": specked,
}


@pytest.fixture(scope="module", params=["digits", "handwriting"])
def read(request):
    """With a character model, and with a line model."""
    model = open_shipped(request.param)
    return lambda image, charset="digits": nnocr.read(image, model, charset=charset)


@pytest.mark.parametrize("form", FORMS)
def test_a_row_in_any_form(read, row, form):
    assert read(FORMS[form](row)).text == "72104"


def test_a_character_model_joins_a_broken_digit_but_not_close_ones(mnist):
    model, names = open_shipped("digits"), mnist.test.names[2000:2060]
    digits = [each[:, each.max(axis=0) > 100] for each in mnist.test.images[2000:2060]]
    broken = [each * (np.arange(each.shape[1]) != each.shape[1] // 2) for each in digits]
    texts = [nnocr.read(255 - np.pad(each, 8), model).text for each in broken]
    assert np.mean(np.array(texts) == names) >= 0.9
    pairs = [np.hstack([np.pad(each, 1) for each in digits[n : n + 2]]) for n in range(0, 60, 2)]
    counts = [len(nnocr.read(255 - np.pad(each, 8), model).lines[0].characters) for each in pairs]
    assert counts.count(2) >= 29


def test_glyphs_cropped_to_their_ink(read, mnist):
    for image, name in zip(mnist.test.images[:8], mnist.test.names, strict=False):
        tight = image[ndimage.find_objects((image > 0).astype(int))[0]]
        assert read(picture_of([tight], margins=(0, 0, 0, 0))).text == name


def test_a_path_bytes_and_exif_orientation(row):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(row)).save(file := io.BytesIO(), "JPEG", exif=exif)
    Path("row.jpg").write_bytes(file.getvalue())
    assert nnocr.read(file.getvalue()).text == str(nnocr.read(Path("row.jpg"))) == "72104"


def test_boxes_confidences_and_alternatives(read, row):
    (line,) = read(row).lines
    rows, columns = ndimage.find_objects((row[:, :202] < 128).astype(int))[0]
    seven = line.characters[0]
    # A line model's crop has one pixel for every four of this picture.
    box, slack = (columns.start, rows.start, columns.stop, rows.stop), 2 + 2 * bool(line.baseline)
    assert seven.box == pytest.approx(box, abs=slack)
    confidences = [seven.confidence, *(other.confidence for other in seven.alternatives)]
    assert confidences == sorted(confidences, reverse=True)
    assert 0.98 < sum(confidences) <= 1 + 1e-6
    assert line.confidence == min(character.confidence for character in line.characters)


def test_lines_and_words_in_reading_order(read, mnist):
    digits, space = mnist.test.images, np.zeros((1, 28, 28), np.uint8)
    lines = [np.vstack([digits[n : n + 3], space, digits[n + 3 : n + 5]]) for n in (0, 10)]
    page = Image.fromarray(np.vstack([picture_of(line, margins=(9, 9, 30, 30)) for line in lines]))
    assert (
        read(page.rotate(3, Image.Resampling.BICUBIC, True, fillcolor=255)).text == "721 04\n069 01"
    )


def test_a_charset_restricts_the_answers(read, row, caplog):
    page = read(row, charset="127字")
    assert page.text.startswith("721")
    assert {o.text for c in page.lines[0].characters for o in (c, *c.alternatives)} - {""} == set(
        "127"
    )
    assert "cannot read 字" in caplog.text


def test_scribbles_are_not_read_with_certainty(model):
    # Random walks: drawn another way than the scribbles that training adds.
    rng, sure = np.random.default_rng(0), {model: 0, nnocr.load("digits"): 0}
    for _ in range(60):
        path = np.exp(1j * ndimage.gaussian_filter1d(rng.normal(0, 0.35, 700), 4).cumsum()).cumsum()
        path = ndimage.gaussian_filter1d(path - ndimage.gaussian_filter1d(path, 60), 2)
        y, x = (
            np.interp(part, (part.min(), part.max()), (20, 120)).astype(int)
            for part in (path.real, path.imag)
        )
        page = np.zeros((140, 140), bool)
        page[y, x] = True
        for each in sure:
            sure[each] += (
                nnocr.read(ndimage.maximum_filter(page, 6), each).lines[0].confidence > 0.99
            )
    assert max(sure.values()) <= 2


def test_the_demo_s_picture():
    assert nnocr.read(DATA / "examples/digits.png").text == "3815926"


def test_shipped_models_on_real_pen():
    right = []
    for truth in shared("samples/hand-singles").glob("*.gt.txt"):
        text = truth.read_text().strip()
        (image,) = set(truth.parent.glob(truth.name.replace("gt.txt", "*"))) - {truth}
        right.append(nnocr.read(image, "digits" if text.isdigit() else "capitals").text == text)
    assert np.mean(right) >= 0.93


def test_shipped_models_on_other_writers():
    chars74k = shared("datasets/chars74k")
    header, *rows = next(chars74k.glob("*.csv")).read_text().splitlines()
    Path("some.csv").write_text(
        "\n".join([header, *[row for row in rows if row[-1].isupper()][::4]])
    )
    shutil.copytree(chars74k / "Img", "Img")
    assert nnocr.evaluate("capitals", data="some.csv", baseline=False).scores[0].accuracy >= 0.98


def test_the_shipped_digits_on_mnist():
    assert nnocr.evaluate("digits", data="mnist", baseline=False).scores[0].accuracy >= 0.995
