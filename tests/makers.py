"""Files and pictures for the tests to work on."""

import gzip
import io
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from nnocr.datasets.synthetic.strokes import forms, write
from nnocr.files import DATA
from nnocr.imaging.stacks import as_bytes

ROOT = Path(__file__).parent.parent
QUICK = ("--fill-to", 0, "--hidden", 32, "--batch", 32)


def shared(name):
    """A path in the shared material beside the checkout, which is not part of the project."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path


def idx_bytes(array):
    header = struct.pack(f">2xBB{array.ndim}I", 8, array.ndim, *array.shape)
    return header + array.astype(np.uint8).tobytes()


def write_idx_set(folder, prefix, images, labels, zipped=False):
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in (("images-idx3", images), ("labels-idx1", labels)):
        contents = gzip.compress(idx_bytes(array)) if zipped else idx_bytes(array)
        (folder / f"{prefix}-{name}-ubyte{'.gz' * zipped}").write_bytes(contents)


def picture_of(digits, zoom=4, margins=(30, 50, 90, 20), resample=Image.Resampling.BICUBIC):
    """MNIST digits in a row, enlarged, off-centre, dark on light."""
    row = np.hstack(list(digits))
    large = Image.fromarray(row).resize((row.shape[1] * zoom, row.shape[0] * zoom), resample)
    return 255 - np.pad(large, (margins[:2], margins[2:]))


def png(grey):
    Image.fromarray(grey).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def written(character, seed=0, form=0):
    """A picture of one character, in the hand that the seed gives."""
    blot = write(forms()[character][form], np.random.default_rng(seed))
    return 255 - np.pad(as_bytes(blot.ink), 20)


def write_class_folders(root, samples, names=None):
    for number, (image, label) in enumerate(zip(samples.images, samples.names, strict=True)):
        folder = root / (names or {}).get(label, label)
        folder.mkdir(parents=True, exist_ok=True)
        Image.fromarray(picture_of([image], 2, (4, 9, 7, 3))).save(folder / f"{number}.png")


def font(name):
    return next(DATA.glob(f"fonts/*/{name}.ttf"))


def page_of(text, name="LiberationSans-Regular", size=36):
    """Clean lines of text in one of our fonts."""
    face = ImageFont.truetype(font(name), size, layout_engine=ImageFont.Layout.BASIC)
    lines = text.splitlines()
    width = int(max(map(face.getlength, lines))) + 2 * size
    image = Image.new("L", (width, int(size * (1.4 * len(lines) + 1.5))), 255)
    for number, line in enumerate(lines):
        ImageDraw.Draw(image).text((size, int(size * (0.7 + 1.4 * number))), line, 0, face)
    return np.array(image)
