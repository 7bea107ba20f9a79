"""Which data to use, how to read it and which part to keep: enough to load it again."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nnocr.datasets.charsets import fold_case, listing, parse_charset
from nnocr.datasets.class_names import KEEP
from nnocr.datasets.samples import Dataset, Samples, join
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame
from nnocr.settings import BOOLEAN, SIZE, one_of, whole

TEST_SHARE = 0.2
_TEST_SEED = 0  # not the model's seed: all models of one data set are tested on the same images
_KINDS = {
    "shape": SIZE,
    "label_column": one_of(["first", "last"]),
    "per_class": whole(1),
    "transpose": BOOLEAN,
    "ignore_writers": BOOLEAN,
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    """The sources of a data set, and the options that `nnocr train` takes for them."""

    sources: tuple[str, ...] = ()  # built-in names or paths; none if the data were arrays
    subset: str | None = None
    shape: tuple[int, int] | None = None
    label_column: str | None = None
    charset: str | None = None
    fold_case: bool = False
    per_class: int | None = None
    text: str | None = None  # a file of what composed lines should say
    class_names: str | None = None  # how to decode them: see `class_names.decode_classes`
    transpose: bool = False
    ignore_writers: bool = False

    @classmethod
    def from_stored(cls, fields: Mapping[str, Any]) -> "Selection":
        """Rebuild a stored selection, so that it gives the samples that it gave when it was stored.

        Version 1.0.0 decoded no class names and knew no writers.
        """
        defaults: dict[str, Any] = {"class_names": KEEP, "ignore_writers": True}
        return cls(**{**defaults, **fields})

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", tuple(map(str, self.sources)))
        for name, kind in _KINDS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind.check(name, value))

    def for_sources(self, sources: tuple[str, ...], alphabet: Sequence[str]) -> "Selection":
        """Return how to read other data for a model of this alphabet that learned this data."""
        has_codes = any(len(name) > 1 for name in alphabet)
        suffixes = [{Path(source).suffix for source in each} for each in (sources, self.sources)]
        return Selection(
            sources,
            shape=self.shape,
            fold_case=self.fold_case,
            class_names=None if self.class_names == KEEP and not has_codes else self.class_names,
            transpose=self.transpose and suffixes[0] == suffixes[1],
        )

    @property
    def characters(self) -> tuple[str, ...] | None:
        """The characters of the charset, for data that is rendered on demand."""
        return None if self.charset is None else parse_charset(self.charset)

    @property
    def frame(self) -> Frame:
        """The frame for glyphs that come as pictures or from fonts."""
        return Frame(*self.shape) if self.shape else Frame()

    @property
    def title(self) -> str:
        """The sources, for a message."""
        return " + ".join(self.sources) or "the arrays"

    @property
    def short_title(self) -> str:
        """The sources without their folders, for a table."""
        return "+".join(Path(source).name for source in self.sources) or "arrays"


def with_test_split(dataset: Dataset) -> Dataset:
    """Return the data set with its own test split, or else with one that is held out."""
    if dataset.test is not None:
        return dataset
    train, test = dataset.train.split(TEST_SHARE, _TEST_SEED)
    writers = [set() if each.writers is None else set(each.writers) for each in (train, test)]
    by_writer = bool(writers[1]) and writers[0].isdisjoint(writers[1])
    format = f"{dataset.format}, test split held out{' by writer' * by_writer}"
    return replace(dataset, format=format, train=train, test=test)


def combine(datasets: Sequence[Dataset]) -> Dataset:
    """Join several data sets into one."""
    if len(datasets) == 1:
        return datasets[0]
    formats = " + ".join(dataset.format for dataset in datasets)
    tests = [dataset.test for dataset in datasets if dataset.test]
    train, notes = join([each.train for each in datasets]), (n for d in datasets for n in d.notes)
    return Dataset(formats, train, join(tests) if tests else None, notes=tuple(notes))


def select(dataset: Dataset, selection: Selection, seed: int) -> Dataset:
    """Keep the classes that a selection asks for, with at most `per_class` samples to train on."""
    wanted = None
    if selection.charset is not None:
        wanted = _wanted(dataset, selection, selection.charset)

    def keep(samples: Samples) -> Samples:
        samples = samples.renamed(fold_case) if selection.fold_case else samples
        return samples if wanted is None else samples.only(wanted)

    dataset = dataset.map(keep)
    if not selection.per_class:
        return dataset
    return replace(
        dataset, train=dataset.train.where(dataset.train.draw(selection.per_class, seed))
    )


def _wanted(dataset: Dataset, selection: Selection, charset: str) -> set[str]:
    classes = dataset.classes
    rename = fold_case if selection.fold_case else str
    present = set(map(rename, classes))
    wanted = dict.fromkeys(map(rename, parse_charset(charset, classes)))
    missing = [name for name in wanted if name not in present]
    if len(missing) == len(wanted):
        raise NnocrError(
            f"{selection.title} has none of the charset {charset!r}; "
            f"its classes are {listing(dataset.train.alphabet)}"
        )
    if missing:
        log.warning("%s has no samples of %s", selection.title, listing(missing))
    return set(wanted)
