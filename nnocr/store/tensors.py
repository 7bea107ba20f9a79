"""Arrays with a JSON description, as safetensors bytes. Reading them never runs code."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from nnocr.errors import NnocrError

FORMAT_VERSIONS = {"model": 2}  # any other kind of file is at version 1


def _checksum(arrays: Mapping[str, np.ndarray], fields: Mapping[str, str]) -> str:
    code = zlib.crc32(json.dumps(fields, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        code = zlib.crc32(f"{name} {array.dtype} {array.shape}".encode(), code)
        code = zlib.crc32(array.tobytes(), code)
    return f"{code:08x}"


def pack(kind: str, arrays: Mapping[str, np.ndarray], fields: Mapping[str, Any]) -> bytes:
    """Return the bytes of a file. Each field becomes an entry of its metadata, as JSON."""
    arrays = {name: np.asarray(array, order="C") for name, array in arrays.items()}
    texts = {name: json.dumps(value, allow_nan=False) for name, value in fields.items()}
    header = {"format": f"nnocr-{kind}", "format_version": str(FORMAT_VERSIONS.get(kind, 1))}
    return safetensors.numpy.save(arrays, {**texts, **header, "crc32": _checksum(arrays, texts)})


def unpack(
    kind: str, contents: bytes, source: object
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Return the arrays and fields that `pack` was given."""
    damaged = NnocrError(f"{source}: the {kind} is truncated or damaged; fetch or make it again")
    foreign = NnocrError(f"{source}: this is not an nnocr {kind} file; check the path")
    if contents[8:9] != b"{":
        raise foreign
    try:
        header = json.loads(contents[8 : 8 + int.from_bytes(contents[:8], "little")])
        texts = dict(header.get("__metadata__") or {})
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged from error
    if texts.pop("format", None) != f"nnocr-{kind}":
        raise foreign
    try:
        version, checksum = int(texts.pop("format_version")), texts.pop("crc32")
    except (KeyError, ValueError, TypeError) as error:
        raise damaged from error
    if version > (newest := FORMAT_VERSIONS.get(kind, 1)):
        raise NnocrError(
            f"{source}: the {kind} has format version {version}, and this nnocr reads up to "
            f"{newest}; upgrade nnocr"
        )
    try:
        arrays = safetensors.numpy.load(contents)
        fields = {name: json.loads(text) for name, text in texts.items()}
    except (SafetensorError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged from error
    if checksum != _checksum(arrays, texts):
        raise damaged
    return arrays, fields
