"""Keeping each word in one script: Latin, Cyrillic or Greek.

A recogniser has one class for letters that look the same, such as Latin a and Cyrillic а. A word's
other letters usually say which is meant. If they do not, its neighbours and the page do.
"""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from nnocr.datasets.look_alikes import TWINS
from nnocr.recognition.lines.search import Guide

LATIN, CYRILLIC, GREEK = "LATIN", "CYRILLIC", "GREEK"  # as the names of their letters begin
SCRIPTS = LATIN, CYRILLIC, GREEK  # where nothing decides between two, the earlier wins
SCRIPT_OF_LANGUAGE = {"ru": CYRILLIC, "uk": CYRILLIC, "el": GREEK}

_ANY_SCRIPT = frozenset(SCRIPTS)
_SYMBOLS = "ΩΔ"  # these stand among Latin letters, as in kΩ and Δx
_LETTERS = re.compile(r"[^\W\d_]+")
_ROMAN_NUMERAL = re.compile(r"\W*(?=[XI]{2})X{0,3}(IX|I{0,3})\W*")  # of look-alikes only
_UKRAINIAN = frozenset("IiÏïЄєҐґ")  # Russian has none of these
_ICELANDIC = frozenset("ðÞþ")


@dataclass(frozen=True)
class ScriptSettings:
    """How a word's script is chosen. A word that is n words away has 1 / n of a vote."""

    mixed: float = 0.001  # the odds of a letter in another script than its word's
    page_votes: float = 1.5  # which all the words of the page share
    language_votes: float = 0.1


SCRIPT = ScriptSettings()


@cache
def look_alikes(character: str) -> str:
    """Return a character, and then the letters that a recogniser takes for it."""
    return character + "".join(letter for letter, twin in TWINS.items() if twin == character)


@cache
def _spellings(character: str) -> dict[str, str]:
    """Return the letter that a character would be in each script that has one like it."""
    found: dict[str, str] = {}
    for letter in look_alikes(character):
        script, _, _ = unicodedata.name(letter, "").partition(" ")
        if letter == "µ":  # the micro sign, which Unicode does not call Latin
            script = LATIN
        if script in SCRIPTS:
            found.setdefault(script, letter)
    return found


@cache
def _scripts_of_character(character: str) -> frozenset[str]:
    return frozenset(_spellings(character)) or _ANY_SCRIPT


def scripts_of(word: str) -> frozenset[str]:
    """Return the scripts that all the letters of a word could be in. Other signs do not count."""
    return _ANY_SCRIPT.intersection(*map(_scripts_of_character, word))


def mixes_scripts(text: str) -> bool:
    """Tell whether any run of letters in a text is in no one script."""
    return not all(map(scripts_of, _LETTERS.findall(text)))


class OneScript:
    """Adds to another guide that a word seldom changes its script."""

    def __init__(self, guide: Guide) -> None:
        self._guide = guide
        self.start = guide.start, _ANY_SCRIPT

    def step(
        self, state: tuple[Hashable, frozenset[str]], character: str
    ) -> tuple[tuple[Hashable, frozenset[str]], float]:
        inner, scripts = state
        inner, odds = self._guide.step(inner, character)
        if not character.isalnum() or character in _SYMBOLS:
            return (inner, _ANY_SCRIPT), odds
        own = _scripts_of_character(character)
        if scripts.isdisjoint(own):
            return (inner, own), odds * SCRIPT.mixed
        return (inner, scripts & own), odds

    def end(self, state: tuple[Hashable, frozenset[str]]) -> float:
        inner, _ = state
        return self._guide.end(inner)


def respelled(lines: Sequence[str], expected: str = LATIN) -> list[str]:
    """Return the lines of a page with each word's look-alikes in that word's script.

    `expected` is the script of the page's language.
    """
    characters = set("".join(lines))
    if expected == LATIN and all(each.isascii() for each in characters if each.isalpha()):
        return list(lines)
    words = [word for line in lines for word in line.split(" ")]
    of_page = dict.fromkeys(SCRIPTS, 0.0)
    of_page[expected] = SCRIPT.language_votes
    witnessed = [script for script in map(_witnessed, words) if script]
    for script in witnessed:
        of_page[script] += SCRIPT.page_votes / len(witnessed)
    cyrillic = [run for run in _LETTERS.findall(" ".join(lines)) if _witnessed(run) == CYRILLIC]
    is_ukrainian = _has_any(_UKRAINIAN, cyrillic)

    results = [_respelled_line(line, of_page, is_ukrainian) for line in lines]
    if _has_any(_ICELANDIC, words):
        return [line.replace("Đ", "Ð") for line in results]
    return results


def _has_any(letters: frozenset[str], words: Iterable[str]) -> bool:
    return not all(map(letters.isdisjoint, words))


def _witnessed(word: str) -> str | None:
    """Return the one script that a word can be in. A lone letter may be a symbol, so has none."""
    scripts = scripts_of(word)
    if len(scripts) != 1 or sum(map(str.isalpha, word)) < 2:
        return None
    (script,) = scripts
    return script


def _respelled_line(line: str, of_page: dict[str, float], is_ukrainian: bool) -> str:
    words = line.split(" ")
    witnessed = list(map(_witnessed, words))
    results = []
    for place, word in enumerate(words):
        votes = dict(of_page)
        if not witnessed[place]:
            for other, script in enumerate(witnessed):
                if script:
                    votes[script] += 1 / abs(other - place)
        results.append(_respelled_word(word, votes, is_ukrainian))
    return " ".join(results)


def _respelled_word(word: str, votes: dict[str, float], is_ukrainian: bool) -> str:
    if _ROMAN_NUMERAL.fullmatch(word):
        return word
    scripts = [script for script in SCRIPTS if script in scripts_of(word)]
    if CYRILLIC in scripts and not is_ukrainian and _has_any(_UKRAINIAN, [word]):
        scripts.remove(CYRILLIC)
    if not scripts:
        if _LETTERS.fullmatch(word):
            return word
        # Its parts may each have a script of their own, as in IT-компания.
        return _LETTERS.sub(lambda part: _respelled_word(part[0], votes, is_ukrainian), word)
    script = max(scripts, key=votes.__getitem__)
    return "".join(_spellings(character).get(script, character) for character in word)
