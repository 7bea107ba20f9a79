"""The data that a model learns from, and a summary of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nnocr.datasets.charsets import listing
from nnocr.datasets.samples import Dataset
from nnocr.datasets.selection import Selection, combine, select, with_test_split

if TYPE_CHECKING:
    from nnocr.datasets.lines import LineData

_IMBALANCE = 3  # the largest class over the smallest, from which it is worth a word


def training_data(parts: Sequence[Dataset], selection: Selection, seed: int) -> Dataset:
    """The samples to train and to test on. The same arguments give the same samples."""
    return select(combine([with_test_split(part) for part in parts]), selection, seed)


def survey(dataset: Dataset, selection: Selection) -> str:
    """A few lines on format, counts, classes and imbalance."""
    train, counts = dataset.train, dataset.train.counts
    _, height, width = train.images.shape
    lines = [
        f"Data     {selection.short_title}: {dataset.format}",
        f"Images   {len(train):,} to train on and {len(dataset.test or ()):,} to test on, "
        f"{width}×{height} pixels",
        f"Classes  {len(train.alphabet)}: {listing(train.alphabet, 100)}",
    ]
    least, most = counts.argmin(), counts.argmax()
    balance = f"{counts[most]:,} of each"
    if counts[least] < counts[most]:
        balance = (
            f"from {counts[least]:,} of {train.alphabet[least]!r} "
            f"to {counts[most]:,} of {train.alphabet[most]!r}"
        )
    if counts[most] >= _IMBALANCE * counts[least]:
        balance += f": imbalanced {counts[most] / counts[least]:.0f} to 1 (see --class-weights)"
    return "\n".join([*lines, f"Balance  {balance}"])


def summarise_lines(data: "LineData") -> str:
    """The same for the data of a line model."""
    lines = [f"Data     {data.selection.short_title}"]
    if data.train:
        lines += [f"Lines    {len(data.train):,} to train on and {len(data.test):,} to test on"]
    if data.composable:
        glyphs = sum(len(each.train) for each in data.glyphs)
        sources = [f"{glyphs:,} glyphs"] * bool(glyphs) + ["pen paths"] * data.has_pen_paths
        manner = "with a pen" if sources else "in type"
        sources += [f"{len(data.fonts)} font{'s' * (len(data.fonts) > 1)}"] * bool(data.fonts)
        lines += [f"Composed {manner}, from {', '.join(sources)}"]
    names = [name for name in data.alphabet if name != " "]
    return "\n".join([*lines, f"Classes  {len(names)} and the space: {listing(names, 100)}"])
