"""Decoding the frames of a picture's lines into characters, each with its confidence."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnocr.datasets.charsets import parse_charset
from nnocr.document.automaton import automaton_of
from nnocr.document.page import ALTERNATIVES, Alternative
from nnocr.nn.ctc import best_path
from nnocr.recognition.lines import scripts
from nnocr.recognition.lines.confidence import odds_of_rivals
from nnocr.recognition.lines.language import CHOICE, Language, Languages
from nnocr.recognition.lines.restrictions import RESTRICTION, Charset, Pattern
from nnocr.recognition.lines.search import (
    SEARCH,
    BeamSearch,
    Guide,
    NoGuide,
    Reading,
    SearchSettings,
)

_LEAST_LOGIT = -60  # below a frame's highest, so that no probability is 0
_PRIVATE_USE = 0xF0000  # code points from here on stand for classes that have long names


@dataclass(frozen=True)
class ConfidenceSettings:
    """How a reading's confidences and alternatives are given."""

    # A character's confidence is its share among the texts of the search. But a language model is
    # too sure of itself, so with one, this much comes from the character's frame alone.
    frame_share: float = 0.2
    plain_frame_share: float = 0.01  # without one; it ranks the rivals too faint to be tried
    min_alternative: float = 0.0005  # an alternative that is less likely is not listed
    # A line need not match where only its matches are wanted, so a word is mended only this surely.
    min_trust_in_part: float = 0.9


CONFIDENCE = ConfidenceSettings()


class DecodedCharacter(NamedTuple):
    """One character or space, and the frame in which it is clearest."""

    text: str
    frame: int
    confidence: float
    alternatives: tuple[Alternative, ...]


