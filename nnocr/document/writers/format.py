"""`Format`: all that the rest of nnocr knows about an output format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple, Protocol

from nnocr.document.page import Page
from nnocr.document.read_settings import ReadSettings

if TYPE_CHECKING:  # it loads NumPy, which a command that only prints JSON does not need
    from nnocr.imaging.io.documents import Document, Frame


class Placement(NamedTuple):
    """Where a page stands in the output, and what is asked of that output."""

    position: int  # from 0
    page_count: int
    plain: bool  # whether the output can be trusted with no more than ASCII
    settings: ReadSettings


class TextWriter(NamedTuple):
    """Writes a file as text: the head, then the text of each page in turn, then the tail."""

    page: Callable[[Any, Placement], str]  # takes a `Result`, or for a form a `FormResult`
    head: str = ""
    tail: str = ""
    separator: str = ""  # goes between pages whose text is not empty
    runs_on: Callable[[Any], bool] = lambda result: False  # whether a page needs no separator


class BinaryWriter(Protocol):
    """Collects the pages of a file that can be written only when it has them all."""

    def add(self, document: "Document", frame: "Frame", page: Page | None) -> None:
        """Take one page of a document with what was read on it, or raise an `NnocrError`."""

    def write(self, file: BinaryIO) -> None:
        """Write all the pages that were taken."""

    def close(self) -> None:
        """Let go of any open files."""


@dataclass(frozen=True)
class Format:
    """One value of `--format`."""

    name: str
    # The suffixes by which `--output` chooses it. The first is given to files that nnocr names.
    suffixes: tuple[str, ...]
    media_type: str
    # A `TextWriter`, or a function that starts a `BinaryWriter` in an empty scratch folder.
    writer: TextWriter | Callable[[Path], BinaryWriter]
    # Takes the names of a form's fields. It is None if the format cannot hold filled-in forms.
    form_writer: Callable[[Sequence[str]], TextWriter] | None = None
    # Whether a file refers to the image of its page, and so can hold only that one page.
    links_image: bool = False
    # Whether a PDF's pages are copied with their own text, so that only what they lack is read.
    keeps_text: bool = False
    # Whether the lines of each paragraph are always joined.
    joins_lines: bool = False
    # Whether all the text that is in no table is left out.
    holds_only_tables: bool = False
    # Whether a table is written just as any other lines are, so that none need be found.
    ignores_tables: bool = False
    # The fields of `ReadSettings` that only some formats obey, and that this one does.
    own_settings: tuple[str, ...] = ()

    @property
    def suffix(self) -> str:
        """The suffix of the files that nnocr names."""
        return self.suffixes[0]

    @property
    def is_binary(self) -> bool:
        """Whether its files are something other than text."""
        return not isinstance(self.writer, TextWriter)
