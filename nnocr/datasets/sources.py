"""DATA as a user gives it: names and paths, or arrays."""

import os
from collections.abc import Sequence

from numpy.typing import ArrayLike

from nnocr.datasets.formats.arrays import read_arrays
from nnocr.datasets.formats.detection import BUNDLED, read_source
from nnocr.datasets.samples import Dataset
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.files import StrPath

Data = StrPath | Sequence[StrPath] | tuple[ArrayLike, ArrayLike]


def sources_of(data: Data) -> tuple[str, ...]:
    """Built-in names and absolute paths, by which the data can be found again. Arrays have none."""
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
    """Each source of the selection, whole; or the arrays in `data` if it has no sources."""
    if selection.sources:
        return [read_source(source, selection) for source in selection.sources]
    if not isinstance(data, list | tuple):
        raise NnocrError("the data were arrays, which are not stored: give them again")
    return [read_arrays([(data[0], data[1])], selection.title, "arrays", selection.shape)]
