"""Detecting the format of a data set, and calling its reader.

IDX is tried first, and all else is imported after that, since training on MNIST must start fast.
"""

import os
import zlib
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from nnocr.datasets.class_names import KEEP, decode_classes
from nnocr.datasets.formats import idx
from nnocr.datasets.formats.annotations import Annotations
from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.origins import in_one_file
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.files import DATA

BUNDLED = {
    "mnist": DATA / "mnist",
    "alphabet": DATA / "alphabet.txt",
    "strokes": DATA / "strokes.txt",
    "fonts": DATA / "fonts",
    "printed": DATA / "fonts" / "printed",
    "handwritten": DATA / "fonts" / "handwritten",
}


def opened(source: str) -> AbstractContextManager[Tree]:
    """Open the files that a built-in name or a path stands for."""
    path = BUNDLED.get(source, Path(source))
    if not os.path.exists(path):
        raise NnocrError(f"{source}: no such file or folder; give a path, or {', '.join(BUNDLED)}")
    return open_tree(path)


def is_at_hand(source: str) -> bool:
    """Return whether a built-in name or an absolute path is there to be read."""
    return source in BUNDLED or (os.path.isabs(source) and os.path.exists(source))


def read_source(source: str, selection: Selection, *, for_lines: bool = False) -> Dataset:
    """Read the glyphs that a built-in name or a path stands for.

    `for_lines` says that lines are to be composed from them, which changes an error's advice.
    """
    if source == "alphabet":
        from nnocr.datasets.synthetic.alphabet import read_alphabet

        return _rendered_from(read_alphabet(), source, [])
    if source == "strokes":
        from nnocr.datasets.synthetic.strokes import read_strokes

        return _rendered_from(read_strokes(selection.characters, selection.frame), source, [])
    with opened(source) as tree:
        dataset = read_glyphs(tree, selection, for_lines=for_lines)
    return dataset if source in BUNDLED else interpreted(dataset, selection)


def interpreted(dataset: Dataset, selection: Selection) -> Dataset:
    """Apply the options that say how the user's own data is to be understood."""
    if selection.transpose:
        dataset = dataset.transposed()
    if selection.ignore_writers:
        dataset = dataset.map(lambda samples: replace(samples, writers=None))
    return decode_classes(dataset, selection.class_names)


def holds_transcripts(source: str) -> bool:
    """Return whether a built-in name or a path stands for lines with their text."""
    if source in BUNDLED:
        return False
    with opened(source) as tree:
        return find_transcripts(tree) is not None


def find_transcripts(tree: Tree) -> Annotations | None:
    """Return the transcribed lines of a tree, or None if it holds glyphs or has no labels."""
    from nnocr.datasets.formats.detection.labels import are_lines, find_annotations

    annotations = find_annotations(tree)
    return annotations if annotations and are_lines(tree, annotations) else None


def read_glyphs(tree: Tree, selection: Selection, *, for_lines: bool = False) -> Dataset:
    """Read the glyphs of a tree. Files that label images are tried first, and folders last."""
    if any(map(idx.FILE_NAME.fullmatch, tree.names)):
        return idx.read_idx(tree, None if tree.nearby else selection.subset)

    from nnocr.datasets.formats.detection.advice import no_data_set
    from nnocr.datasets.formats.detection.candidates import data_files
    from nnocr.datasets.formats.detection.labels import are_lines, find_annotations
    from nnocr.datasets.formats.detection.numbers import read_numbers
    from nnocr.datasets.formats.folders import is_image, read_folders

    images = list(filter(is_image, tree.names))
    annotations = find_annotations(tree)
    if annotations is None:
        if dataset := read_numbers(tree, selection) or _read_fonts(tree, selection):
            return dataset
        annotations = read_folders(tree, guess=selection.class_names != KEEP)
    elif are_lines(tree, annotations) and (annotations.are_lines or not selection.class_names):
        raise NnocrError(f"{tree.title}: it holds whole lines with their text; add --recipe lines")
    if annotations:
        from nnocr.datasets.formats.pictures import read_pictures

        return read_pictures(tree, annotations, selection.frame)
    if len(images) == 1 and not data_files(tree) and (selection.shape or not for_lines):
        from nnocr.datasets.formats.sprite_sheet import read_sprite_sheet

        return read_sprite_sheet(tree, images[0], selection)
    raise no_data_set(tree, wants_lines=for_lines)


def _read_fonts(tree: Tree, selection: Selection) -> Dataset | None:
    from nnocr.datasets.synthetic.font_glyphs import FONT_SUFFIXES, read_fonts

    names = [name for name in tree.names if name.lower().endswith(FONT_SUFFIXES)]
    if not names:
        return None
    dataset = read_fonts(tree, selection.characters, selection.frame)
    return _rendered_from(dataset, tree.title, [tree.read(name) for name in names])


def _rendered_from(dataset: Dataset, source: str, files: Sequence[bytes]) -> Dataset:
    """Identify rendered glyphs by their source files, since their pixels vary between machines."""
    checksum = sum(map(zlib.crc32, files)) % 2**32

    def identified(samples: Samples) -> Samples:
        name = source if samples is dataset.train else f"{source} (test)"
        checksums = np.full(len(samples), checksum, np.uint32)
        return replace(samples, checksums=checksums, origins=in_one_file(name, len(samples)))

    return dataset.map(identified)
