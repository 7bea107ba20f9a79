"""Prefix beam search (Hannun and others, 2014): the likeliest text of a line's frames.

It is the one search behind languages, word lists and patterns. Each of those is a `Guide`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

_FRAMES_AT_ONCE = 25  # after so many, texts that have come to the same state are merged


@dataclass(frozen=True)
class SearchSettings:
    """How wide the search is."""

    beam: int = 12  # texts that are kept
    negligible: float = 2e-3  # a text with less than this share of the best one's chance is dropped
    faintest: float = 3e-3  # a class less likely than this in a frame is not tried there
    most_tried: int = 6  # classes in one frame
    sure: float = 0.97  # a word whose every frame is this likely is taken as it stands
    sure_of_names: float = 0.9  # and so is one with a capital or a digit, from this on


SEARCH = SearchSettings()


class Guide(Protocol):
    """What a text is expected to be like. It follows a text one character at a time.

    Its state is all that it remembers. Two texts in the same state fare the same from there on.
    """

    @property
    def start(self) -> Hashable:
        """The state at the start of a line."""

    def step(self, state: Any, character: str) -> tuple[Hashable, float]:
        """Return the next state, and the factor by which the character's odds change."""

    def end(self, state: Any) -> float:
        """Return the factor by which the odds of a text change if it ends in this state."""


class NoGuide:
    """Expects no text more than another."""

    start = None

    def step(self, state: None, character: str) -> tuple[None, float]:
        return None, 1.0

    def end(self, state: None) -> float:
        return 1.0


class Contest(NamedTuple):
    """Texts of the same frames that the search no longer needed to keep apart."""

    winner: str
    rivals: list[tuple[str, float]]  # each with its odds against the winner


class Reading(NamedTuple):
    """The likeliest text of a line."""

    text: str
    frames: tuple[int, ...]  # in which each character begins
    contests: tuple[Contest, ...]  # that the beginnings of the text won


@dataclass(slots=True)
class _Prefix:
    """All the paths through the frames so far that spell one text."""

    ended: float  # the chance of those that end in a blank
    running: float  # and of those that are still in the text's last character
    state: Hashable  # of the guide
    frames: tuple[int, ...]
    contests: tuple[Contest, ...]


_Beam = dict[str, _Prefix]
_Chances = dict[str, float]  # of the characters that are tried in a frame


