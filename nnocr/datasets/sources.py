"""The data that a user gives: built-in names and paths, or a pair of arrays."""

import os
from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from nnocr.datasets.class_names import KEEP
from nnocr.datasets.formats.arrays import read_arrays
from nnocr.datasets.formats.detection import BUNDLED, interpreted, read_source
from nnocr.datasets.samples import Dataset
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.files import StrPath

Data = StrPath | Sequence[StrPath] | tuple[ArrayLike, ArrayLike]


def sources_of(data: Data) -> tuple[str, ...]:
    """Return the built-in names and absolute paths that find the data again. Arrays have none."""
    parts = data if isinstance(data, list | tuple) else [data]
    names = [part for part in parts if isinstance(part, str | os.PathLike)]
    if names and len(names) == len(parts):
        return tuple(
            n if isinstance(n, str) and n in BUNDLED else os.path.abspath(n) for n in names
        )
    if names or len(parts) != 2:
        raise NnocrError("data is a name, a path, a list of those, or a pair (images, labels)")
    return ()


def read_data(selection: Selection, data: Data | None = None) -> list[Dataset]:
    """Read each source of a selection whole, or the arrays in `data` if it has no sources."""
    if selection.sources:
        return [read_source(source, selection) for source in selection.sources]
    if not isinstance(data, list | tuple):
        raise NnocrError("the data were arrays, which are not stored: give them again")
    dataset = read_arrays([(data[0], data[1])], [], selection.title, "arrays", selection.shape)
    # A program expects its own labels back, so they are decoded only on request.
    return [interpreted(dataset, replace(selection, class_names=selection.class_names or KEEP))]
