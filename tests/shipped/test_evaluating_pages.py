"""`nnocr evaluate --data PAGES`. Errors are put into the texts, since the pictures read exactly."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

import nnocr
from nnocr import NnocrError
from nnocr.datasets.selection import Selection
from nnocr.jobs.evaluating.baseline import stand_in_baseline
from tests.makers import page_of

TEXT = "The harbour opens\nat nine each day"


def write(path, shown=TEXT, truth=None):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(page_of(shown)).save(path, dpi=(300, 300))
    path.with_suffix(".gt.txt").write_text(shown if truth is None else truth, "utf-8")


def score(*models, data="pages", **options):
    (only,) = nnocr.evaluate(*models, data=data, baseline=False, **options).scores
    return only


@pytest.fixture
def pages():
    write("pages/right.png")
    write("pages/more/wrong.png", truth="The harbor opens at\r\n\r\nnine each day <b>")


def test_pages_go_to_the_default_reader_and_not_the_last_model(pages, keep, quick_model, cli):
    keep(quick_model)
    found = json.loads(cli("evaluate", "--data", "pages", "--format", "json", "--report", "out"))
    (ours,) = found["models"]
    assert (found["images"], ours["name"]) == (2, "default reader")
    assert (ours["character_error_rate"], ours["word_error_rate"]) == (5 / 71, 2 / 15)
    assert [page["file"] for page in ours["pages"]] == ["more/wrong.png", "right.png"]
    assert ours["pages"][0]["differences"] == [
        {"truth": "harbor", "read": "harbour"},
        {"truth": "<b>", "read": ""},
    ]
    report = Path("out/index.html").read_text("utf-8")
    assert "harbo<mark>u</mark>r" in report
    assert "<mark> &lt;b&gt;</mark>" in report
    assert (report.count("data:image/png"), "right.png" in report) == (1, False)


def test_a_named_model_has_the_baseline_beside_it(quick_model):
    write("pages/a.png", "14\n73")
    scores = nnocr.evaluate(quick_model, data="pages").scores
    assert [(each.name, each.baseline) for each in scores] == [
        ("quick", False),
        ("zoning-knn", True),
    ]


def test_the_baseline_of_a_shipped_model_learns_no_rare_letter_that_the_text_lacks():
    alphabet = stand_in_baseline(nnocr.load("print"), "café").alphabet
    assert {name for name in alphabet if not name.isascii()} == {"é"}
    assert set("Aa7?") <= set(alphabet)


def test_the_terminal_lists_the_worst_pages(pages):
    lines = str(nnocr.evaluate("print", data="pages", baseline=False)).splitlines()
    assert lines[0] == "pages: 2 test pages, 71 characters"
    assert [line.strip() for line in lines[-3:]] == [
        "13.51%  more/wrong.png",
        "harbor -> harbour",
        "<b> -> (nothing)",
    ]


def test_a_zip_a_single_file_and_a_pdf_of_two_pages(pages):
    assert score(data=shutil.make_archive("set", "zip", "pages")).errors.tolist() == [5, 0]
    assert score(data="pages/more/wrong.png").errors.tolist() == [5]
    first, second = (Image.fromarray(page_of(line)) for line in TEXT.splitlines())
    Path("pdf").mkdir()
    first.save("pdf/a.pdf", save_all=True, append_images=[second], dpi=(300, 300))
    Path("pdf/a.gt.txt").write_text(TEXT.replace("\n", " "))
    assert score(data="pdf").answers == [TEXT]


def test_lines_keep_their_meaning_unless_called_pages(keep):
    for number in range(4):
        write(f"lines/{number}.png", "one line")
    write("lines/stray.png")
    assert score(data="lines").name == "default reader"  # while there is no model of the user's
    keep(nnocr.load("print"))
    assert (score(data="lines").name, score(data="lines").summary()[:12]) == (
        "mine",
        "5 test lines",
    )
    assert score(data="lines", pages=True).name == "default reader"
    write("lines/another.png")
    assert score(data="lines").name == "default reader"
    assert score(data="lines", pages=False).name == "mine"
    with pytest.raises(NnocrError, match=r"have a \.gt\.txt or XML"):
        score(data="mnist", pages=True)


def test_files_that_cannot_be_scored_are_named():
    write("pages/blank.png", " ", "")
    write("pages/damaged.png")
    Path("pages/damaged.png").write_bytes(b"no picture")
    Image.fromarray(page_of(TEXT)).save("pages/unlabelled.png")
    evaluation = nnocr.evaluate(data="pages", baseline=False, report="out")
    assert evaluation.scores[0].errors.tolist() == [0, len(TEXT)]
    left_out, unread = evaluation.warnings
    assert "there is no unlabelled.gt.txt" in left_out
    assert "counted as read with no text: damaged.png" in unread
    with pytest.raises(NnocrError, match="no page could be read"):
        score(data="pages/damaged.png")


@pytest.mark.parametrize(
    ("tested", "pages", "warns"),
    [
        ("set", False, True),
        ("set/train", True, True),
        (".", False, True),
        ("set/test", True, False),
    ],
)
def test_text_that_was_trained_on_is_warned_of(tested, pages, warns):
    write("set/train/a.png", "one line")
    write("set/test/a.png", "one line")
    model = nnocr.load("print")
    record = replace(model.record, data=Selection((str(Path("set").absolute()),)))
    found = nnocr.evaluate(replace(model, record=record), data=tested, baseline=False, pages=pages)
    assert any("was trained on" in each for each in found.warnings) == warns
