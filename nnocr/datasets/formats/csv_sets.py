"""A data set in one CSV, or in one for training and one for testing."""

import re
from itertools import islice
from pathlib import PurePosixPath

from nnocr.datasets.formats.arrays import read_arrays
from nnocr.datasets.formats.csv_lists import lists_files, read_file_rows
from nnocr.datasets.formats.csv_pixels import read_pixel_rows
from nnocr.datasets.formats.csv_rows import read_rows
from nnocr.datasets.formats.pictures import read_pictures
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.samples import Dataset
from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError


def lists_images(tree: Tree, name: str) -> bool:
    """Whether a file is a CSV that names image files."""
    try:
        return lists_files(list(islice(read_rows(tree.read(name), tree.path(name))[1], 20)))
    except NnocrError:
        return False


def read_tables(tree: Tree, names: list[str], selection: Selection) -> Dataset:
    """The data set in some CSV files of a tree."""
    if len(names) > 1:
        train, test = (
            [name for name in names if re.search(word, PurePosixPath(name).name, re.IGNORECASE)]
            for word in ("train", "test")
        )
        if len(train) != 1 or len(test) != 1 or train == test:
            raise NnocrError(f"{tree.root} holds several tables: {', '.join(names)}; name one")
        names = train + test
    tables = [(name, *read_rows(tree.read(name), tree.path(name))) for name in names]
    if lists_images(tree, names[0]):
        splits = [
            read_pictures(tree, read_file_rows(rows, width, tree, name), selection.frame)
            for name, width, rows in tables
        ]
        return Dataset("a CSV of file names", splits[0], splits[1] if len(splits) > 1 else None)
    arrays = [
        read_pixel_rows(rows, width, tree.path(name), selection.label_column)
        for name, width, rows in tables
    ]
    return read_arrays(arrays, tree.path(names[0]), "a CSV of pixels", selection.shape)
