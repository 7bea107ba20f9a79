"""Decoding class names that stand for characters, such as `Sample011`, `4a` or `A_caps`."""

import re
import string
from collections.abc import Callable, Mapping, Sequence

from nnocr.datasets.charsets import parse_charset
from nnocr.datasets.samples import Dataset
from nnocr.errors import NnocrError

KEEP = "keep"

_CHARS74K = string.digits + string.ascii_uppercase + string.ascii_lowercase
_UPPER = "upper(?:case)?|caps?|capitals?|big|uc|maj"
_LOWER = "lower(?:case)?|small|low|lc|min"
_CASE = f"(?:(?P<upper>{_UPPER})|{_LOWER})"
_CASED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<letter>[^\W\d_])[-_ ]{_CASE}",
        rf"{_CASE}[-_ ]?(?P<letter>[^\W\d_])",
        r"(?P<letter>[^\W\d_])_(?:(?P<upper>u)|l)",
        r"(?P<letter>(?-i:[A-Z]))(?P<upper>_)",
    )
]
_PREFIXED_HEX = re.compile(r"(?:0x|u\+|uni|\\?u(?=....))([0-9a-f]{2,5})", re.IGNORECASE)
# The usual order of the characters in a set whose labels count up to so many.
_USUAL_ORDERS = {
    26: "upper",
    36: "digits+upper",
    47: "digits+upper+abdefghnqrt",
    52: "upper+lower",
    62: "digits+upper+lower",
}


def decode_classes(dataset: Dataset, scheme: str | None) -> Dataset:
    """Rename coded classes to their characters, and note what was done.

    `scheme` is the value of `--class-names`. Without one, only names that are certain are decoded,
    and for others a note gives the flag that would decode them.
    """
    names = dataset.classes
    if scheme == KEEP:
        return dataset
    mapping = _by_scheme(names, scheme) if scheme else certain_characters(names)
    if mapping:
        renamed = dataset.map(lambda samples: samples.renamed(lambda n: mapping.get(n, n)))
        undo = "" if scheme else f"; --class-names {KEEP} leaves them as they are"
        return renamed.noting(f"class names were decoded: {_examples(mapping)}{undo}")
    if scheme:
        return dataset.noting(f"--class-names {scheme} changes nothing: the labels are no codes")
    for each in _plausible_schemes(names):
        dataset = dataset.noting(
            f"if {_examples(_by_scheme(names, each))}, add --class-names {each}"
        )
    return dataset


def certain_characters(names: Sequence[str]) -> dict[str, str]:
    """Return the character of each name that can stand for nothing else."""
    for decode in (_chars74k, _ascii_hex):
        mapping = {name: character for name in names if (character := decode(name))}
        # Names of digits alone could as well be decimal codes, or plain numbers.
        if len(mapping) == len(names) and not all(map(str.isdigit, names)):
            return mapping
    found = {name: cased_letter(name) or _prefixed_hex(name) for name in names}
    mapping = {name: character for name, character in found.items() if character}
    # Among classes that are mostly words, a name such as `x_small` is a word too.
    words = sum(len(name) > 1 and name not in mapping for name in names)
    return mapping if 2 * words <= len(names) else {}


def cased_letter(name: str) -> str | None:
    """Return the letter that a name such as `a_caps` or `small_A` stands for."""
    for pattern in _CASED:
        if match := pattern.fullmatch(name):
            return match["letter"].upper() if match["upper"] else match["letter"].lower()
    return None


def _chars74k(name: str) -> str | None:
    match = re.fullmatch("(?:sample|img)(0[0-9][0-9])", name, re.IGNORECASE)
    return _CHARS74K[int(match[1]) - 1] if match and 1 <= int(match[1]) <= 62 else None


def _ascii_hex(name: str) -> str | None:
    # NIST names a class that merges two cases by both codes, as in 43_63.
    match = re.fullmatch("((?:00)?[2-7][0-9a-f])(?:_[67][0-9a-f])?", name, re.IGNORECASE)
    return _character(match[1], 16) if match else None


def _prefixed_hex(name: str) -> str | None:
    return _character(match[1], 16) if (match := _PREFIXED_HEX.fullmatch(name)) else None


def _character(code: str, base: int) -> str | None:
    try:
        character = chr(int(code, base))
    except (ValueError, OverflowError):
        return None
    is_visible = character.isprintable() and not character.isspace()
    return character if is_visible and code.isalnum() else None


def _number(name: str) -> int | None:
    """Return the number in a name such as `7`, `007` or `class_7`."""
    match = re.fullmatch("(?:[A-Za-z]{2,}[-_ ]?)?([0-9]{1,9})", name)
    return int(match[1]) if match else None


def _by_scheme(names: Sequence[str], scheme: str) -> dict[str, str]:
    """Decode every name by a scheme. The result is empty if the names are no codes at all."""
    decode: Callable[[str], str | None]
    numbers = {name: number for name in names if (number := _number(name)) is not None}
    if not numbers and not (scheme == "hex" and any(name[0].isdigit() for name in names)):
        return {}
    if scheme in ("decimal", "hex"):
        base = 10 if scheme == "decimal" else 16
        decode = {name: _character(name, base) for name in names}.get
    else:
        characters = parse_charset(scheme)
        first = int(min(numbers.values()) > 0 and max(numbers.values()) == len(characters))
        numbered = dict(enumerate(characters, first))
        decode = {name: numbered.get(number) for name, number in numbers.items()}.get
    mapping = {name: decode(name) or "" for name in names}
    if lacking := [name for name in names if not mapping[name]]:
        raise NnocrError(
            f"--class-names {scheme} has no character for the label {lacking[0]!r}; give decimal, "
            "hex, or the characters in the order of their labels, as in digits+upper"
        )
    return mapping


def _plausible_schemes(names: Sequence[str]) -> list[str]:
    schemes = []
    for scheme, base in (("decimal", 10), ("hex", 16)):
        characters = [_character(name, base) or " " for name in names]
        is_text = " " not in characters and 2 * sum(map(str.isalnum, characters)) > len(names)
        if is_text and all(len(name) > 1 and name[0].isdigit() for name in names):
            schemes.append((scheme, sum(each.isascii() and each.isalnum() for each in characters)))
    best = max((count for _, count in schemes), default=0)
    if schemes:
        return [scheme for scheme, count in schemes if count == best]
    numbers = [number for number in map(_number, names) if number is not None]
    if len(numbers) < len(names) or max(numbers, default=0) <= 10:
        return []
    count = max(numbers) + (min(numbers) != 1)
    return [order for size, order in _USUAL_ORDERS.items() if count <= size][:1]


def _examples(mapping: Mapping[str, str]) -> str:
    pairs = [f"{name} is {character}" for name, character in mapping.items()]
    return " and ".join(dict.fromkeys([pairs[0], pairs[-1]]))
