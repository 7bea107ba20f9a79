"""Our own parsers give a result or a clear error for any input. `make fuzz` runs these longer."""

import io
import json
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nnocr
from nnocr import NnocrError
from nnocr.datasets.formats.arrays import read_npz
from nnocr.datasets.formats.csv_sets import read_tables
from nnocr.datasets.formats.idx import read_idx
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.selection import Selection
from nnocr.models.recipe_loader import BUILT_IN, find_recipe, parse_recipe, to_toml
from nnocr.store import model_file
from nnocr.store.database import Entry
from nnocr.store.tensors import pack, unpack
from tests.makers import ROOT, idx_bytes, png, written

fuzzed = settings(suppress_health_check=list(HealthCheck))
PIXELS = np.arange(54).reshape(6, 3, 3) * 4
TOKENS = [
    *(each.encode() for each in ',;\t"\n\r-.[]{}=#'),
    b"\0",
    b"\xff",
    b"\xff\xfe",
    b"nan",
    b"inf",
]
TOKENS += [b"1e999", b"9" * 30, b"-1", b"0", b"label", b"id", b".png", "²٣".encode(), b"true"]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2)
    ),
    max_leaves=4,
)


@st.composite
def damaged(draw, *originals):
    contents = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 4))):
        start, patch = (
            draw(st.integers(0, len(contents))),
            draw(st.sampled_from(TOKENS) | st.binary(max_size=4)),
        )
        stop = start + draw(st.sampled_from([0, len(patch), 3, 40, len(contents)]))
        contents = contents[:start] + patch + contents[stop:]
    return contents


def tree_of(files):
    return Tree(Path("set"), sorted(files), files.__getitem__, files.__contains__)


def check(read):
    try:
        dataset = read()
    except NnocrError as error:
        message = str(error)
    else:
        assert dataset.train.images.shape[0] == len(dataset.train.names) > 0
        return
    assert message.startswith("set")


IDX = {
    "train-images-idx3-ubyte": idx_bytes(PIXELS),
    "train-labels-idx1-ubyte": idx_bytes(np.arange(6) % 3),
    "mapping.txt": b"0 65 97\n1 66 98\n2 67 99\n",
}


@fuzzed
@given(st.data(), st.sampled_from(list(IDX)))
def test_idx_and_mappings(data, name):
    check(lambda: read_idx(tree_of(IDX | {name: data.draw(damaged(IDX[name]))}), None))


ROWS = "".join(f"{'AB'[n % 2]},{','.join(map(str, row.ravel()))}\n" for n, row in enumerate(PIXELS))
HEADER = f"label,{','.join(f'p{n}' for n in range(9))}\n"


@fuzzed
@given(damaged(ROWS.encode(), (HEADER + ROWS).encode(), b"file;label\na.png;A\na.png;B\n"))
def test_csv(contents):
    tree = tree_of({"a.csv": contents, "a.png": png(written("A"))})
    check(lambda: read_tables(tree, ["a.csv"], Selection()))


def npz():
    np.savez(file := io.BytesIO(), images=PIXELS, labels=np.arange(6) % 3)
    return file.getvalue()


@fuzzed
@given(damaged(npz()))
def test_npz(contents):
    check(lambda: read_npz(contents, "set", None))


@fuzzed
@given(damaged(*(to_toml(find_recipe(name)).encode() for name in BUILT_IN)))
def test_recipes(contents):
    with suppress(NnocrError):
        recipe = parse_recipe(contents, Path("a.toml"))
        assert parse_recipe(to_toml(recipe).encode(), Path("a.toml")) == recipe


def places_in(value):
    """Every (container, key) of some JSON."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


MODELS = [
    unpack("model", path.read_bytes(), path)
    for path in sorted(ROOT.glob("tests/formats/*.safetensors"))
]


@fuzzed
@given(st.data(), st.sampled_from(range(len(MODELS))), VALUES)
def test_model_metadata_under_a_good_checksum(data, which, value):
    arrays, fields = MODELS[which][0], deepcopy(MODELS[which][1])
    places = list(places_in(fields))
    container, key = places[data.draw(st.integers(0, len(places) - 1))]
    container[key] = value
    with suppress(NnocrError):
        model = model_file.from_bytes(pack("model", arrays, fields), "m")
        assert json.dumps(Entry.of(model)).isascii()
        assert model_file.from_bytes(model_file.to_bytes(model), "m").alphabet == model.alphabet
        assert all(isinstance(cell, str) for cell in (model.name, Entry.of(model).created))
        nnocr.read(written("7"), model)


@pytest.mark.parametrize("label", ["<script>alert(1)</script>", '"><b>', "$x^$"])
def test_labels_and_names_stay_text_in_a_report(label, few):
    labels = np.where(few.labels % 2, label, "plain")
    np.savez("set.npz", images=few.images[:200], labels=np.roll(labels[:200], 1))
    nnocr.evaluate(nnocr.train("set.npz", "correlation", name="<i>&"), report="out")
    page = Path("out/index.html").read_text()
    assert "&lt;i&gt;&amp;" in page
    assert not any(markup in page for markup in ("<script", "<i>", '"><b>'))
