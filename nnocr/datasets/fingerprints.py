"""Fingerprints: short codes that tell whether a data set has changed.

Decoded, rendered or rescaled pixels differ in their last bit between machines. So such samples are
identified by checksums of the files that they came from, and by nothing about where those lie.
"""

import zlib
from collections.abc import Iterable

_OF_SOURCES = "s-"


def fingerprint_of(parts: Iterable[str]) -> str:
    """Return a fingerprint of some strings that does not depend on their order."""
    return f"{_OF_SOURCES}{zlib.crc32(ascii(sorted(parts)).encode()):08x}"


def has_changed(stored: str, current: str) -> bool:
    """Return whether two fingerprints show that the data has changed.

    Version 1.0.0 always took fingerprints from pixels. One of those says nothing about data that
    is now identified by its source files.
    """
    is_comparable = stored.startswith(_OF_SOURCES) or not current.startswith(_OF_SOURCES)
    return is_comparable and stored != current
