"""Labelled glyphs in memory, and the ways to split and join them."""

import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nnocr.imaging.geometry import scale
from nnocr.imaging.stacks import Levels, as_ink


def _reading_order(name: str) -> tuple[bool, int, str]:
    """Numbers by value, so that 10 comes after 9, then the rest by code point."""
    is_number = name.isascii() and name.isdigit()
    return not is_number, len(name) if is_number else 0, name


@dataclass(frozen=True)
class Samples:
    """Glyphs of one size, and the class of each. Every class of the alphabet has a sample."""

    images: np.ndarray  # (count, height, width) ink
    labels: np.ndarray  # (count,) positions in the alphabet
    alphabet: tuple[str, ...]
    places: np.ndarray | None = None  # (count, 6), from fonts: see `typeface.PLACE`

    @classmethod
    def named(
        cls, images: np.ndarray, names: Iterable[str], places: np.ndarray | None = None
    ) -> "Samples":
        """Samples from the name of each image's class."""
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(name, len(seen)) for name in names], np.intp)
        return cls(images, codes, tuple(seen), places).renamed(str)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def counts(self) -> np.ndarray:
        """The number of samples in each class."""
        return np.bincount(self.labels, minlength=len(self.alphabet))

    @property
    def names(self) -> list[str]:
        """The name of each sample's class."""
        return [self.alphabet[label] for label in self.labels.tolist()]

    def labels_in(self, alphabet: Sequence[str]) -> np.ndarray:
        """Each sample's position in another alphabet, or -1 where that lacks its class."""
        positions = {name: position for position, name in enumerate(alphabet)}
        return np.array([positions.get(name, -1) for name in self.alphabet], np.intp)[self.labels]

    def renamed(self, rename: Callable[[str], str]) -> "Samples":
        """The same images with their classes renamed, merged where names meet, and sorted."""
        names = tuple(map(rename, self.alphabet))
        used = {name for name, count in zip(names, self.counts, strict=True) if count}
        alphabet = tuple(sorted(used, key=_reading_order))
        labels = replace(self, alphabet=names).labels_in(alphabet)
        return replace(self, labels=labels, alphabet=alphabet)

    def where(self, chosen: np.ndarray) -> "Samples":
        """The samples at which a Boolean array is true."""
        if chosen.all():
            return self
        places = None if self.places is None else self.places[chosen]
        return Samples(self.images[chosen], self.labels[chosen], self.alphabet, places).renamed(str)

    def only(self, names: Collection[str]) -> "Samples":
        """The samples of some classes."""
        return self.where(np.array([name in names for name in self.alphabet], bool)[self.labels])

    def draw(self, quotas: np.ndarray | int, seed: int) -> np.ndarray:
        """A Boolean choice of up to `quotas` random samples from each class."""
        shuffled = np.random.default_rng(seed).permutation(len(self))
        by_class = shuffled[np.argsort(self.labels[shuffled], kind="stable")]
        counts = self.counts
        ranks = np.empty(len(self), np.intp)
        ranks[by_class] = np.arange(len(self)) - np.repeat(counts.cumsum() - counts, counts)
        return ranks < np.broadcast_to(quotas, len(counts))[self.labels]

    def share(self, share: float, seed: int) -> np.ndarray:
        """A Boolean choice of a random share of each class, rounded down."""
        return self.draw((self.counts * share + 1e-9).astype(np.intp), seed)

    def split(self, share: float, seed: int) -> tuple["Samples", "Samples"]:
        """The rest, and a random share of each class."""
        held = self.share(share, seed)
        return self.where(~held), self.where(held)

    def fingerprint(self) -> str:
        """A short code that changes when the samples do."""
        code = zlib.crc32(np.ascontiguousarray(self.images).data)
        code = zlib.crc32(self.labels.astype("<i4").tobytes(), code)
        return f"{zlib.crc32(repr(self.alphabet).encode(), code):08x}"


def join(parts: Sequence[Samples]) -> Samples:
    """Several sets of samples as one, with frames the size of the first's."""
    if len(parts) == 1:
        return parts[0]
    size = parts[0].images.shape[1:]
    stacks = [
        part.images if part.images.shape[1:] == size else scale(part.images, size) for part in parts
    ]
    if len({stack.dtype for stack in stacks}) > 1:
        stacks = [as_ink(stack) for stack in stacks]
    places = [part.places for part in parts if part.places is not None]
    return Samples.named(
        np.concatenate(stacks),
        (name for part in parts for name in part.names),
        np.concatenate(places) if len(places) == len(parts) else None,
    )


@dataclass(frozen=True)
class Dataset:
    """What a reader found."""

    format: str
    train: Samples  # all the samples, if the data has no split of its own
    test: Samples | None = None
    levels: Levels | None = None  # how an array's own values were turned into ink
