"""What lines say in a script of which we know nothing but a user's running text."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import accumulate
from random import Random

from nnocr.synthetic.alphabet import PRINT_ALPHABET

_MIN_FOREIGN = 0.2  # the share of a text's letters from which it counts as in another script
_LONGEST_WORD = 14  # characters; a longer one is cut, since some scripts have no spaces
_VIRAMA = 9  # Unicode's combining class of the signs that join Indic consonants
_DIGIT_NAMES = {"ARABIC": "ARABIC-INDIC"}  # where they are not named after their script


def is_in_another_script(text: str) -> bool:
    """Tell whether many of a text's letters are ones that generated pages cannot print."""
    counts = Counter(text)
    letters = {each: count for each, count in counts.items() if each.isalpha()}
    foreign = sum(count for each, count in letters.items() if each not in PRINT_ALPHABET)
    return foreign > _MIN_FOREIGN * sum(letters.values())


def own_digits(text: str) -> str:
    """Return the digits of a text's script, if it has its own. News is often printed without."""
    letter = next(each for each, _ in Counter(text).most_common() if each.isalpha())
    script, _, _ = unicodedata.name(letter, "").partition(" ")
    try:
        zero = unicodedata.lookup(f"{_DIGIT_NAMES.get(script, script)} DIGIT ZERO")
    except KeyError:
        return ""
    return "".join(chr(ord(zero) + value) for value in range(10))


def _is_mark(character: str) -> bool:
    """Tell whether a character is an accent or a vowel sign, which cannot begin a word."""
    return unicodedata.category(character).startswith("M")


class ScriptText:
    """Passages of the text, mixed with made-up words so that a model reads and does not guess."""

    def __init__(self, words: Sequence[str], characters: Collection[str]) -> None:
        """Whatever is not among the `characters` is left out of the words."""
        self._words = []
        for word in words:
            kept = "".join(each for each in word if each in characters)
            self._words += _pieces(kept, _LONGEST_WORD)
        self._characters = sorted(characters)
        self._digits = [each for each in self._characters if each.isdecimal()]
        self._viramas = [each for each in characters if unicodedata.combining(each) == _VIRAMA]
        # A syllable is a letter with its marks. Rare ones get more than their share.
        counts = Counter(each for word in self._words for each in _syllables(word))
        self._syllables = list(counts) or self._characters
        self._totals = list(accumulate(max(counts[each], 1) ** 0.6 for each in self._syllables))
        self._words_with = defaultdict(list)
        for word in dict.fromkeys(self._words):
            for character in set(word):
                self._words_with[character].append(word)

    def line(self, chance: Random) -> str:
        """Return a few words, as they are typed."""
        start = chance.randrange(len(self._words))
        words = self._words[start : start + chance.randint(1, 6)]
        odd_share = chance.choice([0, 0.2, 0.8])
        words = [self._odd_word(chance) if chance.random() < odd_share else each for each in words]
        return " ".join(words)

    def _odd_word(self, chance: Random) -> str:
        kind = chance.random()
        if kind < 0.35:
            return self._word_with(chance.choice(self._characters), chance)
        if kind < 0.42 and self._digits:
            zero = chance.choice(self._digits)
            zero = chr(ord(zero) - int(zero))
            of_one_script = [each for each in self._digits if 0 <= ord(each) - ord(zero) < 10]
            return "".join(chance.choices(of_one_script, k=chance.randint(1, 4)))
        if kind < 0.72:
            return self._spliced(chance)
        return self._made_up(chance)

    def _word_with(self, character: str, chance: Random) -> str:
        """Return a word that has a character. So a rare one is seen as often as any other."""
        words = self._words_with.get(character)
        if words and chance.random() < len(words) / 5:
            return chance.choice(words)
        word = chance.choice(self._words)
        if character.isalpha() or _is_mark(character):
            head, tail = _cut(word, chance)
            return head + character + tail
        return chance.choice([word + character, character])

    def _made_up(self, chance: Random) -> str:
        """Return random syllables. In an Indic script, many of them are joined as conjuncts."""
        word = ""
        count = chance.randint(2, 8)
        for syllable in chance.choices(self._syllables, cum_weights=self._totals, k=count):
            word += syllable
            for virama in self._viramas:
                if syllable + virama in self._syllables and chance.random() < 0.3:
                    word += virama
        return word

    def _spliced(self, chance: Random) -> str:
        """Join the start of one word to the end of another, at times by a new conjunct."""
        head, _ = _cut(chance.choice(self._words), chance)
        other = chance.choice(self._words)
        tail = _cut(other, chance)[1] or other
        if self._viramas and head[-1].isalpha() and tail[0].isalpha() and chance.random() < 0.6:
            return head + chance.choice(self._viramas) + tail
        return head + tail


def _syllables(word: str) -> list[str]:
    """Return each letter of a word that is in another script, with the marks that follow it."""
    clusters = _pieces(word, longest=1)
    return [each for each in clusters if each[0].isalpha() and each[0] not in PRINT_ALPHABET]


def _cut(word: str, chance: Random) -> tuple[str, str]:
    """Cut a word at random after its first character, but not before a mark."""
    places = [at for at in range(1, len(word)) if not _is_mark(word[at])]
    place = chance.choice([*places, len(word)])
    return word[:place], word[place:]


def _pieces(word: str, longest: int) -> list[str]:
    """Return a word in pieces of a length, which only marks may exceed. An empty one has none."""
    pieces: list[str] = []
    for character in word:
        if pieces and (len(pieces[-1]) < longest or _is_mark(character)):
            pieces[-1] += character
        elif not _is_mark(character):
            pieces.append(character)
    return pieces
