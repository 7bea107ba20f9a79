"""Encoding ink as an image file, dark on white."""

import base64
import io

import numpy as np
from PIL import Image

from nnocr.imaging.stacks import as_bytes, as_ink


def ink_as_png(ink: np.ndarray, margin: int = 0, longest: int | None = None) -> bytes:
    """Encode ink as a PNG with a white margin, shrunk so that no side exceeds `longest`."""
    image, file = Image.fromarray(255 - np.pad(as_bytes(as_ink(ink)), margin)), io.BytesIO()
    if longest:
        image.thumbnail((longest, longest))
    image.save(file, "PNG", compress_level=3)
    return file.getvalue()


def ink_as_url(ink: np.ndarray, longest: int = 1400) -> str:
    """Encode ink as a PNG in a data URL, which a web page can hold inline."""
    return f"data:image/png;base64,{base64.b64encode(ink_as_png(ink, 0, longest)).decode()}"
