"""Text files as people really save them."""

import codecs
import io

from nnocr.errors import NnocrError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PIECE = 1 << 20


def _candidates(contents: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if contents.startswith(mark):
            return [encoding]
    # Unmarked UTF-16 shows by the zero byte of every ASCII character.
    even, odd = contents[0:4096:2].count(0), contents[1:4096:2].count(0)
    if even or odd:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _is_text(contents: bytes, encoding: str) -> bool:
    pieces = (contents[start : start + _PIECE] for start in range(0, len(contents), _PIECE))
    try:
        return not any("\0" in text for text in codecs.iterdecode(pieces, encoding))
    except UnicodeError:
        return False


def open_text(contents: bytes, path: object) -> io.TextIOWrapper:
    """The lines of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line endings."""
    for encoding in _candidates(contents):
        if _is_text(contents, encoding):
            return io.TextIOWrapper(io.BytesIO(contents), encoding)
    raise NnocrError(f"{path}: this is not text in a known encoding; save it as UTF-8")