class BeamSearch:
    """Searches the frames of a network whose classes are some characters and then the blank."""

    def __init__(self, characters: Sequence[str], guide: Guide, settings: SearchSettings) -> None:
        self._characters = [*characters, ""]
        self._guide = guide
        self._settings = settings

    def best(self, p: np.ndarray, is_open: np.ndarray) -> Reading | None:
        """Return the likeliest text of (frames, classes + 1) probabilities.

        Only the frames flagged in `is_open` are searched, and the others are taken to be their
        likeliest class. The result is None if the guide rules out every text.
        """
        path = [self._characters[label] for label in p.argmax(axis=1).tolist()]
        blanks = p[:, -1].tolist()
        beam = {"": _Prefix(1.0, 0.0, self._guide.start, (), ())}
        done = 0  # frames
        for frame, chances in self._tried(p, is_open):
            beam = self._settled(beam, path, done, frame)
            beam = self._pruned(self._extended(beam, frame, blanks[frame], chances))
            done = frame + 1
        return self._finished(self._settled(beam, path, done, len(p)))

    def _tried(self, p: np.ndarray, is_open: np.ndarray) -> list[tuple[int, _Chances]]:
        """Return in order the open frames that leave a choice, and the characters to try there."""
        frames = np.flatnonzero(is_open & (p.max(axis=1) < 1 - self._settings.faintest))
        rows, labels = np.nonzero(p[frames, :-1] > self._settings.faintest)
        frames = frames[rows]
        likely = zip(p[frames, labels].tolist(), frames.tolist(), labels.tolist(), strict=True)
        tried: dict[int, _Chances] = {}
        for chance, frame, label in sorted(likely, reverse=True):
            chances = tried.setdefault(frame, {})
            if len(chances) < self._settings.most_tried:
                chances[self._characters[label]] = chance
        return sorted(tried.items())

    def _extended(self, beam: _Beam, frame: int, blank: float, chances: _Chances) -> _Beam:
        """Return every text that the beam's texts can become in one more frame."""
        # A text stays as it is if the frame is a blank, or if its last character goes on.
        # A space where none can be adds nothing either, so it counts as a blank.
        new = {}
        blank_or_space = blank + chances.get(" ", 0)
        for text, old in beam.items():
            if _takes_space(text):
                ended = (old.ended + old.running) * blank
                running = old.running * chances.get(text[-1], 0)
            else:
                ended = (old.ended + old.running) * blank_or_space
                running = 0
            new[text] = _Prefix(ended, running, old.state, old.frames, old.contests)

        least = self._settings.negligible * max(blank, *chances.values())
        step = self._guide.step
        for text, old in beam.items():
            for character, chance in chances.items():
                # The same character again is a new one only after a blank.
                gain = chance * (old.ended if character == text[-1:] else old.ended + old.running)
                if gain < least or (character == " " and not _takes_space(text)):
                    continue
                state, odds = step(old.state, character)
                gain *= odds
                known = new.get(text + character)
                if known is None or gain > known.ended + known.running:
                    longer = _Prefix(0.0, gain, state, (*old.frames, frame), old.contests)
                    if known:
                        longer.ended += known.ended
                        longer.running += known.running
                    new[text + character] = longer
                else:
                    known.running += gain
        return new

    def _settled(self, beam: _Beam, path: list[str], start: int, stop: int) -> _Beam:
        """Extend every text through frames that leave no choice. `path` has each one's class."""
        for first in range(start, stop, _FRAMES_AT_ONCE):
            last = min(first + _FRAMES_AT_ONCE, stop)
            beam = self._merged(self._pruned(self._followed(beam, path, first, last)))
        return beam

    def _followed(self, beam: _Beam, path: list[str], start: int, stop: int) -> _Beam:
        """Return what the beam's texts become along a part of a path."""
        if path[start]:  # which may be the last character of a text going on, or a new one
            beam = self._pruned(self._extended(beam, start, 0.0, {path[start]: 1.0}))
        begun = [at for at in range(start + 1, stop) if path[at] and path[at] != path[at - 1]]
        new: _Beam = {}
        for text, old in beam.items():
            chance = old.ended + old.running
            state = old.state
            frames = list(old.frames)
            for frame in begun:
                if path[frame] != " " or _takes_space(text):
                    state, odds = self._guide.step(state, path[frame])
                    chance *= odds
                    text += path[frame]
                    frames.append(frame)
            prefix = new.setdefault(text, _Prefix(0.0, 0.0, state, tuple(frames), old.contests))
            if path[stop - 1]:
                prefix.running += chance
            else:
                prefix.ended += chance
        return new

    def _pruned(self, beam: _Beam) -> _Beam:
        """Return the likeliest texts in order, scaled so that the best has a chance of 1."""
        ranked = sorted([(each.ended + each.running, text) for text, each in beam.items()])
        kept = {}
        for chance, text in ranked[: -self._settings.beam - 1 : -1]:
            best, _ = ranked[-1]
            if chance <= self._settings.negligible * best:
                break
            prefix = kept[text] = beam[text]
            prefix.ended /= best
            prefix.running /= best
        return kept

    def _merged(self, beam: _Beam) -> _Beam:
        """Of the texts that will fare the same from here on, keep the likeliest.

        It remembers the others as its rivals. This keeps the beam free for what is still in doubt.
        """
        if len(beam) < 2:
            return beam
        alike: dict[Hashable, list[tuple[str, float]]] = {}
        for text, prefix in beam.items():
            chance = prefix.ended + prefix.running
            alike.setdefault((prefix.state, text[-1:]), []).append((text, chance))
        kept = {}
        for texts in alike.values():
            winner, _ = texts[0]
            kept[winner] = beam[winner]
            if len(texts) > 1:
                kept[winner].contests += (_contest(texts),)
        return kept

    def _finished(self, beam: _Beam) -> Reading | None:
        chances: dict[str, float] = {}
        prefixes: _Beam = {}
        for spaced, prefix in beam.items():
            text = spaced.rstrip(" ")
            chance = (prefix.ended + prefix.running) * self._guide.end(prefix.state)
            if chance > 0:
                chances[text] = chances.get(text, 0) + chance
                prefixes.setdefault(text, prefix)
        if not chances:
            return None
        contest = _contest(sorted(chances.items(), key=lambda item: -item[1]))
        best = prefixes[contest.winner]
        frames = best.frames[: len(contest.winner)]
        return Reading(contest.winner, frames, (*best.contests, contest))


def _takes_space(text: str) -> bool:
    """Tell whether a space can come next: a line neither begins with one nor has two in a row."""
    return text[-1:] not in ("", " ")


def _contest(ranked: list[tuple[str, float]]) -> Contest:
    """Return the contest of some texts with their chances, the likeliest first."""
    (winner, best), *others = ranked
    return Contest(winner, [(text, chance / best) for text, chance in others])
