"""What the shipped models read in the fields of generated forms."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw

from benchmarks import example_form as example
from nnocr.document.form import CHECK_BELOW, Form
from nnocr.errors import NnocrError
from nnocr.jobs.reading.form_file import load_form
from nnocr.jobs.reading.forms import FormReader
from nnocr.jobs.reading.read import make_reader
from tests.jobs.reading.test_forms import BLANK, EMPTY, EXAMPLE, read


@pytest.fixture(scope="module")
def form():
    return FormReader(load_form(EXAMPLE / "form.toml")[0])


def texts(values):
    return {name: value.text for name, value in values.items()}


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (1, ["OKAFOR", "NEW HAVEN", "06511", "250", "yes", "no"]),
        (3, ["MORENO", "SANTA FE", "87501", "1200", "yes", "yes"]),
    ],
)
def test_the_example_s_copies(form, number, expected):
    with Image.open(EXAMPLE / f"filled/{number}.jpg") as page:
        values = read(form, page.convert("L"))
    assert list(texts(values).values()) == expected


@pytest.mark.parametrize("capture", [example.scanned, example.photographed])
@pytest.mark.parametrize("shade", [20, 180])
def test_light_and_dark_marks_and_empty_fields(form, capture, shade):
    rng = np.random.default_rng(shade)
    written = {"member" if shade == 20 else "newsletter": "yes", "donation": "30"}
    values = read(form, capture(example.filled_in(BLANK, written, rng, shade), rng))
    assert texts(values) == EMPTY | written
    assert min(values[name].confidence for name in EMPTY.keys() - {"donation"}) > CHECK_BELOW


def test_typed_text_a_filled_box_a_speck_and_a_broken_pattern(form):
    page = example.filled_in(BLANK, {"postcode": "308"}, np.random.default_rng(0))
    draw = ImageDraw.Draw(page)
    draw.multiline_text((320, 178), "SMITH\nJONES", 0, example.font(32), spacing=10)
    draw.rectangle((300, 640, 340, 680), 30)
    draw.circle((320, 730), 1.5, 0)
    draw.circle((500, 330), 1.5, 0)
    draw.text((320, 540), "4200", 0, example.font(18))
    values = read(form, page)
    typed = {"surname": "SMITH JONES", "donation": "4200"}
    assert texts(values) == EMPTY | typed | {"postcode": "308", "member": "yes"}
    assert values["postcode"].confidence == 0
    assert np.allclose(values["postcode"].box, (300, 400, 600, 475), atol=1)


def test_a_character_model_reads_a_comb_that_is_not_printed(form):
    blank = BLANK.copy()
    blank.paste(255, (295, 395, 605, 480))
    field = replace(form.form.fields[2], cells=5, pattern=None)
    own = FormReader(Form("form.toml", np.asarray(blank), (field,)))
    page = example.filled_in(blank, {"postcode": "30 85"}, np.random.default_rng(1))
    assert texts(read(own, page, "digits")) == {"postcode": "3085"}
    with pytest.raises(NnocrError, match=r"field 'surname': .* knows none of the charset"):
        form.check_charsets(make_reader("digits"))
