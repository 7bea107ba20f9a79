"""Recipes as TOML: the built-in ones in recipes/, and the user's own files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError, choose, unknown
from nnocr.files import StrPath, read_bytes
from nnocr.models.recipe import Recipe

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("recipes/*.toml"))}


def find_recipe(name: StrPath) -> Recipe:
    """A built-in recipe by its name, or the recipe in a TOML file."""
    path = BUILT_IN.get(str(name), Path(name))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise unknown("recipe", str(name), [*BUILT_IN, "or a .toml file"])
    return parse_recipe(read_bytes(path), path)


def parse_recipe(contents: bytes, path: Path) -> Recipe:
    """The recipe in a file. It starts from the recipe named by `base`; a file with no `base`
    and no `classifier` starts from `fast`."""
    text = open_text(contents, path).read()
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise NnocrError(f"{path}: this is not valid TOML: {error}") from error
    try:
        base = tables.pop("base", None if "classifier" in tables else "fast")
        recipe = Recipe() if base is None else find_recipe(choose("base", base, BUILT_IN))
        return recipe.changed({"name": path.stem} | tables)
    except NnocrError as error:
        raise NnocrError(f"{path}{_line_of(text, error)}: {error}") from error


def _line_of(text: str, error: NnocrError) -> str:
    """Where the word stands that an error is about. A parsed table no longer knows its lines."""
    words = str(error).split()
    subject = str(error).split("'")[1] if words[0] == "unknown" and "'" in str(error) else words[0]
    for number, line in enumerate(text.splitlines(), 1):
        code = line.partition("#")[0]
        if subject.rpartition(".")[2] in code.translate(_PUNCTUATION).split():
            return f", line {number}"
    return ""


_PUNCTUATION = str.maketrans(dict.fromkeys("[]{}=,\"'", " "))


def to_toml(recipe: Recipe) -> str:
    """The recipe as a file that `find_recipe` reads back."""
    tables = recipe.tables()
    lines = [f"{key} = {_value(tables[key])}" for key in ("name", "classifier")]
    lines += ["steps = [", *(f"    {_value(step)}," for step in tables["steps"]), "]"]
    for section in recipe.sections:
        lines += ["", f"[{section}]", *(f"{k} = {_value(v)}" for k, v in tables[section].items())]
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
