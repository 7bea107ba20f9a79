import json
import pickle
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

import nnocr
from nnocr import NnocrError
from nnocr.jobs.registry import import_model, remove_model
from nnocr.models.recipe_loader import BUILT_IN, find_recipe
from nnocr.store import model_file
from nnocr.store.database import Database
from nnocr.tensors import pack


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.mark.parametrize("recipe", [each for each in BUILT_IN if "lines" not in each])
@pytest.mark.slow
def test_every_recipe_learns_and_comes_back_whole(recipe, small_idx, few):
    is_network = "training" in find_recipe(recipe).sections
    quick = {"fill_to": 0, "batch": 32, "epochs": 10} if is_network and recipe != "classic" else {}
    if find_recipe(recipe).layers:
        quick["epochs"] = 3
    model = nnocr.train(small_idx, recipe, name="m", seed=3, **quick)
    nnocr.save(nnocr.load("m"), "m.safetensors")
    again = import_model(nnocr.load("m.safetensors"), None, Database("other.db"))
    assert model.record.scores["test"] > (0.35 if recipe == "overlap-published" else 0.7)
    assert np.array_equal(again.probabilities(few.images), model.probabilities(few.images))
    assert (again.recipe, again.alphabet, again.record) == (
        model.recipe,
        model.alphabet,
        model.record,
    )


def test_the_model_file_is_plain_safetensors(quick_model):
    nnocr.save(quick_model, "m.safetensors")
    with safe_open("m.safetensors", "numpy") as file:
        assert file.metadata()["format_version"] == "2"
        assert json.loads(file.metadata()["recipe"])["network"]["hidden"] == [32]
        assert file.get_tensor("2.weights").shape == (32, 10)


def test_saving_again_adds_a_revision(quick_model, db):
    database = Database()
    assert database.entries() == []
    assert not db.exists()
    for temperature in (1, 2, 3):
        database.save(replace(quick_model, temperature=temperature))
    assert [nnocr.load(name).temperature for name in ("quick@1", "quick@2", "quick")] == [1, 2, 3]
    assert execute(db, "PRAGMA user_version") == [(2,)]
    assert remove_model("quick@3", database) == 1
    with pytest.raises(NnocrError, match=r"unknown model 'quick@3'.*quick@1, quick@2"):
        nnocr.load("quick@3")
    assert remove_model("quick", database) == 2
    assert database.entries() == []


def test_a_failed_save_changes_nothing(quick_model, db):
    Database().save(quick_model)
    execute(db, "CREATE TRIGGER t AFTER INSERT ON models BEGIN SELECT RAISE(FAIL, 'no'); END")
    with pytest.raises(NnocrError, match="nothing was changed"):
        Database().save(quick_model)
    assert len(Database().entries()) == 1


@pytest.mark.parametrize("contents", [b"x", b"just some text, " * 100, None])
def test_a_file_that_is_no_database_of_ours_is_left_alone(contents, quick_model):
    path = Path("other.db")
    path.write_bytes(contents) if contents else execute(path, "CREATE TABLE models (x)")
    before = path.read_bytes()
    for action in (Database(path).entries, lambda: Database(path).save(quick_model)):
        with pytest.raises(NnocrError, match=r"other\.db: this is not an nnocr database"):
            action()
    assert path.read_bytes() == before


def test_newer_formats_ask_for_an_upgrade(quick_model, db):
    Database().save(quick_model)
    execute(db, "PRAGMA user_version = 99")
    with pytest.raises(NnocrError, match=r"format version 99.*upgrade"):
        nnocr.load("quick")
    newer = model_file.to_bytes(quick_model).replace(
        b'"format_version":"2"', b'"format_version":"3"'
    )
    with pytest.raises(NnocrError, match=r"format version 3.*upgrade"):
        model_file.from_bytes(newer, "m")


def test_damage_anywhere_in_a_model_file_is_noticed(quick_model):
    whole = model_file.to_bytes(quick_model)
    for position in [*range(0, 2500, 23), *range(2500, len(whole), 997)]:
        flipped = whole[:position] + bytes([whole[position] ^ 1]) + whole[position + 1 :]
        for contents in (flipped, whole[:position]):
            with pytest.raises(NnocrError, match=r"^m: "):
                model_file.from_bytes(contents, "m")


def test_foreign_files_are_refused_unopened():
    Path("a.safetensors").write_bytes(pickle.dumps({"weights": [1, 2, 3]}))
    save_file({"weights": np.ones(3)}, "b.safetensors")
    for name in ("a.safetensors", "b.safetensors"):
        with pytest.raises(NnocrError, match=f"{name}: this is not an nnocr model"):
            nnocr.load(name)


@pytest.mark.parametrize(
    "change",
    [{"alphabet": ["a"]}, {"temperature": 0}, {"temperature": 1e39}, {"recipe": {}}, {"record": 3}],
)
def test_metadata_that_does_not_fit_the_weights_is_refused(quick_model, change):
    contents = pack(
        "model", quick_model.classifier.stored(), model_file.describe(quick_model) | change
    )
    with pytest.raises(NnocrError, match="m: the model is malformed"):
        model_file.from_bytes(contents, "m")


def test_export_never_overwrites_the_database(quick_model, db):
    Database().save(quick_model)
    with pytest.raises(NnocrError, match="the database itself"):
        nnocr.save(quick_model, db)
