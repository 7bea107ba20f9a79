"""Checkpoints: a file beside the database for each training that has not finished."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nnocr.errors import NnocrError
from nnocr.files import read_bytes, write_bytes
from nnocr.store.database import Database
from nnocr.store.tensors import pack, unpack


class Checkpoints:
    """The checkpoints that belong to one database, by model name."""

    def __init__(self, database: Database) -> None:
        self.folder = Path(f"{database.path}.checkpoints")

    def _path(self, name: str) -> Path:
        # Hashed, since a file system may confuse or refuse what a model may be called.
        return self.folder / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.safetensors"

    def save(self, name: str, job: Mapping[str, Any], snapshot: Mapping[str, np.ndarray]) -> None:
        """Replace a model's checkpoint. If writing fails, the earlier one stays whole."""
        write_bytes(self._path(name), pack("checkpoint", snapshot, job))

    def has(self, name: str) -> bool:
        """Tell whether a model has a checkpoint."""
        return self._path(name).is_file()

    def load(self, name: str | None) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Return a model's snapshot and job; with no name, those of the training that ran last."""
        paths = [self._path(name)] if name else self.folder.glob("*.safetensors")
        if not (found := [path for path in paths if path.is_file()]):
            what = f"no unfinished training of {name}" if name else "no unfinished training"
            raise NnocrError(f"there is {what} beside {self.folder.with_suffix('')}; omit --resume")
        path = max(found, key=lambda path: path.stat().st_mtime_ns)
        return unpack("checkpoint", read_bytes(path), path)

    def discard(self, name: str) -> None:
        """Delete a model's checkpoint, and the folder too if that leaves it empty."""
        with suppress(OSError):
            self._path(name).unlink(missing_ok=True)
            self.folder.rmdir()
