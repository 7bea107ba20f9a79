"""Training on whole pictures: a recogniser from boxes or from text alone, and a detector."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import nnocr
from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.formats.registry import find_transcripts
from nnocr.datasets.selection import Selection
from nnocr.evaluation.lines import score_lines
from nnocr.imaging.lines.placement import TextLine
from nnocr.jobs.training.line_data import lines_for
from nnocr.recognition.lines.best_place import best_place
from nnocr.recognition.lines.recogniser import LineRecogniser
from tests.makers import page_of

CORNERS = "10,20,110,20,110,50,10,50"
POINTS = [[10, 20], [110, 20], [110, 50], [10, 50]]


def meter(number, dark_dial=True):
    """Return a picture of a name and a reading, that reading, and the corners of its box."""
    rng = np.random.default_rng(number)
    reading = str(rng.integers(10_000, 99_999))
    picture = Image.new("L", (320, 240), 255)
    picture.paste(Image.fromarray(page_of("Harbour Water", size=22)), (rng.integers(60), -10))
    ink = page_of(reading, size=30)
    rows, columns = np.nonzero(ink < 128)
    dial = ink[rows.min() - 5 : rows.max() + 6, columns.min() - 5 : columns.max() + 6]
    dial = 255 - dial if dark_dial else dial
    left, top = rng.integers(20, 180), rng.integers(110, 190)
    picture.paste(Image.fromarray(dial), (left, top))
    right, bottom = left + dial.shape[1], top + dial.shape[0]
    return picture, reading, f"{left},{top},{right},{top},{right},{bottom},{left},{bottom}"


def write_meters(folder, count, boxes, dark_dial=True):
    Path(folder).mkdir()
    for number in range(count):
        picture, reading, corners = meter(number, dark_dial)
        picture.save(f"{folder}/{number}.png")
        if boxes:
            Path(f"{folder}/{number}.txt").write_text(f"{corners},{reading}\n")
        else:
            Path(f"{folder}/{number}.gt.txt").write_text(reading)
    return [meter(number)[1] for number in range(count)]


def annotations_of(files):
    Path("set/images").mkdir(parents=True)
    Image.new("L", (200, 100)).save("set/images/a.png")
    for name, text in files.items():
        Path("set", name).write_bytes(text.encode())
    with open_tree(Path("set")) as tree:
        return find_transcripts(tree)


@pytest.mark.parametrize(
    "files",
    [
        {"images/a.txt": f"{CORNERS},1,200 kg\n{CORNERS},###\n"},
        {"gt_a.txt": f"\ufeff{CORNERS},1,200 kg\r\n\r\n{CORNERS},###", "README.txt": "Meters"},
        {
            "Label.txt": "images/a.png\t"
            + json.dumps(
                [{"transcription": text, "points": POINTS} for text in ("1,200 kg", "###")]
            )
        },
    ],
    ids=["beside", "ICDAR 2015", "PaddleOCR"],
)
def test_each_form_of_boxes(files):
    annotations = annotations_of(files)
    (line,) = annotations.found
    assert (line.image, line.label) == ("images/a.png", "1,200 kg")
    assert np.array_equal(line.region.polygon, POINTS)
    assert not annotations.faults
    assert annotations.notes == ("left out 1 line marked ###",)


def test_a_picture_that_is_called_test_is_in_the_split_of_its_folder():
    for split in ("train", "test"):
        Path("set", split).mkdir(parents=True)
        Image.new("L", (200, 100)).save(f"set/{split}/test_01.png")
        Path(f"set/{split}/test_01.txt").write_text(f"{CORNERS},{split}")
    with open_tree(Path("set")) as tree:
        found = find_transcripts(tree).found
    assert sorted((each.image, each.label, each.split) for each in found) == [
        ("test/test_01.png", "test", "test"),
        ("train/test_01.png", "train", "train"),
    ]


@pytest.mark.slow
def test_a_line_that_is_far_too_high_is_moved_onto_its_text():
    grey = page_of("K7 4182", size=30)
    rows, columns = np.nonzero(grey < 128)
    capitals = np.ptp(rows)
    picture = Image.fromarray(np.pad(grey, 60, constant_values=255))
    middle = 60 + rows.mean()
    ends = np.array([[60 + columns.min(), middle], [60 + columns.max(), middle]])
    loose = TextLine(ends, np.full(2, 3.2 * capitals))
    recogniser = LineRecogniser(nnocr.load("print"))
    assert best_place(loose, "K74182", picture, recogniser).size < 0.8 * loose.size
    assert best_place(loose, "一二", picture, recogniser) is loose
    right = TextLine(ends, np.full(2, 1.4 * capitals))
    assert best_place(right, "K74182", picture, recogniser) is right


def test_a_bad_row_is_named_and_costs_no_other():
    annotations = annotations_of({"images/a.txt": f"{CORNERS},one\n1,2,3,two\n{CORNERS},three"})
    assert [line.label for line in annotations.found] == ["one", "three"]
    assert "a.txt, line 2: expected x1,y1" in str(annotations.faults[0])


@pytest.mark.slow
@pytest.mark.parametrize("boxes", [True, False], ids=["boxes", "text alone"])
@pytest.mark.parametrize("dark_dial", [True, False], ids=["dark dial", "light dial"])
def test_the_lines_of_whole_pictures_are_cut_out_where_they_stand(boxes, dark_dial):
    readings = write_meters("meters", 5, boxes, dark_dial)
    model = nnocr.load("print")
    data = lines_for(model.recipe, Selection(("meters",)), seed=0)
    lines = data.train + data.test
    assert sorted(line.text for line in lines) == sorted(readings)
    assert [line.place.length for line in lines] == pytest.approx([84] * 5, abs=12)
    assert score_lines(model, lines).accuracy > 0.9
    assert boxes or "found 5 of their 5 lines" in data.notes[0]


@pytest.mark.slow
def test_pictures_whose_text_is_nowhere_in_them_are_refused():
    write_meters("meters", 3, boxes=False)
    for path in Path("meters").glob("*.gt.txt"):
        path.write_text("something else")
    with pytest.raises(nnocr.NnocrError, match=r"whole pictures.*give a box for each line"):
        nnocr.train("meters", start_from="print")


@pytest.mark.slow
def test_a_fine_tuned_detector_finds_only_what_was_marked(cli):
    write_meters("meters", 12, boxes=True)
    picture, reading, _ = meter(99)
    picture.save("new.png")
    found = nnocr.read(picture).lines
    assert [line.text for line in found] == ["Harbour Water", reading]

    nnocr.train("meters", start_from="detector", name="dials", epochs=1, batch=4)
    assert nnocr.read(picture, detector="dials").text == reading
    assert nnocr.read(page_of("Harbour Water", size=22), detector="dials").text == ""
    tuned, shipped = nnocr.evaluate("dials", "detector").scores
    assert (tuned.precision, tuned.recall, shipped.precision) == (1, 1, 0.5)

    assert "detector" in cli("models", "show", "dials")
    nnocr.save("dials", "dials.safetensors")
    assert cli("read", "new.png", "--detector", "dials.safetensors") == f"{reading}\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nnocr.read(page_of("a"), "detector"), "give it as --detector"),
        (lambda: nnocr.read(page_of("a"), detector="print"), "this needs a detector"),
        (lambda: nnocr.read(page_of("a"), "digits", detector="detector"), "character model"),
        (lambda: nnocr.teach(page_of("a"), "a", "detector"), "only finds lines"),
        (lambda: nnocr.train("fonts", start_from="detector"), "the place of each line"),
        (lambda: nnocr.evaluate("detector"), "give --data"),
    ],
)
def test_a_detector_in_the_wrong_place_is_refused(call, message):
    with pytest.raises(nnocr.NnocrError, match=message):
        call()
