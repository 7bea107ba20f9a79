"""What a reading loads, and what it keeps for the next one."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

import nnocr
from nnocr.files import DATA
from nnocr.jobs.reading import read as reading
from nnocr.store.database import Database

PAGE = DATA / "examples" / "page.png"
DIGITS = DATA / "examples" / "digits.png"
pytestmark = pytest.mark.slow


def test_a_page_is_read_without_numba_and_scipy():
    command = [sys.executable, "-X", "importtime", "-m", "nnocr", "read", PAGE]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "nnocr.pipeline" in imports
    assert "numba" not in imports
    assert "scipy" not in imports


def test_a_reader_is_kept_until_its_settings_or_its_files_change(tmp_path, monkeypatch):
    built = []
    build = reading.make_reader
    monkeypatch.setattr(reading, "make_reader", lambda *a, **k: built.append(a) or build(*a, **k))
    db = tmp_path / "models.db"

    def store(name):
        Database(db).save(replace(nnocr.load(name, db=db), name="mine"))
        os.utime(db, (0, 0))  # so that the time of the change does not give it away

    store("digits")
    texts = [nnocr.read(DIGITS, "mine", db=db).text for _ in range(3)]
    assert len(built) == 1
    assert texts[0][0].isdigit()
    assert len(set(texts)) == 1
    assert set(nnocr.read(DIGITS, "mine", db=db, charset="01").text) <= set("01 \n")
    nnocr.read(DIGITS, "mine", db=db)
    store("capitals")
    assert nnocr.read(DIGITS, "mine", db=db).text[0].isupper()
