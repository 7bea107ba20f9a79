"""Labelled glyph images in memory, and the ways to split and join them."""

import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nnocr.datasets.fingerprints import fingerprint_of
from nnocr.datasets.origins import Origin
from nnocr.datasets.splits import assign_folds, hold_out_writers
from nnocr.imaging.geometry import scale
from nnocr.imaging.stacks import Levels, as_ink


def _class_order(name: str) -> tuple[bool, int, str]:
    """Sort numbers by value, so that 10 comes after 9, and then other names by code point."""
    is_number = name.isascii() and name.isdigit()
    return not is_number, len(name) if is_number else 0, name


@dataclass(frozen=True)
class Samples:
    """Glyph images of one size, and the class of each. Every class of the alphabet has a sample."""

    images: np.ndarray  # (count, height, width) ink
    labels: np.ndarray  # (count,) positions in the alphabet
    alphabet: tuple[str, ...]
    places: np.ndarray | None = None  # (count, 6), from fonts: see `typeface.PLACE`
    checksums: np.ndarray | None = None  # (count,) of the sources of decoded or rendered images
    writers: np.ndarray | None = None  # (count,) strings, "" where the writer is unknown
    origins: np.ndarray | None = None  # (count,) records: see `origins`

    @classmethod
    def named(
        cls, images: np.ndarray, names: Iterable[str], places: np.ndarray | None = None
    ) -> "Samples":
        """Build samples from images and the name of each one's class."""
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

    def origin(self, index: int) -> Origin:
        """Return where a sample came from."""
        return (
            Origin("", int(index)) if self.origins is None else Origin(*self.origins[index].item())
        )

    def labels_in(self, alphabet: Sequence[str]) -> np.ndarray:
        """Return each sample's position in another alphabet, or -1 where that lacks its class."""
        positions = {name: position for position, name in enumerate(alphabet)}
        return np.array([positions.get(name, -1) for name in self.alphabet], np.intp)[self.labels]

    def renamed(self, rename: Callable[[str], str]) -> "Samples":
        """Rename the classes, merge those that get the same name, and sort the alphabet."""
        names = tuple(map(rename, self.alphabet))
        used = {name for name, count in zip(names, self.counts, strict=True) if count}
        alphabet = tuple(sorted(used, key=_class_order))
        labels = replace(self, alphabet=names).labels_in(alphabet)
        return replace(self, labels=labels, alphabet=alphabet)

    def where(self, mask: np.ndarray) -> "Samples":
        """Return the samples at which a Boolean mask is true."""
        if mask.all():
            return self
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **{name: each[mask] for name, each in arrays.items()}).renamed(str)

    def only(self, names: Collection[str]) -> "Samples":
        """Return the samples of the named classes."""
        return self.where(np.array([name in names for name in self.alphabet], bool)[self.labels])

    def draw(self, quotas: np.ndarray | int, seed: int) -> np.ndarray:
        """Return a mask that selects up to `quotas` random samples from each class."""
        shuffled = np.random.default_rng(seed).permutation(len(self))
        by_class = shuffled[np.argsort(self.labels[shuffled], kind="stable")]
        counts = self.counts
        ranks = np.empty(len(self), np.intp)
        ranks[by_class] = np.arange(len(self)) - np.repeat(counts.cumsum() - counts, counts)
        return ranks < np.broadcast_to(quotas, len(counts))[self.labels]

    def share(self, share: float, seed: int) -> np.ndarray:
        """Return a mask that selects a random share of each class, rounded down.

        If the samples have writers, it selects whole writers instead, unless that would leave a
        class with no other sample.
        """
        if self.writers is not None:
            held = hold_out_writers(self.writers.tolist(), share, seed)
            if held is not None and len(np.unique(self.labels[~held])) == len(self.alphabet):
                return held
        return self.draw((self.counts * share + 1e-9).astype(np.intp), seed)

    def folds(self, count: int, seed: int) -> np.ndarray:
        """Return each sample's fold for a cross-validation.

        A class that would lie in a single fold gets -1, since nothing would be left to learn from.
        """
        writers = [] if self.writers is None else self.writers.tolist()
        folds = assign_folds(self.labels, writers, count, seed)
        pairs = np.unique(self.labels * count + folds)
        return np.where(np.bincount(pairs // count)[self.labels] > 1, folds, -1)

    def split(self, share: float, seed: int) -> tuple["Samples", "Samples"]:
        """Return the samples that `share` leaves, and those that it selects."""
        held = self.share(share, seed)
        return self.where(~held), self.where(held)

    def fingerprint(self) -> str:
        """Return a short code that changes when the samples do, and is the same on any machine."""
        if self.checksums is not None:
            return fingerprint_of(map("{} {}".format, self.checksums.tolist(), self.names))
        code = zlib.crc32(np.ascontiguousarray(self.images).data)
        code = zlib.crc32(self.labels.astype("<i4").tobytes(), code)
        return f"{zlib.crc32(repr(self.alphabet).encode(), code):08x}"


def join(parts: Sequence[Samples]) -> Samples:
    """Concatenate sets of samples, scaling all images to the size of the first set's."""
    if len(parts) == 1:
        return parts[0]
    size = parts[0].images.shape[1:]
    stacks = [
        part.images if part.images.shape[1:] == size else scale(part.images, size) for part in parts
    ]
    if len({stack.dtype for stack in stacks}) > 1:
        stacks = [as_ink(stack) for stack in stacks]
    places = [part.places for part in parts if part.places is not None]
    joined = Samples.named(
        np.concatenate(stacks),
        (name for part in parts for name in part.names),
        np.concatenate(places) if len(places) == len(parts) else None,
    )
    if any(part.checksums is not None or part.images.shape[1:] != size for part in parts):
        joined = replace(joined, checksums=np.concatenate(list(map(_checksums, parts))))
    if any(part.writers is not None for part in parts):
        writers = [np.full(len(p), "") if p.writers is None else p.writers for p in parts]
        joined = replace(joined, writers=np.concatenate(writers))
    if len(origins := [part.origins for part in parts if part.origins is not None]) == len(parts):
        joined = replace(joined, origins=np.concatenate(origins))
    return joined


def _checksums(samples: Samples) -> np.ndarray:
    if samples.checksums is not None:
        return samples.checksums
    return np.array([zlib.crc32(image.tobytes()) for image in samples.images], np.uint32)


@dataclass(frozen=True)
class Dataset:
    """A set of glyphs as a reader found it."""

    format: str
    train: Samples  # all the samples, if the data has no split of its own
    test: Samples | None = None
    levels: Levels | None = None  # how an array's own values were turned into ink
    notes: tuple[str, ...] = ()  # what the user should know about how it was read

    @property
    def classes(self) -> tuple[str, ...]:
        """The class names of both splits."""
        return tuple(dict.fromkeys(self.train.alphabet + (self.test.alphabet if self.test else ())))

    def map(self, change: Callable[[Samples], Samples]) -> "Dataset":
        """Apply a change to both splits."""
        return replace(self, train=change(self.train), test=self.test and change(self.test))

    def noting(self, note: str) -> "Dataset":
        """Return the data set with one more note."""
        return replace(self, notes=(*self.notes, note))

    def transposed(self) -> "Dataset":
        """Swap the rows and columns of every image."""
        return self.map(lambda each: replace(each, images=each.images.transpose(0, 2, 1).copy()))
