"""Detecting the format of a data set, and calling its reader.

Readers that need Pillow or SciPy are imported where they are used, since start-up time counts.
"""

import os
import posixpath
import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from nnocr.datasets.class_names import KEEP, certain_characters, decode_classes
from nnocr.datasets.formats import array_sets, idx, libsvm
from nnocr.datasets.formats.advice import no_data_set
from nnocr.datasets.formats.annotations import Annotations
from nnocr.datasets.formats.compression import first_bytes
from nnocr.datasets.formats.csv_sets import read_tables
from nnocr.datasets.formats.file_names import (
    is_document,
    is_submission,
    leave_out,
    role_of,
    split_of,
    stem,
    suffix,
)
from nnocr.datasets.formats.folders import is_image, read_folders
from nnocr.datasets.formats.image_lookup import ImageLookup
from nnocr.datasets.formats.label_lists import is_label_list, read_label_lists
from nnocr.datasets.formats.mappings import apply_mapping, find_mapping, is_emnist, is_mapping
from nnocr.datasets.formats.name_labels import read_line_names
from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.formats.text_files import SUFFIX, are_usual, find_text_files, read_text_files
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.samples import Dataset
from nnocr.datasets.selection import Selection
from nnocr.datasets.text import preview_text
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

_CSV = (".csv", ".tsv")
_LISTS = (*_CSV, ".txt", ".tab", ".lst", ".list", ".gt", ".json", ".jsonl", ".ndjson", "")
_MOST_SNIFFED = 100  # files that are opened to see whether they are tables
_ROW_OF_NUMBERS = re.compile(r'(?:[0-9]"?(?: *[\t,;|] *| +)"?[0-9.eE+-]*){8}')
_WIDE = 1.5  # an image's width over its height, from which it is a line and no glyph

_Reader = Callable[[Tree, Sequence[str], Selection], tuple[Dataset, str]]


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

        return _rendered_from(read_alphabet(), [])
    if source == "strokes":
        from nnocr.datasets.synthetic.strokes import read_strokes

        return _rendered_from(read_strokes(selection.characters, selection.frame), [])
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
    annotations = _find_annotations(tree)
    return annotations if annotations and _are_lines(tree, annotations) else None


def read_glyphs(tree: Tree, selection: Selection, *, for_lines: bool = False) -> Dataset:
    """Read the glyphs of a tree. Files that label images are tried first, and folders last."""
    if any(map(idx.FILE_NAME.fullmatch, tree.names)):
        return idx.read_idx(tree, None if tree.nearby else selection.subset)
    images = list(filter(is_image, tree.names))
    annotations = _find_annotations(tree)
    if annotations is None:
        if dataset := _read_numbers(tree, selection) or _read_fonts(tree, selection):
            return dataset
        annotations = read_folders(tree, guess=selection.class_names != KEEP)
    elif _are_lines(tree, annotations) and (annotations.are_lines or not selection.class_names):
        raise NnocrError(f"{tree.title}: it holds whole lines with their text; add --recipe lines")
    if annotations:
        from nnocr.datasets.formats.pictures import read_pictures

        return read_pictures(tree, annotations, selection.frame)
    if len(images) == 1 and not _data_files(tree) and (selection.shape or not for_lines):
        from nnocr.datasets.formats.sprite_sheet import read_sprite_sheet

        return read_sprite_sheet(tree, images[0], selection)
    raise no_data_set(tree, wants_lines=for_lines)


def _find_annotations(tree: Tree) -> Annotations | None:
    """Find the labels of a tree's images in .gt.txt files, XML, lists, .txt files or file names."""
    from nnocr.datasets.formats.xml_pages import read_xml_pages

    if any(name.lower().endswith(SUFFIX) for name in tree.names):
        return read_text_files(tree, SUFFIX)
    lookup = ImageLookup(tree)
    return (
        read_xml_pages(tree, lookup)
        or _read_lists(tree, lookup)
        or read_text_files(tree, ".txt")
        or _read_line_names(tree)
    )


def _read_lists(tree: Tree, lookup: ImageLookup) -> Annotations | None:
    texts = find_text_files(tree, ".txt")
    own_texts = set(texts.values()) if are_usual(texts) else set()
    names = [name for name in _data_files(tree) if suffix(name) in _LISTS or tree.nearby]
    names = [name for name in names if name not in own_texts and is_label_list(tree, name, lookup)]
    if any(suffix(name) in _CSV for name in names) or not _has_image_folders(tree):
        return read_label_lists(tree, names, lookup)
    # Beside class folders, other lists may just describe the files, or number the folders.
    try:
        listed = read_label_lists(tree, names, lookup)
    except NnocrError:
        if _are_wide(tree, list(filter(is_image, tree.names))):
            raise
        return None
    found = listed.found if listed else []
    pairs = {(posixpath.basename(posixpath.dirname(each.image)), each.label) for each in found}
    is_numbering = len(pairs) == len(dict(pairs)) > 1 and all(n.isdigit() for _, n in pairs)
    return None if is_numbering else listed


