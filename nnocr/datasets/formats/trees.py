"""The files of a folder or a zip, behind one interface. Nothing is ever unpacked to disk."""

import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from nnocr.errors import NnocrError, cause
from nnocr.files import read_bytes
from nnocr.limits import LIMITS

_STRAYS = {"__macosx", "thumbs.db", "desktop.ini", "__pycache__"}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, UnicodeError)


def _is_stray(part: str) -> bool:
    return part.startswith(".") or part.lower() in _STRAYS


@dataclass(frozen=True)
class Tree:
    """Files under one root, without those that operating systems leave about."""

    root: Path
    names: list[str]  # sorted, relative, with / between folders
    read: Callable[[str], bytes]
    has: Callable[[str], bool]  # in a folder, also true of files that lie outside it

    def path(self, name: str) -> str:
        """A file's name as a message should give it."""
        return str(self.root / name)

    def under(self, folder: str) -> "Tree":
        """The tree of one of this tree's folders."""
        prefix = f"{folder}/"
        names = [name.removeprefix(prefix) for name in self.names if name.startswith(prefix)]
        return Tree(
            self.root / folder,
            names,
            lambda name: self.read(prefix + name),
            lambda name: self.has(prefix + name),
        )


def folder_tree(root: Path, names: list[str] | None = None) -> Tree:
    """A folder's files, or just those named."""
    return Tree(
        root,
        names or sorted(_walk(root)),
        lambda name: read_bytes(root / name),
        lambda name: os.path.isfile(root / name),
    )


def _walk(root: Path) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise NnocrError(f"{error.filename}: {cause(error)}") from error

    visited = set()
    for folder, subfolders, files in os.walk(root, onerror=refuse, followlinks=True):
        real = os.path.realpath(folder)
        subfolders[:] = [] if real in visited else sorted(s for s in subfolders if not _is_stray(s))
        if real not in visited:
            visited.add(real)
            prefix = "".join(f"{part}/" for part in Path(folder).relative_to(root).parts)
            yield from (prefix + name for name in files if not _is_stray(name))


def _member_name(member: zipfile.ZipInfo) -> str:
    """Zips from macOS and Linux hold UTF-8 names without saying so; some from Windows use \\."""
    name = member.filename
    if not member.flag_bits & 0x800:
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    return name.replace("\\", "/").removeprefix("./")


def require_modest(archive: zipfile.ZipFile, path: object) -> None:
    """Refuse a zip that would unpack past the limit, or whose method cannot be held to one."""
    members = archive.infolist()
    LIMITS.require("archive", sum(member.file_size for member in members), path)
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise NnocrError(f"{path}: the zip is packed by an unusual method; pack it with Deflate")


@contextmanager
def zip_tree(path: Path) -> Iterator[Tree]:
    """A zip's files."""
    try:
        archive = zipfile.ZipFile(path)
    except (*_ZIP_FAULTS, ValueError) as error:
        raise NnocrError(f"{path}: the zip is broken ({cause(error)}); fetch it again") from error

    def read(name: str) -> bytes:
        try:
            with archive.open(
                members[name]
            ) as file:  # no more than it declares, which may be a lie
                return file.read(members[name].file_size + 1)
        except (*_ZIP_FAULTS, ValueError) as error:
            raise NnocrError(f"{path / name}: cannot unpack it: {cause(error)}") from error

    with archive:
        require_modest(archive, path)
        members = {_member_name(member): member for member in archive.infolist()}
        for name in members:
            if name.startswith("/") or ".." in name.split("/") or PureWindowsPath(name).drive:
                raise NnocrError(f"{path}: the path {name!r} leaves the zip; pack it again")
        files = (name for name in members if name and not name.endswith("/"))
        names = sorted(name for name in files if not any(map(_is_stray, name.split("/"))))
        yield Tree(path, names, read, members.__contains__)
