"""A recipe as TOML, laid out like the built-in ones, with a line for each step and layer."""

from typing import Any

import tomli_w

from nnocr.models.recipe import Recipe


def to_toml(recipe: Recipe) -> str:
    """Return the recipe as a file that `find_recipe` reads back."""
    lines = []
    for name, value in recipe.tables().items():  # the sections come last, as TOML needs
        lines += (
            ["", f"[{name}]", *_pairs(value)] if isinstance(value, dict) else _pairs({name: value})
        )
    return "\n".join(lines) + "\n"


def _pairs(table: dict[str, Any], indent: str = "") -> list[str]:
    return [f"{name} = {_value(value, indent)}" for name, value in table.items()]


def _value(value: object, indent: str) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value, indent))} }}"
    if not isinstance(value, list | tuple):
        return tomli_w.dumps({"": value}).partition(" = ")[2].rstrip("\n")
    items = [_value(item, indent + "    ") for item in value]
    if value and isinstance(value[0], dict):
        return "[\n" + "".join(f"{indent}    {item},\n" for item in items) + f"{indent}]"
    return f"[{', '.join(items)}]"