class Decoder:
    """Decodes the frames of a network with some alphabet, whose last class is the blank."""

    def __init__(
        self,
        alphabet: Sequence[str],
        charset: str | None = None,
        languages: Languages | None = None,
        pattern: str | None = None,
        *,
        in_parts: bool = False,
    ) -> None:
        """Each line is expected to match the `pattern`, or with `in_parts` some of its words are.

        A line that does not is read as if there were no pattern.
        """
        self._names = [*alphabet, ""]
        self._characters = [
            name if len(name) == 1 else chr(_PRIVATE_USE + label)
            for label, name in enumerate(alphabet)
        ]
        self._labels = {each: label for label, each in enumerate([*self._characters, ""])}
        self._space = self._labels.get(" ", len(alphabet))
        self._marks_name = np.array([name.isupper() or name.isdigit() for name in alphabet])
        self._languages = languages
        self._in_parts = in_parts

        own_scripts = [scripts.scripts_of(each) for each in self._characters]
        self._not_latin = np.flatnonzero([scripts.LATIN not in each for each in own_scripts])

        self._allowed = None if charset is None else set(parse_charset(charset, alphabet))
        self._charset = None
        if self._allowed:
            flags = [name in self._allowed or self._spellings(name) != "" for name in alphabet]
            self._charset = Charset(alphabet, np.array(flags))
        self._automaton = automaton_of(pattern) if pattern else None
        self._pattern = Pattern(self._characters, self._automaton) if self._automaton else None

    def decode(self, lines: Sequence[np.ndarray]) -> list[list[DecodedCharacter]]:
        """Decode the `frame_probabilities` of each line of one picture.

        They come together, because together they show the picture's language and script.
        """
        language = self._language_of(lines)
        decoded = [self._line(p, language) if len(p) else [] for p in lines]
        return self._in_their_scripts(decoded, language)

    def read_field(self, logits: np.ndarray) -> tuple[str, float]:
        """Return the text of a form's field, and the probability that all of it is right.

        That is 0 if it does not match the pattern. A gap is no space where the pattern has none.
        """
        text, confidence = self._field(logits)
        if self._pattern and confidence < RESTRICTION.min_trust:
            joined = self._field(without_spaces(logits, self._space))
            if joined[1] > confidence:
                return joined
        return text, confidence

    def _field(self, logits: np.ndarray) -> tuple[str, float]:
        p = frame_probabilities(logits)
        (characters,) = self.decode([p])
        text = "".join(each.text for each in characters)
        if self._automaton and not self._automaton.matches(text):
            return text, 0.0
        if not characters:
            return "", float(p[:, [self._space, -1]].sum(1).clip(0, 1).prod())
        return text, math.prod(each.confidence for each in characters if each.text != " ")

    def _language_of(self, lines: Sequence[np.ndarray]) -> Language | None:
        """Return the language that best explains a first reading of the longest lines."""
        if self._languages is None:
            return None
        sample = ""
        for p in sorted(lines, key=len, reverse=True):
            sample += self._text(best_path(p)[0]) + " "
            if sum(map(str.isalpha, sample)) > CHOICE.judged:
                break
        return self._languages.likeliest(sample)

    def _text(self, labels: np.ndarray) -> str:
        return "".join([self._characters[label] for label in labels.tolist()])

    # One line.

    def _line(self, p: np.ndarray, language: Language | None) -> list[DecodedCharacter]:
        trust = np.ones(len(p))
        if self._charset:
            p, trust = self._charset.apply(p)
        if self._pattern is None:
            return self._read(p, trust, language)
        matching = self._matching(p, trust)
        if matching:
            return matching
        characters = self._read(p, trust, language)
        return self._with_words_matched(characters, p, trust) if self._in_parts else characters

    def _read(
        self, p: np.ndarray, trust: np.ndarray, language: Language | None
    ) -> list[DecodedCharacter]:
        """Return the likeliest text, which is searched for only in the words that are in doubt."""
        labels, starts = best_path(p)
        text = self._text(labels)
        if len(text.strip()) < 2:  # a lone character has no context
            language = None
        guide: Guide = language or NoGuide()
        settings = language.settings.search if language else SEARCH
        is_open = self._doubtful_words(p, settings)
        if len(self._not_latin) and p.max(axis=0)[self._not_latin].max() > settings.faintest:
            guide = scripts.OneScript(guide)
            is_open |= scripts.mixes_scripts(text)

        if is_open.any() or text != " ".join(text.split()):
            reading = BeamSearch(self._characters, guide, settings).best(p, is_open)
            assert reading is not None  # only a pattern rules a text out
        else:
            reading = Reading(text, tuple(starts.tolist()), ())
        share = CONFIDENCE.frame_share if language else CONFIDENCE.plain_frame_share
        return self._characters_of(reading, p, np.where(is_open, share, 1), trust)

    def _doubtful_words(self, p: np.ndarray, settings: SearchSettings) -> np.ndarray:
        """Flag the frames of each word in which some frame is not sure.

        A frame that is either a blank or the character that is surely read beside it does not
        count: it is unsure only of how long that character lasts.
        """
        best = p[:, :-1].argmax(axis=1)
        of_best = p[np.arange(len(p)), best]
        of_blank = p[:, -1]
        surely_read = np.concatenate([[-1], np.where(of_best >= settings.sure, best, -1), [-1]])
        is_beside_itself = (surely_read[:-2] == best) != (surely_read[2:] == best)
        certainty = np.where(is_beside_itself, of_best + of_blank, np.maximum(of_best, of_blank))

        words = np.cumsum(surely_read[1:-1] == self._space)  # the number of each frame's word
        is_name = np.bincount(words, self._marks_name[best] & (of_best > of_blank)) > 0
        sure = np.where(is_name[words], settings.sure_of_names, settings.sure)
        return np.bincount(words, certainty < sure)[words] > 0

    def _matching(
        self, p: np.ndarray, trust: np.ndarray, min_trust: float = 0
    ) -> list[DecodedCharacter]:
        """Return the likeliest text that matches the pattern, or no characters if none does."""
        assert self._pattern is not None
        match = self._pattern.match(p)
        if match is None or match.trust.prod() < min_trust:
            return []
        shares = np.full(len(p), CONFIDENCE.plain_frame_share)
        return self._characters_of(match.reading, match.p, shares, trust * match.trust)

    def _with_words_matched(
        self, characters: list[DecodedCharacter], p: np.ndarray, trust: np.ndarray
    ) -> list[DecodedCharacter]:
        """Return a line with each word that very nearly matches the pattern mended."""
        assert self._automaton is not None
        text = "".join(each.text for each in characters)
        found = list(self._automaton.spans(text))
        mended = list(characters)
        for word in reversed(list(re.finditer(r"\S+", text))):
            start, stop = word.span()
            if any(first < stop and start < last for first, last in found):
                continue
            first = characters[start - 1].frame if start else 0
            last = characters[stop].frame if stop < len(text) else len(p)
            if first < last:
                own = slice(first, last)
                matching = self._matching(p[own], trust[own], CONFIDENCE.min_trust_in_part)
                moved = [each._replace(frame=first + each.frame) for each in matching]
                mended[start:stop] = moved or characters[start:stop]
        return mended

    def _characters_of(
        self, reading: Reading, p: np.ndarray, frame_shares: np.ndarray, trust: np.ndarray
    ) -> list[DecodedCharacter]:
        """Return a reading's characters, with the probabilities of each and of its rivals."""
        if not reading.text:
            return []
        labels = np.array([self._labels[each] for each in reading.text])
        frames = _peaks(p, labels, np.array(reading.frames))
        places = np.arange(len(labels))

        # A character's frame is taken to hold one, since it may be spread over several.
        probabilities = p[frames]
        probabilities[:, -1] = 0
        probabilities *= (frame_shares[frames] / probabilities.sum(axis=1))[:, None]
        votes = 1 - frame_shares[frames]
        for place, odds in odds_of_rivals(reading).items():
            total = 1 + sum(odds.values())
            votes[place] /= total
            if not votes[place]:  # it is clear in itself, but stands beside a doubtful space
                probabilities[place] /= total
            for rival, against in odds.items():
                if rival is not None:
                    probabilities[place, self._labels[rival]] += votes[place] * against
        probabilities[places, labels] += votes
        if trust.min() < 1:
            probabilities *= _trust_by_character(trust, frames, labels != self._space)[:, None]

        confidences = probabilities[places, labels].clip(0, 1).tolist()
        probabilities[places, labels] = 0
        names = [self._names[label] for label in labels.tolist()]
        alternatives = self._alternatives(probabilities)
        return list(map(DecodedCharacter, names, frames.tolist(), confidences, alternatives))

    def _alternatives(self, probabilities: np.ndarray) -> list[tuple[Alternative, ...]]:
        """Return the likeliest few classes of each row, the likeliest first."""
        places, labels = np.nonzero(probabilities > CONFIDENCE.min_alternative)
        chances = probabilities[places, labels].tolist()
        likely = zip(chances, places.tolist(), labels.tolist(), strict=True)
        alternatives: list[tuple[Alternative, ...]] = [()] * len(probabilities)
        for chance, place, label in sorted(likely, reverse=True):
            if len(alternatives[place]) < ALTERNATIVES:
                alternatives[place] += (Alternative(self._names[label], chance),)
        return alternatives

    # Look-alikes.

    def _in_their_scripts(
        self, lines: list[list[DecodedCharacter]], language: Language | None
    ) -> list[list[DecodedCharacter]]:
        """Return the lines with each look-alike as the letter that is meant."""
        texts = ["".join([each.text[0] for each in line]) for line in lines]
        expected = language.script if language and len(self._not_latin) else scripts.LATIN
        results = []
        for line, text, meant in zip(lines, texts, scripts.respelled(texts, expected), strict=True):
            if self._allowed or self._automaton:
                meant = self._as_allowed(text, meant)
            if meant != text:
                line = [
                    each if letter == each.text[0] else each._replace(text=letter)
                    for each, letter in zip(line, meant, strict=True)
                ]
            results.append(line)
        return results

    def _as_allowed(self, text: str, meant: str) -> str:
        """Return the spelling of a text that the charset and the pattern allow, or else `meant`."""
        choices = []
        for character, preferred in zip(text, meant, strict=True):
            letters = self._spellings(character) or character
            choices.append(preferred + letters if preferred in letters else letters)
        matching = self._automaton.spell(choices) if self._automaton else None
        return matching or "".join(letters[0] for letters in choices)

    def _spellings(self, name: str) -> str:
        """Return the letters of the charset that a class may stand for."""
        letters = scripts.look_alikes(name) if len(name) == 1 else ""
        return "".join(each for each in letters if not self._allowed or each in self._allowed)


