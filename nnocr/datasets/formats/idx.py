"""IDX files, as MNIST and EMNIST come: gzipped or not, with EMNIST's mapping files."""

import math
import re
import struct
import zlib
from collections import defaultdict

import numpy as np

from nnocr.datasets.formats.arrays import class_names, find_levels
from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.samples import Dataset, Samples
from nnocr.datasets.text import open_text
from nnocr.errors import NnocrError, unknown
from nnocr.limits import LIMITS
from nnocr.parallel import thread_map

FILE_NAME = re.compile(
    r"(?P<folder>.*/)?(?P<set>.*?)[-_]?(?P<split>train|t10k|test)?[-_]?(?P<part>images|labels)"
    r"[-._]idx\d[-._]u?byte(\.gz)?",
    re.IGNORECASE,
)
_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}
_LONGEST_HEADER = 4 + 4 * 3
_PIECE = 1 << 18
_GREATEST_RATIO = 1032  # by which gzip can shrink anything


def parse_idx(contents: bytes, path: str, dimensions: int) -> np.ndarray:
    """The array in an IDX file, which must have so many dimensions."""
    zipped = contents.startswith(b"\x1f\x8b")
    head = bytes(_gunzip(contents, _LONGEST_HEADER, path) if zipped else contents[:_LONGEST_HEADER])
    if len(head) < 4 or head[:2] != b"\0\0" or head[2] not in _TYPES:
        raise NnocrError(f"{path}: this is not an IDX file; fetch it again")
    if head[3] != dimensions:
        wanted = "images" if dimensions == 3 else "labels"
        raise NnocrError(
            f"{path}: it has {head[3]} dimensions, and {wanted} have {dimensions}; "
            "check that the files are rightly named"
        )
    start = 4 + 4 * dimensions
    if len(head) < start:
        raise NnocrError(f"{path}: the file ends inside its header; fetch it again")
    shape = struct.unpack(f">{dimensions}I", head[4:start])
    dtype = np.dtype(_TYPES[head[2]])
    promised = math.prod(shape) * dtype.itemsize
    if not promised:
        raise NnocrError(f"{path}: its header gives the empty shape {shape}; fetch it again")
    most = min(start + promised, len(contents) * _GREATEST_RATIO)
    LIMITS.require("archive", most if zipped else 0, path)
    data = _gunzip(contents, most + 1, path) if zipped else contents
    if (found := len(data) - start) != promised:
        raise NnocrError(
            f"{path}: its header promises {promised:,} bytes of data, but it holds "
            f"{f'only {found:,}' if found < promised else 'more'}; fetch it again"
        )
    return np.frombuffer(data, dtype, offset=start).reshape(shape)


def _gunzip(contents: bytes, most: int, path: str) -> memoryview:
    """Up to so many bytes, unpacked piece by piece into place: zlib alone would hold them twice."""
    stream, unpacked, size = zlib.decompressobj(wbits=31), np.empty(most, np.uint8).data, 0
    for start in range(0, len(contents), _PIECE):
        try:
            piece = stream.decompress(contents[start : start + _PIECE], most - size)
        except zlib.error as error:
            raise NnocrError(f"{path}: the gzip data is damaged; fetch it again") from error
        unpacked[size : size + len(piece)] = piece
        size += len(piece)
        if size == most or stream.eof:
            return unpacked[:size]
    raise NnocrError(f"{path}: the gzip file is truncated; fetch it again")


def parse_mapping(contents: bytes, path: str) -> dict[str, str]:
    """Each label's character. Where a line gives two, as in EMNIST Letters, the first counts."""
    mapping: dict[str, str] = {}
    for number, line in enumerate(open_text(contents, path), 1):
        if not (cells := line.split()):
            continue
        try:
            label, code, *_ = map(int, cells)
            character = chr(code)
        except (ValueError, OverflowError):
            character = "\0"
        if not character.isprintable():
            raise NnocrError(
                f"{path}, line {number}: expected a label and a character code, such as '10 65', "
                f"not {line.strip()[:40]!r}"
            )
        if mapping.setdefault(str(label), character) != character:
            raise NnocrError(f"{path}, line {number}: label {label} is mapped twice")
    return mapping


