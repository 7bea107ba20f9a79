"""Language models: the shipped ones, one of a user's own words, and choosing among them.

Not all that people read is language. So each word is taken to be either an ordinary one, which
the n-grams describe, or an odd one, such as a name, a number or a hash, in which any character is
as likely as another. The odder a word has been so far, the less the n-grams count in the rest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnocr.datasets.look_alikes import TWINS
from nnocr.datasets.wordlists import LANGUAGES, WordList
from nnocr.document.direction import in_other_order
from nnocr.errors import NnocrError
from nnocr.files import WEIGHTS, read_bytes
from nnocr.models.line_network import LineNetwork
from nnocr.models.model import Model
from nnocr.recognition.lines.ngrams import NO_CONTEXT, Context, NGrams, count_ngrams
from nnocr.recognition.lines.scripts import LATIN, SCRIPT_OF_LANGUAGE
from nnocr.recognition.lines.search import SEARCH, SearchSettings
from nnocr.tensors import pack, unpack


@dataclass(frozen=True)
class LanguageSettings:
    """How much a language model counts. `make tune` tunes the first two on validation lines."""

    weight: float = 0.45  # of its log-probabilities, against the network's
    bonus: float = 1.3  # log-odds for each character, or else the shortest text would win
    least_sign_odds: float = 0.6  # prose has few signs, but must not erase one that the ink shows
    odd_character: float = 0.04  # the probability of any character in an odd word
    odd_ending: float = 0.15  # and of a space after it
    first_oddness: int = -4  # the log-odds that a word is odd, before any of it is read
    least_oddness: int = -8  # however ordinary it has been so far
    most_oddness: int = 4
    search: SearchSettings = SEARCH


@dataclass(frozen=True)
class ChoiceSettings:
    """How the language of a picture is chosen from a first reading."""

    judged: int = 240  # characters
    plainly_first: float = -2.0  # a mean log-probability at which no other language is tried
    head_start: float = 8.0  # the log-odds by which another language must beat the first


LANGUAGE = LanguageSettings()
# The user vouches for their own words, so those may overrule clearer ink.
OWN_WORDS = LanguageSettings(
    weight=0.8,
    bonus=2.0,
    least_sign_odds=0,
    first_oddness=-2,
    search=SearchSettings(negligible=1e-3, faintest=2e-3, sure=1, sure_of_names=1),
)
CHOICE = ChoiceSettings()

# The shipped models do not tell these apart: look-alikes in other scripts, the shapes of quotes,
# and the digits. So they never prefer one digit to another.
_FOLDED = TWINS | dict.fromkeys("‘’", "'") | dict.fromkeys("“”„", '"')
_FOLDED_WITH_DIGITS = _FOLDED | dict.fromkeys("123456789", "0")
_MOST_OWN_NGRAMS = 2_000_000
_MOST_KEPT_NGRAMS = 200_000  # in a model's file, where each takes four bytes
_ARRAY_PREFIX = "language."
_WORDS_OF_A_LINE = 10
_LISTED_SIGN = 0.01  # the probability from which a sign is a part of a listed word


class _State(NamedTuple):
    """What a language remembers of a text."""

    context: Context  # of the n-grams
    oddness: int  # the log-odds that the word so far is odd
    has_waiting_space: bool = False  # after a digit, and not yet counted


def folded(text: str) -> str:
    """Return a text as the shipped language models count it."""
    return text.translate(str.maketrans(_FOLDED_WITH_DIGITS))


class Language:
    """Guides the search towards running text, with its capitals and its punctuation."""

    # After a digit, so that the ink alone tells 1250 from 1.250 and from 1 250.
    # A space counts after all if no digit follows it.
    _PASSED_OVER = "., "

    def __init__(self, code: str, ngrams: NGrams, settings: LanguageSettings) -> None:
        self.code = code
        self.script = SCRIPT_OF_LANGUAGE.get(code, LATIN)
        self.settings = settings
        self._ngrams = ngrams
        self._bonus = math.exp(settings.bonus)
        self._after_space, _ = ngrams.step(NO_CONTEXT, " ")
        self._after_digit, _ = ngrams.step(NO_CONTEXT, "0")
        self.start = _State(self._after_space, settings.first_oddness)

    def step(self, state: _State, character: str) -> tuple[_State, float]:
        odds = 1.0
        if state.has_waiting_space and not character.isdigit():
            state, odds = self._weighed(state, " ")
        elif character in self._PASSED_OVER and state.context[:2] == self._after_digit:
            return state._replace(has_waiting_space=character == " "), 1.0
        state, own_odds = self._weighed(state, character)
        return state, odds * own_odds

    def end(self, state: _State) -> float:
        has_ended = state.context[:2] == self._after_space
        return 1.0 if has_ended else self._weighed(state, " ")[1]

    def _weighed(self, state: _State, character: str) -> tuple[_State, float]:
        state, probability = self._predict(state, character)
        odds = self._bonus * probability**self.settings.weight
        is_sign = not (character.isalnum() or character == " ")
        return state, max(odds, self.settings.least_sign_odds) if is_sign else odds

    def score(self, text: str) -> float:
        """Return the log-probability of a text that begins with a new word."""
        state = self.start
        total = 0.0
        for character in text:
            state, probability = self._predict(state, character)
            total += math.log(probability)
        return total

    def _predict(self, state: _State, character: str) -> tuple[_State, float]:
        """Return the state after one more character, and the probability of that character."""
        settings = self.settings
        context, oddness, _ = state
        context, if_ordinary = self._ordinary(context, character)
        if_odd = settings.odd_ending if character == " " else settings.odd_character
        odds = math.exp(oddness)
        probability = (if_ordinary + odds * if_odd) / (1 + odds)
        if character == " ":
            return _State(context, settings.first_oddness), probability
        oddness += round(math.log(if_odd / if_ordinary))
        oddness = min(max(oddness, settings.least_oddness), settings.most_oddness)
        return _State(context, oddness), probability

    def _ordinary(self, context: Context, character: str) -> tuple[Context, float]:
        """Return the next context, and the character's probability in an ordinary word."""
        character = _FOLDED_WITH_DIGITS.get(character, character)
        context, probability = self._ngrams.step(context, character)
        return context, probability / 10 if character == "0" else probability


class OwnWords(Language):
    """Guides the search towards a user's words or codes, in any order."""

    _PASSED_OVER = ""  # a listed code has its own

    def __init__(self, words: WordList) -> None:
        entries = []
        counts = []
        for word, count in zip(words.words, words.counts.tolist(), strict=True):
            for spelling in _usual_cases(word):
                entries.append(" " + in_other_order(spelling))
                counts.append(count)
        text = "".join(entries).translate(str.maketrans(_FOLDED)) + " "
        weights = np.repeat([*counts, 1], [*map(len, entries), 1])
        super().__init__("", count_ngrams(text, _MOST_OWN_NGRAMS, weights), OWN_WORDS)

    def step(self, state: _State, character: str) -> tuple[_State, float]:
        """A list says nothing of the punctuation round its words, so that counts as a space."""
        is_inside = state != self.start and character != " "
        is_listed = is_inside and self._ordinary(state.context, character)[1] >= _LISTED_SIGN
        if character.isalnum() or is_listed:
            return super().step(state, character)
        if state == self.start:
            return state, 1.0
        _, odds = super().step(state, " ")
        return self.start, odds

    def _ordinary(self, context: Context, character: str) -> tuple[Context, float]:
        return self._ngrams.step(context, _FOLDED.get(character, character))


def _usual_cases(word: str) -> list[str]:
    """Return a word as it was listed, and as it may also be printed."""
    is_code = any(map(str.isdigit, word))
    if not is_code:
        spellings = [word, word.upper(), word.lower(), word.capitalize()]
    elif word.islower():
        spellings = [word, word.upper()]
    else:
        spellings = [word]  # in a code with both cases, the case has a meaning
    return list(dict.fromkeys(spellings))


def path_of(code: str) -> Path:
    """Return where the shipped model of a language is kept."""
    return WEIGHTS / "languages" / f"{code}.safetensors"


def to_bytes(ngrams: NGrams) -> bytes:
    """Return the contents of a language model's file."""
    return pack("language", ngrams.arrays, {"characters": ngrams.characters})


def with_language(model: Model, words: Sequence[str]) -> Model:
    """Return a line model that keeps a language model of some running text among its arrays."""
    starts = range(0, len(words), _WORDS_OF_A_LINE)
    lines = [in_other_order(" ".join(words[start : start + _WORDS_OF_A_LINE])) for start in starts]
    ngrams = count_ngrams(folded(" ".join(lines) + " "), _MOST_KEPT_NGRAMS)
    arrays = {**ngrams.arrays, "characters": np.array(list(map(ord, ngrams.characters)), np.int32)}
    named = {_ARRAY_PREFIX + name: array for name, array in arrays.items()}
    classifier = LineNetwork(model.recipe, model.alphabet, named, model.line_network.network)
    return replace(model, classifier=classifier)


def _kept_ngrams(model: Model) -> NGrams | None:
    """Return the language model that `with_language` gave a model, if it has one."""
    named = model.classifier.arrays
    arrays = {name.removeprefix(_ARRAY_PREFIX): array for name, array in named.items()}
    if "characters" not in arrays:
        return None
    return NGrams("".join(map(chr, arrays.pop("characters"))), arrays)


@cache
def _shipped_ngrams(code: str) -> NGrams:
    path = path_of(code)
    arrays, fields = unpack("language", read_bytes(path), path)
    return NGrams(fields["characters"], arrays)


class Languages:
    """The languages that a text may be in: shipped ones by their codes, or a list of words."""

    def __init__(
        self,
        choices: Sequence[str] | WordList = LANGUAGES,
        settings: LanguageSettings = LANGUAGE,
        model: Model | None = None,
    ) -> None:
        """If a `model` keeps a language of its own, that is the first choice."""
        self._own: Language | None = None
        if isinstance(choices, WordList):
            self._own = OwnWords(choices)
        elif model and (ngrams := _kept_ngrams(model)):
            self._own = Language("", ngrams, settings)
        self._codes = () if isinstance(choices, WordList) else tuple(choices)
        self._settings = settings
        for code in self._codes:
            if code not in LANGUAGES:
                raise NnocrError(
                    f"there is no language model for {code!r}: choose {', '.join(LANGUAGES)}, "
                    "or give a file of words"
                )

    def likeliest(self, text: str) -> Language:
        """Return the one that best explains a first reading. The others load only if needed."""
        first = self._own or self._shipped(self._codes[0])
        if len(self._codes) < 2:
            return first
        words = [word for word in text.split() if any(map(str.isalpha, word))]
        sample = "".join(word + " " for word in words)[: CHOICE.judged]
        score = first.score(sample)
        if score >= CHOICE.plainly_first * len(sample):
            return first
        others = [self._shipped(code) for code in self._codes if code != first.code]
        scores = [language.score(sample) for language in others]
        if max(scores) > score + CHOICE.head_start:
            return others[scores.index(max(scores))]
        return first

    def _shipped(self, code: str) -> Language:
        return Language(code, _shipped_ngrams(code), self._settings)
