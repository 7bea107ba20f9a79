"""Recipes as TOML: the built-in ones in recipes/, and the user's own files."""

import tomllib
from pathlib import Path

from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError, choose, unknown
from nnocr.files import StrPath, read_bytes
from nnocr.models.recipe import Recipe

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("recipes/*.toml"))}


def find_recipe(name: StrPath) -> Recipe:
    """Return a built-in recipe by its name, or the recipe in a TOML file."""
    path = BUILT_IN.get(str(name), Path(name))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise unknown("recipe", str(name), [*BUILT_IN, "or a .toml file"])
    return parse_recipe(read_bytes(path), path)


def parse_recipe(contents: bytes, path: Path) -> Recipe:
    """Parse a file's recipe. It starts from the recipe named by `base`. A file with no `base`
    and no `classifier` starts from `cnn` if it has `layers`, or else from `fast`."""
    text = open_text(contents, path).read()
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise NnocrError(f"{path}: this is not valid TOML: {error}") from error
    try:
        usual = "cnn" if "layers" in tables else "fast"
        base = tables.pop("base", None if "classifier" in tables else usual)
        recipe = Recipe() if base is None else find_recipe(choose("base", base, BUILT_IN))
        return recipe.changed({"name": path.stem} | tables)
    except NnocrError as error:
        raise NnocrError(f"{path}{_line_of(text, error)}: {error}") from error


def _line_of(text: str, error: NnocrError) -> str:
    """Find the line of the word that an error is about, since parsed tables have no lines."""
    words = str(error).split()
    subject = str(error).split("'")[1] if words[0] == "unknown" and "'" in str(error) else words[0]
    for number, line in enumerate(text.splitlines(), 1):
        code = line.partition("#")[0]
        if subject.rpartition(".")[2] in code.translate(_PUNCTUATION).split():
            return f", line {number}"
    return ""


_PUNCTUATION = str.maketrans(dict.fromkeys("[]{}=,\"'", " "))
