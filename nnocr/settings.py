"""Settings that check themselves, whether they come from a flag, a TOML file or Python."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, Self

from nnocr.errors import NnocrError, unknown


@dataclass(frozen=True)
class Kind:
    """The values that a setting takes. `convert` raises ValueError or TypeError on any other."""

    description: str
    metavar: str
    convert: Callable[[Any], Any]

    def check(self, name: str, value: object) -> Any:
        """Return the value in its proper type, or raise an error. Text from a flag is parsed."""
        with suppress(ValueError, TypeError, KeyError, OverflowError):
            return self.convert(value)
        raise NnocrError(f"{name} must be {self.description}, not {value!r}")


def _bounded(whole_only: bool, low: float, high: float) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        result = float(value)
        if isinstance(value, bool) or not (math.isfinite(result) and low <= result <= high):
            raise ValueError
        if whole_only and not result.is_integer():
            raise ValueError
        return int(result) if whole_only else result

    return convert


def _range(low: float, high: float) -> str:
    return f"from {low:g} " + ("up" if high == math.inf else f"to {high:g}")


def whole(low: int, high: float = math.inf) -> Kind:
    """Accept an integer in a range, ends included."""
    return Kind(f"a whole number {_range(low, high)}", "N", _bounded(True, low, high))


def number(low: float, high: float = math.inf) -> Kind:
    """Accept a finite number in a range, ends included."""
    return Kind(f"a number {_range(low, high)}", "X", _bounded(False, low, high))


def one_of(names: Iterable[str]) -> Kind:
    """Accept one of some names."""
    choices = {name: name for name in names}
    return Kind(f"one of {', '.join(choices)}", f"[{'|'.join(choices)}]", choices.__getitem__)


def list_of(kind: Kind) -> Kind:
    """Accept any number of values of one kind. As text they are separated by commas."""

    def convert(values: Any) -> tuple[Any, ...]:
        if isinstance(values, str):
            values = [part for part in values.split(",") if part.strip()]
        return tuple(map(kind.convert, values if isinstance(values, Iterable) else [values]))

    return Kind(f"a list, each {kind.description}", f"{kind.metavar},{kind.metavar}", convert)


def _size(value: Any) -> tuple[int, int]:
    sides = list_of(whole(1, 256)).convert(
        value.lower().replace("x", ",") if isinstance(value, str) else value
    )
    height, width = sides * 2 if len(sides) == 1 else sides
    return height, width


_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
BOOLEAN = Kind("true or false", "[true|false]", lambda value: _TRUTHS[str(value).lower()])
SIZE = Kind("a side, or a height and a width such as 7x5, each from 1 to 256", "HxW", _size)


def setting(default: Any, kind: Kind, about: str) -> Any:
    """Declare a field of a `Settings` class. `about` is its line in `--help`."""
    return field(default=default, metadata={"kind": kind, "about": about})


@dataclass(frozen=True)
class Settings:
    """One table of a recipe. Every instance holds checked values."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = each.metadata["kind"].check(each.name, getattr(self, each.name))
            object.__setattr__(self, each.name, value)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with some settings replaced."""
        present = vars(self)
        for name in changes:
            if name not in present:
                raise unknown("setting", name, present)
        return type(self)(**{**present, **changes})
