"""A folder of images for each class, perhaps under train/ and test/."""

import re
import unicodedata
from collections import defaultdict

from nnocr.datasets.formats.pictures import read_pictures
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.samples import Dataset
from nnocr.errors import NnocrError
from nnocr.imaging.stacks import Frame

_IMAGE = re.compile(r"\.(png|jp[eg]|jpeg|jfif|bmp|gif|tiff?|webp|p[bgpn]m|jp2|hei[cf]|avif)$", re.I)
_SPLITS = {"train": "train", "training": "train", "test": "test", "testing": "test"}
_VALIDATION = ("val", "valid", "validation")
_CODE_POINT = re.compile(r"U\+([0-9A-F]{4,5})", re.IGNORECASE)
_CASED = re.compile(r"(?P<a>.)[-_](?P<b>upper|lower)|(?P<c>upper|lower)[-_](?P<d>.)", re.IGNORECASE)


def is_image(name: str) -> bool:
    """Whether a file's name says that it is an image."""
    return bool(_IMAGE.search(name))


def class_of_folder(folder: str) -> str:
    """The class that a folder holds. `U+002F` is `/`; `a_upper` is `A`, and `a_lower` is `a`."""
    folder = unicodedata.normalize("NFC", folder)
    if (match := _CODE_POINT.fullmatch(folder)) and chr(int(match[1], 16)).isprintable():
        return chr(int(match[1], 16))
    if match := _CASED.fullmatch(folder):
        letter, case = match["a"] or match["d"], match["b"] or match["c"]
        return letter.upper() if case.lower() == "upper" else letter.lower()
    return folder


def folder_of_class(name: str) -> str:
    """A folder for a class that any file system takes, and tells from that of the other case."""
    if len(name) > 1:
        return re.sub(r'[<>:"/\\|?*]|^\.', "_", name)
    if name.isascii() and name.isalpha():
        return f"{name.lower()}_{'upper' if name.isupper() else 'lower'}"
    return name if name.isascii() and name.isdigit() else f"U+{ord(name):04X}"


def _without_wrappers(tree: Tree) -> Tree:
    """The tree below any lone folders that wrap it, as zips are usually made."""
    while True:
        paths = [name.split("/") for name in tree.names if is_image(name)]
        if len({path[0] for path in paths}) > 1 or min(map(len, paths)) < 3:
            return tree
        tree = tree.under(paths[0][0])


def read_folders(tree: Tree, frame: Frame) -> Dataset:
    """The data set in a tree that holds images."""
    tree = _without_wrappers(tree)
    paths = [name.split("/") for name in tree.names if is_image(name) and "/" in name]
    is_split = any(_SPLITS.get(path[0].lower()) == "train" and len(path) > 2 for path in paths)
    splits: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for path in paths:
        if not is_split:
            splits["train"].append(("/".join(path), class_of_folder(path[0])))
            continue
        # A validation folder is more to learn from: training holds out its own.
        split = "train" if path[0].lower() in _VALIDATION else _SPLITS.get(path[0].lower())
        if split is None or len(path) < 3:
            raise NnocrError(
                f"{tree.path('/'.join(path))}: this image is in no class; "
                "move it to train/CLASS/ or test/CLASS/"
            )
        splits[split].append(("/".join(path), class_of_folder(path[1])))
    if not splits:
        raise NnocrError(
            f"{tree.root}: its images have no labels; put each class in a folder of its own, "
            "or list the files and their labels in a CSV"
        )
    train = read_pictures(tree, splits["train"], frame)
    test = read_pictures(tree, splits["test"], frame) if "test" in splits else None
    return Dataset("a folder per class", train, test)