def _read_line_names(tree: Tree) -> Annotations | None:
    """Take the names of wide images for their text, unless folders give them classes."""
    images = list(filter(is_image, tree.names))
    folders = {posixpath.basename(posixpath.dirname(name)) for name in images}
    if sum(not split_of(folder) for folder in folders) > 1:
        return None
    annotations = read_line_names(tree, images)
    return annotations if annotations and _are_wide(tree, images) else None


def _are_lines(tree: Tree, annotations: Annotations) -> bool:
    """Return whether labels are texts, and not the names of classes."""
    labels = [each.label for each in annotations.found]
    distinct = list(set(labels))
    if annotations.are_lines or 2 * sum(len(label) > 1 for label in labels) <= len(labels):
        return annotations.are_lines
    if _are_wide(tree, [each.image for each in annotations.found]):
        return True
    is_coded = all(map(str.isdigit, distinct)) or len(certain_characters(distinct)) > 1
    return not is_coded and len(distinct) > 0.8 * len(labels)


def _are_wide(tree: Tree, images: Sequence[str]) -> bool:
    """Return whether the median of a few images is much wider than it is high."""
    from nnocr.imaging.loading import open_image

    ratios = []
    for name in images[:: len(images) // 15 + 1]:
        try:
            with open_image(tree.read(name), name) as image:
                ratios.append(image.width / image.height)
        except NnocrError:
            continue  # it is reported when it is read
    return bool(ratios and np.median(ratios) > _WIDE)


def _has_image_folders(tree: Tree) -> bool:
    return len({posixpath.dirname(name) for name in tree.names if is_image(name)} - {""}) > 1


def _data_files(tree: Tree) -> list[str]:
    """Return the files that may be tables or lists. One that the user named always may."""
    names = [name for name in tree.names if not is_image(name)]
    if tree.nearby:
        return names
    return [n for n in names if not (is_document(n) or is_mapping(n) or is_submission(n))]


def _read_numbers(tree: Tree, selection: Selection) -> Dataset | None:
    """Read arrays or tables of pixels, with the mapping file that names their classes."""
    reader, names = _number_files(tree)
    if not names:
        return None
    dataset, name = reader(tree, names, selection)
    for each in tree.names:
        if is_submission(each) and each not in names:
            leave_out(tree.path(each), "it is an example of a contest's answers")
    mapping = find_mapping(tree, name)
    # Arrays that someone has saved from Python have usually been turned upright already.
    if suffix(name) not in (".npy", ".npz") and (is_emnist(name) or is_emnist(mapping or "")):
        dataset = dataset.transposed().noting(
            "EMNIST's images are stored transposed: turned upright"
        )
    if mapping and selection.class_names is None and all(map(str.isdigit, dataset.classes)):
        dataset = apply_mapping(dataset, tree, mapping)
    return dataset


def _number_files(tree: Tree) -> tuple[_Reader, list[str]]:
    """Return the files of the first kind that a tree has, and the reader for that kind."""
    names = _data_files(tree)
    arrays = [name for name in names if suffix(name) in array_sets.FORMATS]
    if _has_image_folders(tree):  # anything else beside class folders is a by-product
        archives = [name for name in arrays if suffix(name) == ".npz"]
        return array_sets.read_array_files, archives if len(archives) == 1 else []
    starts = {name: _text_start(tree, name) for name in names[:_MOST_SNIFFED] if name not in arrays}
    if sparse := [name for name, text in starts.items() if libsvm.LINE_START.search(text)]:
        return libsvm.read_libsvm, sparse
    tables = [name for name, text in starts.items() if _ROW_OF_NUMBERS.search(text)]
    csv_files = [name for name in tables if suffix(name) in _CSV]
    if arrays and not csv_files:
        return array_sets.read_array_files, arrays
    if tables := csv_files or tables:
        labels = [name for name, text in starts.items() if text and role_of(stem(name)) == "labels"]
        return read_tables, sorted({*tables, *labels})
    # The table reader can best say what is wrong with a CSV, if there is nothing else.
    return read_tables, names if all(suffix(n) in _CSV for n in tree.names) else []


def _text_start(tree: Tree, name: str) -> str:
    """Return the start of a text file, or "" if the file is empty or binary."""
    try:
        text = preview_text(first_bytes(tree.read(name), tree.path(name))[:100_000])
    except NnocrError:
        if len(tree.names) == 1:
            raise
        return ""
    return "" if re.search("[\x01-\x08]", text) else text


def _read_fonts(tree: Tree, selection: Selection) -> Dataset | None:
    from nnocr.datasets.synthetic.font_glyphs import FONT_SUFFIXES, read_fonts

    names = [name for name in tree.names if name.lower().endswith(FONT_SUFFIXES)]
    if not names:
        return None
    dataset = read_fonts(tree, selection.characters, selection.frame)
    return _rendered_from(dataset, [tree.read(name) for name in names])


def _rendered_from(dataset: Dataset, files: Sequence[bytes]) -> Dataset:
    """Identify rendered glyphs by their source files, since their pixels vary between machines."""
    checksum = sum(map(zlib.crc32, files)) % 2**32
    return dataset.map(lambda s: replace(s, checksums=np.full(len(s), checksum, np.uint32)))
