"""Where each sample came from, so that the user can find it and mend it."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from nnocr.errors import encodable

_NONE = -1
_ORIGIN = np.dtype([("path", object), ("index", np.int32), ("row", np.int32)])


class Origin(NamedTuple):
    """An image file, or a place in a file or an array that holds many images."""

    path: str  # "" for arrays in memory
    position: int = _NONE  # among the images there, from 0
    row: int = _NONE  # the line of a text file, from 1, as an editor shows it

    def __str__(self) -> str:
        place = f"row {self.row}" if self.row != _NONE else f"index {self.position}"
        parts = [encodable(self.path), place * (self.position != _NONE)]
        return ", ".join(filter(None, parts))

    @property
    def short(self) -> str:
        """The origin with only the end of its path: an image file keeps its folder."""
        kept = PurePath(self.path).parts[-2 if self.position == _NONE else -1 :]
        return str(self._replace(path="/".join(kept)))

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON: a `file`, or else an `index` and perhaps a `row`."""
        if self.position == _NONE:
            return {"file": encodable(self.path)}
        source = {"source": encodable(self.path)} if self.path else {}
        row = {"row": self.row} if self.row != _NONE else {}
        return {**source, **row, "index": self.position}


def in_files(paths: Sequence[str]) -> np.ndarray:
    """Return the origins of samples that each have a file."""
    return np.array([Origin(path) for path in paths], _ORIGIN)


def in_one_file(path: str, count: int, rows: Sequence[int] | None = None) -> np.ndarray:
    """Return the origins of all the samples of a file or an array, in their order."""
    origins = np.zeros(count, _ORIGIN)
    origins["path"], origins["index"] = path, np.arange(count)
    origins["row"] = _NONE if rows is None else rows
    return origins
