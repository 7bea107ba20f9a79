"""The model file: a classifier's arrays, with its recipe, layers and record in the metadata."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError, cause
from nnocr.imaging.stacks import Frame, Levels
from nnocr.models.architecture import from_tables, to_tables
from nnocr.models.classifier import Classifier
from nnocr.models.model import CLASSIFIERS, Model, model_type
from nnocr.models.network_classifier import NetworkClassifier
from nnocr.models.recipe import Recipe
from nnocr.models.record import Record
from nnocr.nn import Network
from nnocr.nn.training import Epoch
from nnocr.settings import SIZE, number
from nnocr.store import model_format_1
from nnocr.tensors import pack, unpack

SUFFIX = ".safetensors"


def to_bytes(model: Model) -> bytes:
    """Return the contents of a model file."""
    arrays = dict(model.classifier.stored())  # for a network, its weights and biases
    if model.places is not None:
        arrays["places"] = model.places
    return pack("model", arrays, describe(model))


def describe(model: Model) -> dict[str, Any]:
    """Return all of a model but its arrays, as plain data that JSON can hold."""
    return {
        "name": model.name,
        "recipe": model.recipe.tables(),
        "architecture": _describe_architecture(model.classifier),
        "alphabet": model.alphabet,
        "frame": model.frame._asdict(),
        "temperature": model.temperature,
        "levels": model.levels,
        "record": _describe_record(model.record),
    }


def _describe_architecture(classifier: Classifier) -> dict[str, Any] | None:
    if not isinstance(classifier, NetworkClassifier):
        return None
    network = classifier.network
    return {"input_shape": network.input_shape, "layers": to_tables(network.layers)}


def _describe_record(record: Record) -> dict[str, Any]:
    fields = dict(vars(record))
    fields["data"] = asdict(record.data)
    fields["history"] = [_describe_epoch(epoch) for epoch in record.history]
    if not record.stages:
        del fields["stages"]
    return fields


def _describe_epoch(epoch: Epoch) -> dict[str, float | None]:
    """JSON has no NaN, so a figure that was not measured becomes null."""
    figures = epoch._asdict()
    for name, value in figures.items():
        if math.isnan(value):
            figures[name] = None
    return figures


def from_bytes(contents: bytes, source: object, *, is_trusted: bool = False) -> Model:
    """Return the model in a file's contents. `source` is what an error calls it.

    A trusted model is only checked for damage. Any other is also run once.
    """
    arrays, fields = unpack("model", contents, source)
    try:
        if "architecture" not in fields:
            fields["architecture"] = model_format_1.translate(arrays, fields["recipe"])
        model = _read_model(arrays, fields)
        if not is_trusted:
            _try_out(model)
    except KeyError as error:
        raise NnocrError(f"{source}: the model is malformed: it lacks {error}") from error
    except (TypeError, ValueError, IndexError, AttributeError, ArithmeticError) as error:
        raise NnocrError(f"{source}: the model is malformed: {cause(error)}") from error
    return model


def _try_out(model: Model) -> None:
    """Score one blank image, which shows whether the arrays fit the recipe and the alphabet."""
    blank = np.zeros((1, model.frame.height, model.frame.width), np.float32)
    scores = model.scores(blank)
    if scores.shape != (1, len(model.alphabet)) or not np.isfinite(scores).all():
        raise ValueError("its weights do not give one score for each class")


def _read_model(arrays: dict[str, np.ndarray], fields: dict[str, Any]) -> Model:
    recipe = Recipe().changed(fields["recipe"])
    model_class = model_type(recipe)
    alphabet = tuple(map(str, fields["alphabet"]))
    model_class.check_alphabet(alphabet)

    places = arrays.pop("places", None)
    if places is not None and places.shape != (len(alphabet), 2, 6):
        raise ValueError("its places do not fit its alphabet")

    return model_class(
        name=str(fields["name"]),
        classifier=_read_classifier(recipe, alphabet, arrays, fields["architecture"]),
        frame=_read_frame(fields["frame"]),
        temperature=number(1e-9, 1e9).check("temperature", fields["temperature"]),
        levels=_read_levels(fields["levels"]),
        places=places,
        record=_read_record(fields["record"]),
    )


def _read_classifier(
    recipe: Recipe, alphabet: tuple[str, ...], arrays: dict[str, np.ndarray], architecture: Any
) -> Classifier:
    classifier_class = CLASSIFIERS[recipe.classifier]
    if not issubclass(classifier_class, NetworkClassifier):
        return classifier_class(recipe, alphabet, arrays)

    tensors = {}
    other_arrays = {}
    for name, array in arrays.items():
        if name[:1].isdigit():  # a tensor's name begins with its layer's index, as "0.weights" does
            tensors[name] = array
        else:
            other_arrays[name] = array
    layers = from_tables(architecture["layers"])
    network = Network(layers, architecture["input_shape"], tensors=tensors)
    return classifier_class(recipe, alphabet, other_arrays, network)


def _read_frame(fields: dict[str, Any]) -> Frame:
    height, width = SIZE.check("frame", (fields["height"], fields["width"]))
    fill = number(0.001, 1).check("fill", fields["fill"])
    return Frame(height, width, fill)


def _read_levels(values: list[Any] | None) -> Levels | None:
    if not values:
        return None
    paper, ink = values
    return Levels(float(paper), float(ink))


def _read_record(fields: dict[str, Any]) -> Record:
    """Check and convert each field. One that an earlier version lacked keeps its default."""
    readers: dict[str, Callable[[Any], Any]] = {
        "data": Selection.from_stored,
        "fingerprint": _read_text,
        "samples": int,
        "seed": int,
        "parent": _read_optional_text,
        "created": _read_text,
        "seconds": float,
        "ending": _read_text,
        "history": _read_history,
        "scores": _read_scores,
        "lessons": int,
        "stages": _read_texts,
    }
    values = {name: readers[name](value) for name, value in fields.items()}
    return Record(**values)


def _read_history(rows: list[dict[str, Any]]) -> tuple[Epoch, ...]:
    epochs = []
    for row in rows:
        figures = {}
        for name, value in row.items():
            figures[name] = math.nan if value is None else float(value)
        epochs.append(Epoch(**figures))
    return tuple(epochs)


def _read_scores(scores: dict[str, Any]) -> dict[str, float]:
    return {_read_text(split): float(accuracy) for split, accuracy in scores.items()}


def _read_texts(values: list[object]) -> tuple[str, ...]:
    return tuple(map(_read_text, values))


def _read_optional_text(value: object) -> str | None:
    return None if value is None else _read_text(value)


def _read_text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r:.40} is not text")
    return value
