"""Image files, Pillow images and arrays, as the grey that a viewer would show."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from nnocr.errors import NnocrError, cause, missing_extra
from nnocr.files import StrPath, read_bytes
from nnocr.limits import LIMITS

Picture = StrPath | bytes | Image.Image | np.ndarray

_DEEP_MODES = ("I", "F", "I;16", "I;16B", "I;16L", "I;16N")
_DAMAGE = (
    OSError,
    ValueError,
    SyntaxError,
    EOFError,
    LookupError,
    TypeError,
    RuntimeError,
    struct.error,
)


def load_grey(picture: Picture, name: object = None) -> np.ndarray:
    """(height, width) uint8 brightness, upright. `name` is what an error calls the picture."""
    if isinstance(picture, np.ndarray):
        return grey_of(_from_array(picture))
    if isinstance(picture, Image.Image):
        return grey_of(picture)
    with open_image(
        picture, name or ("the image" if isinstance(picture, bytes) else picture)
    ) as image:
        return grey_of(image)


@contextmanager
def open_image(source: StrPath | bytes, name: object, page: int = 0) -> Iterator[Image.Image]:
    """An image file, not yet decoded. Whatever is wrong with it becomes an error that names it."""
    start = source[:16] if isinstance(source, bytes) else read_bytes(source, 16)
    formats = _formats(start, name)
    # Pillow refuses twice its own limit, which would cut ours short.
    if Image.MAX_IMAGE_PIXELS:
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, LIMITS.pixels // 2 + 1)
    try:
        # Given a path, Pillow maps the file into memory, and then garbles a TIFF that is turned.
        with (
            io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file,
            warnings.catch_warnings(action="ignore"),
            Image.open(file, formats=formats) as image,
        ):
            if page:
                image.seek(page)
            LIMITS.require("pixels", image.width * image.height, name)
            yield image
    except UnidentifiedImageError:
        raise NnocrError(f"{name}: this is not an image; give a PNG, JPEG or the like") from None
    except Image.DecompressionBombError as error:
        counted = re.search("[0-9]+", str(error))
        LIMITS.require("pixels", int(counted[0]) if counted else LIMITS.pixels + 1, name)
    except NnocrError:
        raise
    except _DAMAGE as error:
        raise NnocrError(f"{name}: the image is damaged ({cause(error)}); save it again") from error


def _formats(start: bytes, name: object) -> list[str]:
    """Those to try on a file that starts so. Pillow knows others, of which EPS runs a program."""
    if start[4:8] != b"ftyp":
        return ["PNG", "JPEG", "BMP", "GIF", "PPM", "TIFF", "WEBP", "JPEG2000"]
    if start[8:11] == b"avi":
        Image.init()
        return ["AVIF"] if "AVIF" in Image.OPEN else []
    try:
        from pillow_heif import register_heif_opener
    except ImportError:
        raise missing_extra("heic", f"{name}: reading HEIC") from None
    register_heif_opener()
    return ["HEIF"]


def _from_array(array: np.ndarray) -> Image.Image:
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    is_picture = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)
    if not (is_picture and array.size and array.dtype.kind in "buif"):
        raise NnocrError(
            "an image array is (height, width) or (height, width, channels) of numbers, "
            f"not {array.dtype}{array.shape}"
        )
    return Image.fromarray(array if array.dtype == np.uint8 else _to_bytes(array))


def _to_bytes(array: np.ndarray) -> np.ndarray:
    """Deep pixels declare no range, so the smallest usual one that holds them is taken."""
    values = np.nan_to_num(array.astype(np.float32), posinf=0, neginf=0)
    values -= min(values.min(), 0)
    top = float(values.max())
    values *= 255 / (1 if top <= 1 else top)
    return np.rint(values).astype(np.uint8)


def grey_of(image: Image.Image) -> np.ndarray:
    """What `load_grey` gives for an image that is open."""
    if image.getexif():
        image = ImageOps.exif_transpose(image)
    if image.mode in _DEEP_MODES:
        values, clear = np.asarray(image), image.info.get("transparency")
        if not isinstance(clear, int):
            return _to_bytes(values)
        alpha = 255 * (values != clear).astype(np.uint8)
        image = Image.fromarray(np.dstack([(values >> 8).astype(np.uint8), alpha]))
    elif image.mode == "LAB":
        image = image.getchannel("L")
    if image.has_transparency_data:
        image = _flatten(image.convert("RGBA"))
    if image.mode in ("1", "L"):
        return np.asarray(image.convert("L"))
    colour = image if image.mode == "RGB" else image.convert("RGB")
    grey = np.asarray(colour.convert("L"))
    if (contrast := int(np.ptp(grey))) > 255 / 3:
        return grey
    # Ink of another hue may be as bright as its paper. Then one channel still tells them apart.
    channel = max(map(np.asarray, colour.split()), key=lambda each: int(np.ptp(each)))
    return grey if contrast > np.ptp(channel) / 3 else channel


def _flatten(image: Image.Image) -> Image.Image:
    """The image on a ground against which its ink shows, whether that ink is dark or light."""
    alpha = np.asarray(image.getchannel("A"))
    opaque = alpha > alpha.max() // 2
    if alpha.min() == 255 or not opaque.any():
        return image if opaque.any() else Image.new("L", image.size)
    greys = np.asarray(image.convert("L"))[opaque]
    share = opaque.sum() / (opaque.any(axis=0).sum() * opaque.any(axis=1).sum())
    typical = int(np.median(greys))
    # A solid patch with marks on it is paper with a clear margin. Anything else is itself ink.
    is_paper = share > 0.75 and np.ptp(greys) > 48
    ground = typical if is_paper else 0 if typical > 127 else 255
    return Image.alpha_composite(Image.new("RGBA", image.size, (ground,) * 3), image)
