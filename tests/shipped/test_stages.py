"""The scripts that `print` reads, and the stages that made it and the detector."""

import pytest

import nnocr
from nnocr.store.detector_file import shipped_detector
from tests.makers import ROOT, page_of


@pytest.mark.parametrize(
    "text",
    [
        "The harbour was quiet that morning.",
        "Вчера вечером мы пришли домой",
        "Το λιμάνι ήταν ήσυχο",
    ],
)
def test_three_scripts(text):
    assert nnocr.read(page_of(text)).text == text


def recipes_in(folder):
    return [
        path.read_text("utf-8") for path in sorted(ROOT.glob(f"weights/stages/{folder}/*.toml"))
    ]


def test_both_networks_were_made_by_the_committed_stages():
    assert list(nnocr.load("print").record.stages) == recipes_in("print")
    assert shipped_detector().record["stages"] == recipes_in("detector")
