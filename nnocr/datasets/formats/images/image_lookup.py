"""Finding the image that a label list or an XML file names, wherever the set has been moved."""

import posixpath
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from nnocr.datasets.formats.files.file_names import is_image, shared_start, split_of, stem
from nnocr.datasets.formats.files.trees import Tree


class ImageLookup:
    """Resolves the file names in a tree's label files to images of that tree."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._names = set(tree.names)

    @cached_property
    def _by_file_name(self) -> dict[str, list[str]]:
        """The images under their folded file names, with and without the suffix."""
        names = self._tree.nearby() if self._tree.nearby else self._tree.names
        index = defaultdict(list)
        for name in names:
            if is_image(name) or name.lower().endswith(".pdf"):
                file_name = _folded(posixpath.basename(name))
                index[file_name].append(name)
                index[_without_suffix(file_name)].append(name)
        return dict(index)

    def knows(self, listed: str) -> bool:
        """Return whether any image has this file name, which may lack its suffix."""
        file_name = posixpath.basename(listed.replace("\\", "/"))
        return _folded(file_name) in self._by_file_name

    def find_all(self, listed: Sequence[str], owner: str) -> list[str | None]:
        """Return the image for each name that the file `owner` lists, or None if it is missing.

        Names start at the owner's folder. Only if most fail so are they searched for, because a
        single missing image must not be replaced by another of its name.
        """
        names = [name.replace("\\", "/") for name in listed]
        folder = posixpath.dirname(owner)
        images = [self._find_exactly(folder, name) for name in names]
        if images.count(None) > len(images) / 2:
            return [self._find_anywhere(name, owner) for name in names]
        for index, name in enumerate(names):
            if images[index] is None:
                images[index] = self._find_respelled(name, owner)
        return images

    def _find_exactly(self, folder: str, name: str) -> str | None:
        """Return the file at a path. Systems differ in whether they compose a name's accents."""
        path = posixpath.normpath(posixpath.join(folder, name))
        composed = unicodedata.normalize("NFC", path)
        decomposed = unicodedata.normalize("NFD", path)
        for spelling in (path, composed, decomposed):
            if spelling in self._names or self._tree.has(spelling):
                return spelling
        return None

    def _find_respelled(self, name: str, owner: str) -> str | None:
        """Return an image in the listed folder whose name differs only in case or in its suffix."""
        listed_folder = posixpath.join(posixpath.dirname(owner), posixpath.dirname(name))
        wanted_folder = posixpath.normpath(_folded(listed_folder))
        options = []
        for image in self._namesakes(name):
            folder = posixpath.dirname(_folded(image)) or "."
            if folder == wanted_folder:
                options.append(image)
        return _closest(options, name, owner)

    def _find_anywhere(self, name: str, owner: str) -> str | None:
        """Return the one best image of this file name, in any folder of the same split."""
        options = self._namesakes(name)
        split = split_of(posixpath.dirname(_folded(name))) or _split_of_owner(owner, name)
        if split:
            options = _in_split(options, split) or _in_split(options, None)
        image = _closest(options, name, owner) or self._find_exactly(posixpath.dirname(owner), name)
        if image is None and self._tree.nearby:
            # A file that was given alone may lie a level below its images, as Transkribus's do.
            return self._find_exactly("..", name)
        return image

    def _namesakes(self, name: str) -> list[str]:
        """Return the images that have this file name, in any folder."""
        file_name = posixpath.basename(_folded(name))
        images = self._by_file_name.get(file_name, [])
        if not images and is_image(file_name):  # the images may have been converted since
            return self._by_file_name.get(_without_suffix(file_name), [])
        return images


def _folded(name: str) -> str:
    """Return a name in a form that ignores case and the composing of accents."""
    return unicodedata.normalize("NFC", name).lower()


def _without_suffix(name: str) -> str:
    return name.rpartition(".")[0]


def _split_of_owner(owner: str, name: str) -> str | None:
    """A list may be named after its split, but `test_01.txt` is only named after `test_01.jpg`."""
    is_named_after_image = stem(owner).removeprefix("gt_") in (name, stem(name))
    return split_of(posixpath.dirname(owner) if is_named_after_image else owner)


def _in_split(images: Sequence[str], split: str | None) -> list[str]:
    return [image for image in images if split_of(posixpath.dirname(image)) == split]


def _closest(images: Sequence[str], name: str, owner: str) -> str | None:
    """Return the image whose path is most like the listed `name`, and then nearest to `owner`.

    The result is None if there is no image, or if images in several folders tie.
    """
    listed_folders = posixpath.dirname(_folded(name)).split("/")
    owner_parts = _folded(owner).split("/")
    closeness = {}
    for image in images:
        folders = _folded(image).split("/")[:-1]
        likeness = shared_start(folders[::-1], listed_folders[::-1])
        nearness = shared_start(folders, owner_parts)
        closeness[image] = likeness, nearness
    best = max(closeness.values(), default=None)
    winners = [image for image in images if closeness[image] == best]
    winning_folders = {posixpath.dirname(image) for image in winners}
    return winners[0] if len(winning_folders) == 1 else None
