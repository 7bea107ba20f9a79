"""An architecture as plain data: a table for each layer, such as `{type = "Dense", outputs = 10}`.

A table holds the layer's class name and its arguments. That of a container has `layers`.
"""

from collections.abc import Iterable, Iterator, Mapping
from inspect import Parameter, signature
from typing import Any

from nnocr import nn
from nnocr.errors import NnocrError, choose, unknown
from nnocr.models.gradient_frames import GradientFrames

Table = dict[str, Any]

_PUBLIC = (getattr(nn, name) for name in nn.__all__ if name != "Layer")
LAYERS: dict[str, type[nn.Layer]] = {
    kind.__name__: kind
    for kind in (*_PUBLIC, GradientFrames)
    if isinstance(kind, type) and issubclass(kind, nn.Layer)
}
_DEEPEST = 16
_MOST_LAYERS = 1000


def from_tables(tables: object) -> list[nn.Layer]:
    """Return the layers that some tables describe. No memory is taken for their parameters."""
    return _from_tables(tables, "", iter(range(_MOST_LAYERS)))


def _from_tables(tables: object, path: str, budget: Iterator[int]) -> list[nn.Layer]:
    if not isinstance(tables, list | tuple):
        raise NnocrError(f"layers must be a list of tables, not {tables!r:.60}")
    if path.count(".") > _DEEPEST:
        raise NnocrError(f"layers are nested more than {_DEEPEST} deep")
    return [_from_table(table, f"{path}{index}", budget) for index, table in enumerate(tables)]


def _from_table(table: object, path: str, budget: Iterator[int]) -> nn.Layer:
    if next(budget, None) is None:
        raise NnocrError(f"layers has more than {_MOST_LAYERS} tables")
    if isinstance(table, nn.Layer):
        table = to_tables([table])[0]
    if not isinstance(table, Mapping) or "type" not in table:
        raise NnocrError(f'layers needs tables such as {{type = "ReLU"}}, not {table!r:.60}')
    kind, options = choose("layer", table["type"], LAYERS), dict(table)
    del options["type"]
    arguments = signature(kind).parameters
    for name in options.keys() - arguments.keys():
        raise unknown(f"option of {kind.__name__}", name, arguments)
    for name, argument in arguments.items():
        if name not in options and argument.default is Parameter.empty:
            raise NnocrError(f"layers: {kind.__name__} at {path} needs `{name}`")
    if issubclass(kind, nn.Sequential):
        return kind(*_from_tables(options["layers"], f"{path}.", budget))
    try:
        return kind(**options)
    except NnocrError as error:
        raise NnocrError(f"{error} (layer {path}, {kind.__name__})") from error


def to_tables(layers: Iterable[nn.Layer]) -> list[Table]:
    """Describe layers as tables. Arguments that have their default values are left out."""
    tables = []
    for layer in layers:
        name = type(layer).__name__
        if LAYERS.get(name) is not type(layer):
            raise NnocrError(
                f"the layer {name} is your own, and a model file holds only nnocr's layers, since "
                "opening one never runs code; keep network.tensors with numpy.savez instead"
            )
        arguments = signature(type(layer)).parameters
        options = {k: v for k, v in layer.options().items() if v != arguments[k].default}
        if isinstance(layer, nn.Sequential):
            options["layers"] = to_tables(layer.layers)
        tables.append({"type": name, **options})
    return tables
