"""Arrays with a JSON description, as safetensors bytes. Reading them never runs code.

Such a file has three parts: the length of its header in eight bytes, the header as JSON, and the
bytes of the arrays. The header has room for metadata, which maps names to strings.
"""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from nnocr.errors import NnocrError

FORMAT_VERSIONS = {"model": 2}  # any other kind of file is at version 1
_HEADER_START = 8
_ADVICE = {
    "nnocr-model": "it holds a model: open it with nnocr.load",
    "nnocr-network": "it holds a network: open it with nnocr.nn.load, and see Model.from_network",
}


def pack(kind: str, arrays: Mapping[str, np.ndarray], fields: Mapping[str, Any]) -> bytes:
    """Return the bytes of a file of some kind, such as "model". Each field is stored as JSON."""
    arrays = {name: np.asarray(array, order="C") for name, array in arrays.items()}
    texts = {name: json.dumps(value, allow_nan=False) for name, value in fields.items()}
    metadata = {
        **texts,
        "format": f"nnocr-{kind}",
        "format_version": str(FORMAT_VERSIONS.get(kind, 1)),
        "crc32": _checksum(arrays, texts),
    }
    return safetensors.numpy.save(arrays, metadata)


def unpack(
    kind: str, contents: bytes, source: object
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Return the arrays and fields that `pack` was given. `source` names the file in an error."""
    damaged = NnocrError(f"{source}: the {kind} is truncated or damaged; fetch or make it again")
    foreign = NnocrError(f"{source}: this is not an nnocr {kind} file; check the path")
    if not looks_like_safetensors(contents):
        raise foreign
    try:
        texts = _read_metadata(contents)
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged from error
    format_name = str(texts.pop("format", None))
    if format_name != f"nnocr-{kind}":
        if format_name in _ADVICE:
            raise NnocrError(f"{source}: this is not an nnocr {kind} file; {_ADVICE[format_name]}")
        raise foreign

    try:
        version = int(texts.pop("format_version"))
        checksum = texts.pop("crc32")
    except (KeyError, ValueError, TypeError) as error:
        raise damaged from error
    newest = FORMAT_VERSIONS.get(kind, 1)
    if version > newest:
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


def looks_like_safetensors(contents: bytes) -> bool:
    """Tell whether a JSON object begins where the header should."""
    return contents.startswith(b"{", _HEADER_START)


def _read_metadata(contents: bytes) -> dict[str, str]:
    header_length = int.from_bytes(contents[:_HEADER_START], "little")
    header = json.loads(contents[_HEADER_START : _HEADER_START + header_length])
    return dict(header.get("__metadata__") or {})


def _checksum(arrays: Mapping[str, np.ndarray], texts: Mapping[str, str]) -> str:
    """Return a code that changes if any field, or any array's name, type or value does."""
    code = zlib.crc32(json.dumps(texts, sort_keys=True).encode())
    for name in sorted(arrays):
        array = arrays[name]
        description = f"{name} {array.dtype} {array.shape}"
        code = zlib.crc32(description.encode(), code)
        code = zlib.crc32(array.ravel().data, code)
    return f"{code:08x}"
