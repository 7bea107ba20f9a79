"""Parsing the value of `--charset`, and listing classes in messages."""

import string
import unicodedata
from collections.abc import Collection, Iterable

from nnocr.errors import NnocrError

UNKNOWN = "\ufffd"  # stands for a character of a script that a model does not know

NAMED = {
    "digits": string.digits,
    "upper": string.ascii_uppercase,
    "lower": string.ascii_lowercase,
    "letters": string.ascii_letters,
    "punctuation": string.punctuation,
}


def parse_charset(charset: str, classes: Collection[str] = ()) -> tuple[str, ...]:
    """Return the classes that a charset names.

    It joins `NAMED` sets, long names among `classes`, and plain characters with `+`. Where nothing
    is joined, `+` is a character like any other.
    """
    charset = unicodedata.normalize("NFC", charset)
    parts = charset.split("+")
    if not any(part in NAMED or (len(part) > 1 and part in classes) for part in parts):
        parts = [charset]
    names: list[str] = []
    for part in parts:
        is_class = part in classes and part not in NAMED
        names += [part] if is_class else NAMED.get(part, part or "+" * bool(charset))
    if not (names := [name for name in names if not name.isspace()]):
        raise NnocrError(f"the charset is empty: give characters, or {', '.join(NAMED)}")
    return tuple(dict.fromkeys(names))


def fold_case(name: str) -> str:
    """Return a class name in capitals, unless that changes its length, as it does for ß."""
    return name.upper() if len(name.upper()) == len(name) else name


def listing(names: Iterable[str], most: int = 40) -> str:
    """Join names for a message, and cut the list short if there are many."""
    names = list(names)
    separator = " " if all(len(name) == 1 for name in names) else ", "
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest
