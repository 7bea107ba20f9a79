"""Choosing the language model that suits a text."""

from collections.abc import Sequence
from functools import cache

from nnocr.datasets.wordlists import LANGUAGES, WordList, bundled
from nnocr.errors import NnocrError
from nnocr.recognition.language import Language

_JUDGED = 300  # characters
_PLAIN = 0.35  # log-odds a character; a language that explains a text this well has no rival
_FIRST = 3.0  # log-odds in favour of the first language


@cache
def bundled_language(code: str) -> Language:
    """Return the language model of one of the `LANGUAGES`."""
    return Language(bundled(code))


class Languages:
    """The languages that a text may be in: bundled ones by their codes, or a list of words."""

    def __init__(self, choices: Sequence[str] | WordList = LANGUAGES) -> None:
        self._own = Language(choices) if isinstance(choices, WordList) else None
        self._codes = () if isinstance(choices, WordList) else tuple(choices)
        if unknown := [code for code in self._codes if code not in LANGUAGES]:
            raise NnocrError(
                f"there is no language model for {unknown[0]!r}: choose {', '.join(LANGUAGES)}, "
                "or give a file of words"
            )

    def likeliest(self, text: str) -> Language:
        """Return the one that best explains a first reading. The others load only if needed."""
        first = self._own or bundled_language(self._codes[0])
        words = [word for word in text[:_JUDGED].split() if any(map(str.isalpha, word))]
        if len(self._codes) < 2 or (score := first.score(words)) >= _PLAIN * len("".join(words)):
            return first
        best = max(map(bundled_language, self._codes[1:]), key=lambda each: each.score(words))
        return best if best.score(words) > score + _FIRST else first
