"""Decoding text files in the encodings that people save them in."""

import codecs
import io
import re

from nnocr.errors import NnocrError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK = 1 << 20
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")
_NUL_PADDING = re.compile(rb"(?<![^\r\n\t,;|])\0++|(?<!\0)\0++(?![^\r\n\t,;|\"])")


def open_text(contents: bytes, path: object) -> io.TextIOWrapper:
    """Open bytes in UTF-8, UTF-16, UTF-32 or Windows-1252 as text with universal newlines.

    NUL bytes at either end of a line or of a cell are padding, and are dropped.
    """
    encodings = _likely_encodings(contents)
    if encodings[0].startswith("utf-8") and b"\0" in contents:
        contents = _without_nul_padding(contents, path)
    for encoding in encodings:
        if _decodes(contents, encoding):
            return io.TextIOWrapper(io.BytesIO(contents), encoding)
    raise NnocrError(f"{path}: this is not text in a known encoding; save it as UTF-8")


def preview_text(start: bytes) -> str:
    """Decode the first bytes of any file without failing, so that its format can be recognised."""
    return start.decode(_likely_encodings(start)[0], "replace").replace("\0", "")


def _likely_encodings(contents: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if contents.startswith(mark):
            return [encoding]
    # In UTF-16 every other byte of ASCII is zero, and of most other alphabets a control code.
    start = contents[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    is_ascii = abs(even - odd) > len(start) / 5
    if is_ascii or (even != odd and (_CONTROL_BYTE.search(start) or abs(even - odd) > 8)):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _without_nul_padding(contents: bytes, path: object) -> bytes:
    contents = _NUL_PADDING.sub(b"", contents)
    position = contents.find(b"\0")
    if position >= 0 and not _CONTROL_BYTE.search(contents[:4096]):
        line = contents.count(b"\n", 0, position) + 1
        raise NnocrError(f"{path}, line {line}: it holds a NUL byte, so it is damaged; remove that")
    return contents


def _decodes(contents: bytes, encoding: str) -> bool:
    chunks = (contents[start : start + _CHUNK] for start in range(0, len(contents), _CHUNK))
    try:
        return not any("\0" in text for text in codecs.iterdecode(chunks, encoding))
    except UnicodeError:
        return False
