"""What people expect from other libraries, and what they are told when a training fails."""

import logging

import numpy as np
import pytest
from click.testing import CliRunner

import nnocr
from nnocr import NnocrError, nn
from nnocr.cli.train import command
from nnocr.models.recipe_loader import find_recipe

SMALL = {"fill_to": 0, "hidden": 32, "batch": 32}


def test_other_libraries_words_give_the_same_recipe():
    theirs = {"lr": 0.1, "optimizer": "sgd", "batch_size": 8, "activation": "sigmoid", "hidden": 0}
    ours = {"rate": 0.1, "optimiser": "momentum", "batch": 8, "activation": "log-sigmoid"}
    fast = find_recipe("fast")
    assert fast.changed(theirs) == fast.changed(ours | {"hidden": ()})
    with pytest.raises(NnocrError, match="lr and rate are the same setting"):
        fast.changed({"lr": 1, "rate": 2})
    network = nn.Network([nn.Dense(2)], 2)
    before = network.weights.copy()
    nn.fit(network, np.eye(2), [0, 1], lr=0)
    assert np.array_equal(network.weights, before)


def test_a_linear_model_on_raw_pixels_says_what_it_validates_on(small_idx, caplog):
    caplog.set_level(logging.INFO, "nnocr")
    flags = "--raw-pixels --hidden 0 --lr 0.02 --fill-to 0 --batch-size 32 --name linear"
    CliRunner().invoke(command, [str(small_idx), *flags.split()], catch_exceptions=False)
    model = nnocr.load("linear")
    assert len(model.network.weights) == 785 * 10
    assert model.record.scores["test"] > 0.75
    assert "Validate on 30 of the training images" in caplog.text


def test_the_help_is_in_sections_with_defaults():
    text = " ".join(CliRunner().invoke(command, "--help").output.split())
    order = "Data:", "--charset", "Network:", "--hidden", "Training:", "--lr", "Distortions:"
    assert sorted(order, key=text.index) == list(order)
    assert "at its highest. [default: 0.012]" in text
    assert text.partition("Network:")[2].count("[default:") >= 38


def test_one_image_is_a_stack_of_one(quick_model, mnist):
    image = mnist.test.images[0]
    for one in (image, image.ravel(), image[..., None], image / 255, np.kron(image, [[1, 1]] * 2)):
        assert quick_model.predict(one) == ["7"]
    assert len(quick_model.predict(mnist.test.images[:28].reshape(28, -1))) == 28
    assert len(quick_model.predict(np.ones((64, 64)))) == 64  # rows of 8×8 pixels
    with pytest.raises(NnocrError, match="rows of 783 pixels"):
        quick_model.predict(np.ones((5, 783)))


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({}, None),
        ({"class_weights": "1=500"}, None),
        ({"rate": 30}, "diverged: its loss reached"),
        ({"rate": 1e-9}, "learned next to nothing: it is right on"),
    ],
)
def test_a_failed_training_says_what_to_try(small_idx, caplog, options, warning):
    nnocr.train(small_idx, **SMALL, **options)
    said = [each.message for each in caplog.records if each.levelno >= logging.WARNING]
    assert [warning in each and "--rate" in each for each in said] == [True] * bool(warning)


def test_with_nothing_held_out_a_flat_loss_is_noticed(few, caplog):
    tiny = few.where(few.draw(3, seed=0))
    nnocr.train((tiny.images, tiny.labels), rate=0, **SMALL)
    assert "its loss did not fall" in caplog.text
