"""A contact sheet: a few samples of each class, so that turned or mislabelled data shows."""

import numpy as np

from nnocr.datasets.samples import Samples
from nnocr.files import StrPath
from nnocr.imaging.stacks import as_ink, pad
from nnocr.reports.figures import figure, show_ink

_PER_CLASS = 12
_ROWS = 32  # classes in a column
_MOST_CLASSES = 128


def write_sheet(samples: Samples, path: StrPath) -> None:
    """A row of random samples for each class, with its label and its count."""
    shown = samples.where(samples.draw(_PER_CLASS, seed=0))
    _, height, width = samples.images.shape
    classes = np.arange(min(len(samples.alphabet), _MOST_CLASSES))
    columns = np.array_split(classes, -(-len(classes) // _ROWS))
    title = f"{len(samples):,} images in {len(samples.alphabet)} classes"
    if len(classes) < len(samples.alphabet):
        title += f", of which these are the first {len(classes)}"
    inches = 5.4 * len(columns), 0.6 + 0.36 * len(columns[0]) * np.clip(height / width, 0.5, 1.5)
    with figure(path, *inches) as drawing:
        drawing.suptitle(title)
        for labels, axes in zip(
            columns, drawing.subplots(1, len(columns), squeeze=False)[0], strict=True
        ):
            cells = np.zeros((len(columns[0]), _PER_CLASS, height + 2, width + 2), np.float32)
            for row, label in enumerate(labels):
                images = pad(as_ink(shown.images[shown.labels == label]), 1)
                cells[row, : len(images)] = images
            show_ink(axes, np.hstack(list(np.hstack(list(cells)))))
            names = [f"{samples.alphabet[n][:16]}  ({samples.counts[n]:,})" for n in labels]
            axes.set_yticks((np.arange(len(labels)) + 0.5) * (height + 2) - 0.5, names)
