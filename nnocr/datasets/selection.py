"""Which data to use and which part of it: enough to load the same samples again."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nnocr.datasets.charsets import fold_case, listing, parse_charset
from nnocr.datasets.samples import Dataset, Samples, join
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame
from nnocr.settings import SIZE, one_of, whole

TEST_SHARE = 0.2
_TEST_SEED = 0  # not the model's seed: all models of one data set are tested on the same images
_KINDS = {"shape": SIZE, "label_column": one_of(["first", "last"]), "per_class": whole(1)}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    """Sources, how to read them, and what to keep."""

    sources: tuple[str, ...] = ()  # built-in names or paths; none if the data were arrays
    subset: str | None = None
    shape: tuple[int, int] | None = None
    label_column: str | None = None
    charset: str | None = None
    fold_case: bool = False
    per_class: int | None = None
    text: str | None = None  # a file of what composed lines should say

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", tuple(map(str, self.sources)))
        for name, kind in _KINDS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind.check(name, value))

    @property
    def characters(self) -> tuple[str, ...] | None:
        """The charset, for data that is drawn to order."""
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
    """The data set with its own test split, or else with one held out."""
    if dataset.test is not None:
        return dataset
    train, test = dataset.train.split(TEST_SHARE, _TEST_SEED)
    return replace(dataset, format=f"{dataset.format}, test split held out", train=train, test=test)


def combine(datasets: Sequence[Dataset]) -> Dataset:
    """Several data sets as one."""
    if len(datasets) == 1:
        return datasets[0]
    formats = " + ".join(dataset.format for dataset in datasets)
    tests = [dataset.test for dataset in datasets if dataset.test]
    return Dataset(formats, join([each.train for each in datasets]), join(tests) if tests else None)


def select(dataset: Dataset, selection: Selection, seed: int) -> Dataset:
    """The classes that the selection asks for, with at most `per_class` to train on."""
    wanted = None
    if selection.charset is not None:
        wanted = _wanted(dataset, selection, selection.charset)

    def keep(samples: Samples) -> Samples:
        samples = samples.renamed(fold_case) if selection.fold_case else samples
        return samples if wanted is None else samples.only(wanted)

    train = keep(dataset.train)
    if selection.per_class:
        train = train.where(train.draw(selection.per_class, seed))
    return replace(dataset, train=train, test=keep(dataset.test) if dataset.test else dataset.test)


def _wanted(dataset: Dataset, selection: Selection, charset: str) -> set[str]:
    classes = dataset.train.alphabet + (dataset.test.alphabet if dataset.test else ())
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
