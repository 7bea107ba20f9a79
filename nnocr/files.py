"""The paths of nnocr's own data, reading with clear errors, and writing whole files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nnocr.errors import NnocrError, cause

StrPath = str | os.PathLike[str]

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries data/ and weights/ inside the package; a checkout has them beside it.
IS_CHECKOUT = not (_PACKAGE / "data").is_dir()
_ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE
DATA = _ROOT / "data"
WEIGHTS = _ROOT / "weights"


def read_bytes(path: StrPath, most: int = -1) -> bytes:
    """Return a file's contents, or its first `most` bytes. An empty file is an error."""
    try:
        with open(path, "rb") as file:
            contents = file.read(most)
    except OSError as error:
        raise NnocrError(f"{path}: {cause(error)}; check the path") from error
    if not contents:
        raise NnocrError(f"{path}: the file is empty; copy or save it again")
    return contents


def write_bytes(path: StrPath, contents: bytes) -> None:
    """Write the whole file, or leave the one that was there untouched."""
    with atomic_write(path) as file:
        file.write(contents)


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` only if the block ends without an exception."""
    target = Path(os.path.realpath(path))  # a link stays a link
    if os.path.exists(path) and not os.path.isfile(path):
        raise NnocrError(f"{path}: cannot write it: it is a folder or a device; name a file")
    partial = target.parent / f".{os.urandom(6).hex()}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                with suppress(OSError):  # a private file that is replaced stays private
                    partial.chmod(target.stat().st_mode)
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise NnocrError(f"{path}: cannot write it: {cause(error)}") from error