def without_spaces(logits: np.ndarray, space: int) -> np.ndarray:
    """Return logits in which the probability of a space is given to the blank."""
    logits = logits.copy()
    logits[:, -1] = np.logaddexp(logits[:, -1], logits[:, space])
    logits[:, space] = logits.max(axis=1) + _LEAST_LOGIT
    return logits


def frame_probabilities(logits: np.ndarray) -> np.ndarray:
    """Return the softmax of each frame, in which no probability is quite 0."""
    p = logits - logits.max(axis=1, keepdims=True)
    p.clip(_LEAST_LOGIT, 0, out=p)
    np.exp(p, out=p)
    p *= 1 / p.sum(axis=1, keepdims=True)
    return p


def _peaks(p: np.ndarray, labels: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Return for each character the frame, from its first one on, in which it is clearest."""
    while True:
        following = np.minimum(frames + 1, len(p) - 1)
        rises = p[following, labels] > p[frames, labels]
        if not rises.any():
            return frames
        frames = frames + rises


def _trust_by_character(trust: np.ndarray, frames: np.ndarray, is_ink: np.ndarray) -> np.ndarray:
    """Give each character the least trust among the frames that are nearest to it."""
    places = np.flatnonzero(is_ink)
    distances = np.abs(np.arange(len(trust))[:, None] - frames[places])
    least = np.ones(len(frames))
    np.minimum.at(least, places[distances.argmin(axis=1)], trust)
    return least