def read_idx(tree: Tree, subset: str | None) -> Dataset:
    """The IDX set in a tree. `subset` chooses one if there are several."""
    sets: dict[str, dict[tuple[str, str], str]] = defaultdict(dict)
    for match in filter(None, map(FILE_NAME.fullmatch, tree.names)):
        split = "train" if (match["split"] or "train").lower() == "train" else "test"
        sets[(match["folder"] or "") + match["set"]][split, match["part"].lower()] = match[0]
    prefix = _choose_set(tree, list(sets), subset)
    files = sets[prefix]
    is_emnist = prefix.rpartition("/")[2].lower().startswith("emnist")
    mapping_name = f"{prefix}-mapping.txt".replace("/-", "/").removeprefix("-")
    mapping = None
    if mapping_name in tree.names:
        mapping = parse_mapping(tree.read(mapping_name), tree.path(mapping_name))
    elif is_emnist and not prefix.lower().endswith(("-digits", "-mnist")):
        raise NnocrError(f"{tree.path(mapping_name)}: not found; copy it from the EMNIST zip")

    def read_split(split: str) -> Samples:
        samples = _read_pair(tree, files.get((split, "images")), files.get((split, "labels")))
        if is_emnist:
            upright = np.ascontiguousarray(samples.images.transpose(0, 2, 1))
            samples = Samples(upright, samples.labels, samples.alphabet)
        if mapping is None:
            return samples
        if unmapped := [name for name in samples.alphabet if name not in mapping]:
            raise NnocrError(f"{tree.path(mapping_name)}: label {unmapped[0]} has no line; add it")
        return samples.renamed(mapping.__getitem__)

    splits = thread_map(read_split, sorted({split for split, _ in files}, reverse=True))
    if len({split.images.shape[1:] for split in splits}) > 1:
        raise NnocrError(f"{tree.root}: the training and test images differ in size")
    levels = find_levels(splits[0].images, tree.root)
    train, *test = (Samples(levels.apply(s.images), s.labels, s.alphabet) for s in splits)
    name = f"EMNIST {_short(prefix)} (IDX)" if is_emnist else "IDX"
    return Dataset(name, train, test[0] if test else None, levels)


def _short(prefix: str) -> str:
    return prefix.rstrip("/").rpartition("/")[2].removeprefix("emnist-") or "mnist"


def _choose_set(tree: Tree, prefixes: list[str], subset: str | None) -> str:
    names = {_short(prefix): prefix for prefix in prefixes}
    if len(names) < len(prefixes):
        names = {prefix.rstrip("/") or ".": prefix for prefix in prefixes}
    if subset is None and len(names) == 1:
        return prefixes[0]
    if subset is None:
        raise NnocrError(
            f"{tree.root} holds several sets: {', '.join(names)}; "
            f"choose one, as in --subset {next(iter(names))}"
        )
    if (wanted := subset.removeprefix("emnist-")) not in names:
        raise NnocrError(f"{tree.root}: {unknown('subset', subset, names)}")
    return names[wanted]


def _read_pair(tree: Tree, images_name: str | None, labels_name: str | None) -> Samples:
    if not images_name or not labels_name:
        present, absent = (images_name, "labels") if images_name else (labels_name, "images")
        raise NnocrError(f"{tree.path(present or '')}: its {absent} file is missing; add it")
    images = parse_idx(tree.read(images_name), tree.path(images_name), 3)
    labels = parse_idx(tree.read(labels_name), tree.path(labels_name), 1)
    if len(images) != len(labels):
        raise NnocrError(
            f"{tree.path(images_name)} has {len(images):,} images, but {labels_name} has "
            f"{len(labels):,} labels; use files that belong together"
        )
    return Samples.named(images, class_names(labels, tree.path(labels_name)))
