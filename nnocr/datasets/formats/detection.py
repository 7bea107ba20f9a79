"""Working out what DATA is, and reading it.

Each reader is imported when it is needed: most bring in Pillow, and start-up time counts.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nnocr.datasets.formats.arrays import read_npz
from nnocr.datasets.formats.idx import FILE_NAME, read_idx
from nnocr.datasets.formats.trees import Tree, folder_tree, zip_tree
from nnocr.datasets.samples import Dataset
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
_KNOWN = "IDX files, a folder of images for each class, a CSV, an .npz or fonts"


def read_source(source: str, selection: Selection) -> Dataset:
    """The data set that a built-in name or a path stands for."""
    if source == "alphabet":
        from nnocr.datasets.synthetic.alphabet import read_alphabet

        return read_alphabet()
    if source == "strokes":
        from nnocr.datasets.synthetic.strokes import read_strokes

        return read_strokes(selection.characters, selection.frame)
    with opened(source) as tree:
        return _read_tree(tree, selection, BUNDLED.get(source, Path(source)))


@contextmanager
def opened(source: str) -> Iterator[Tree]:
    """The files that a built-in name or a path stands for."""
    path = BUNDLED.get(source, Path(source))
    if not os.path.exists(path):
        raise NnocrError(f"{source}: no such file or folder; give a path, or {', '.join(BUNDLED)}")
    if path.is_dir():
        yield folder_tree(path)
    elif path.suffix.lower() == ".zip":
        with zip_tree(path) as tree:
            yield tree
    elif match := FILE_NAME.fullmatch(path.name):
        yield _with_partners(path, match["set"], match["split"])
    else:
        yield folder_tree(path.parent, [path.name])


def has_transcripts(tree: Tree) -> bool:
    """Whether a tree holds lines with their text."""
    return any(name.lower().endswith(".gt.txt") for name in tree.names)


def holds_transcripts(source: str) -> bool:
    """The same of a built-in name or a path."""
    with opened(source) as tree:
        return has_transcripts(tree)


def is_at_hand(source: str) -> bool:
    """Whether a built-in name or a full path is there to be read."""
    return source in BUNDLED or (os.path.isabs(source) and os.path.exists(source))


def _with_partners(path: Path, prefix: str, split: str | None) -> Tree:
    """The files that go with an IDX file: a test file's labels, or all of a training file's set."""
    is_test = (split or "train").lower() != "train"

    def belongs(name: str) -> bool:
        match = FILE_NAME.fullmatch(name)
        if match is None:
            return name.endswith("mapping.txt")
        return match["set"] == prefix and (match["split"] == split or not is_test)

    return folder_tree(path.parent, sorted(filter(belongs, os.listdir(path.parent))))


def _read_tree(tree: Tree, selection: Selection, path: Path) -> Dataset:
    if any(map(FILE_NAME.fullmatch, tree.names)):
        return read_idx(tree, selection.subset if tree.root == path else None)
    if has_transcripts(tree):
        raise NnocrError(f"{path}: it holds whole lines with their text; add --recipe lines")

    from nnocr.datasets.formats.csv_sets import lists_images, read_tables
    from nnocr.datasets.formats.folders import is_image, read_folders
    from nnocr.datasets.synthetic.font_glyphs import FONT_SUFFIXES, read_fonts

    def ending(*suffixes: str) -> list[str]:
        return [name for name in tree.names if name.lower().endswith(suffixes)]

    has_folders = any(is_image(name) and "/" in name for name in tree.names)
    tables = ending(".csv", ".tsv") or (ending(".txt") if tree.root != path else [])
    if has_folders:  # a CSV beside class folders is a stray, unless it lists images
        tables = [name for name in tables if lists_images(tree, name)]
    if tables:
        return read_tables(tree, tables, selection)
    if ending(*FONT_SUFFIXES):
        return read_fonts(tree, selection.characters, selection.frame)
    if len(archives := ending(".npz")) == 1:
        return read_npz(tree.read(archives[0]), tree.path(archives[0]), selection.shape)
    if any(map(is_image, tree.names)) and tree.root == path:
        return read_folders(tree, selection.frame)
    raise NnocrError(f"{path}: found no data set there; give {_KNOWN}")
