"""Arrays of pixels, from Python or an .npz file, in whatever range and polarity they come."""

import io
import math
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nnocr.datasets.formats.trees import require_modest
from nnocr.datasets.samples import Dataset, Samples
from nnocr.errors import NnocrError, cause
from nnocr.imaging.stacks import Levels

Shape = tuple[int, int]

_NPZ_NAMES = (("images", "labels"), ("x", "y"), ("data", "target"), ("arr_0", "arr_1"))


def class_names(labels: ArrayLike, source: object) -> list[str]:
    """Labels as text: numbers, strings, or the rows of a one-hot matrix."""
    array = np.asarray(labels)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim == 2 and np.isin(array, (0, 1)).all() and (array.sum(axis=1) == 1).all():
        array = array.argmax(axis=1)
    if array.ndim != 1:
        raise NnocrError(f"{source}: expected one label an image, not shape {array.shape}")
    if array.dtype.kind == "f":
        if not (np.isfinite(array).all() and (array == array.round()).all()):
            raise NnocrError(f"{source}: labels must be whole numbers or text")
        array = array.astype(np.int64)
    values = array.tolist()
    names = {value: _class_name(value) for value in set(values)}
    if "" in names.values():
        raise NnocrError(f"{source}: a label is empty; give every image one")
    return [names[value] for value in values]


def _class_name(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return unicodedata.normalize("NFC", text)


def as_stack(images: ArrayLike, source: object, shape: Shape | None = None) -> np.ndarray:
    """(count, height, width) pixels, from flat rows or from images with a channel axis."""
    try:
        array = np.asarray(images)
    except ValueError:
        raise NnocrError(f"{source}: the images differ in size; scale them to one") from None
    if array.dtype.kind not in "buif" or not array.size:
        raise NnocrError(
            f"{source}: expected images made of numbers, not {array.dtype}{array.shape}"
        )
    if array.ndim == 4 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim == 4 and array.shape[3] in (1, 3):
        array = array.mean(axis=3, dtype=np.float32) if array.shape[3] == 3 else array[..., 0]
    if array.ndim == 2:
        pixels = array.shape[1]
        shape = shape or (math.isqrt(pixels), math.isqrt(pixels))
        if math.prod(shape) != pixels:
            raise NnocrError(
                f"{source}: rows of {pixels} pixels are not {shape[0]}×{shape[1]} images; "
                "give their height and width, as in --shape 7x5"
            )
        array = array.reshape(-1, *shape)
    if array.ndim != 3:
        raise NnocrError(f"{source}: expected (count, height, width), not shape {array.shape}")
    if array.dtype.kind == "f" and not (finite := np.isfinite(array).all(axis=(1, 2))).all():
        raise NnocrError(f"{source}: image {finite.argmin()} holds NaN or infinity")
    return array


def find_levels(stack: np.ndarray, source: object) -> Levels:
    """The values of paper and ink. Paper is whichever end of the range most pixels are near."""
    low, high = float(stack.min()), float(stack.max())
    if not low < high < low + 1e30:
        raise NnocrError(f"{source}: the pixels run from {low:g} to {high:g}, which shows no ink")
    is_light = np.mean(stack[:: len(stack) // 200 + 1] > (low + high) / 2) > 0.5
    return Levels(high, low) if is_light else Levels(low, high)


def read_arrays(
    splits: Sequence[tuple[ArrayLike, ArrayLike]], source: object, format: str, shape: Shape | None
) -> Dataset:
    """A data set from (images, labels) for training, and perhaps a second pair for testing."""
    stacks = [as_stack(images, source, shape) for images, _ in splits]
    if len({stack.shape[1:] for stack in stacks}) > 1:
        raise NnocrError(f"{source}: the training and test images differ in size")
    levels = find_levels(stacks[0], source)
    parts = []
    for stack, (_, labels) in zip(stacks, splits, strict=True):
        names = class_names(labels, source)
        if len(names) != len(stack):
            raise NnocrError(f"{source}: there are {len(stack):,} images but {len(names):,} labels")
        parts.append(Samples.named(levels.apply(stack), names))
    return Dataset(format, parts[0], parts[1] if len(parts) > 1 else None, levels)


def read_npz(contents: bytes, path: object, shape: Shape | None) -> Dataset:
    """An .npz with `images` and `labels`, or `x` and `y`, each perhaps for train and for test."""
    try:
        with np.load(io.BytesIO(contents), allow_pickle=False) as archive:
            require_modest(archive.zip, path)
            arrays = {name.lower(): archive[name] for name in archive.files}
    except NnocrError:
        raise
    except Exception as error:  # NumPy passes on whatever its header's parser and zipfile raise
        problem = "it holds pickled objects" if "pickle" in str(error) else cause(error)
        if not contents.startswith(b"PK"):
            problem = "this is not an .npz file"
        raise NnocrError(f"{path}: {problem}; save plain arrays with numpy.savez") from error

    def pair(*patterns: str) -> list[tuple[ArrayLike, ArrayLike]]:
        keys = ((form.format(x), form.format(y)) for form in patterns for x, y in _NPZ_NAMES)
        return [(arrays[x], arrays[y]) for x, y in keys if x in arrays and y in arrays][:1]

    splits = pair("{}_train", "train_{}", "{}") + pair("{}_test", "test_{}")
    if not splits:
        raise NnocrError(
            f"{path}: it holds {', '.join(arrays) or 'nothing'}; name the arrays images and "
            "labels, or x_train, y_train, x_test and y_test"
        )
    return read_arrays(splits, path, "NumPy .npz", shape)
