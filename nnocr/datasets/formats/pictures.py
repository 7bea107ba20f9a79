"""Image files of one glyph each, found and framed just as `nnocr read` would."""

import logging
from collections.abc import Sequence

import numpy as np

from nnocr.datasets.formats.trees import Tree
from nnocr.datasets.samples import Samples
from nnocr.errors import NnocrError
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.glyph_components import Component, find_glyph_components, merge
from nnocr.imaging.loading import load_grey
from nnocr.imaging.stacks import Frame, as_bytes
from nnocr.parallel import thread_map

log = logging.getLogger(__name__)


def read_pictures(tree: Tree, files: Sequence[tuple[str, str]], frame: Frame) -> Samples:
    """Samples from (file name, class) pairs. Unreadable files are listed and left out."""

    def read(name: str) -> np.ndarray | NnocrError:
        try:
            grey = load_grey(tree.read(name), tree.path(name))
        except NnocrError as error:
            return error
        if not (blots := find_glyph_components(find_ink(grey).amount)):
            return NnocrError(f"{tree.path(name)}: the image is blank")
        return as_bytes(frame_glyph(_glyph(blots), frame))

    if len(files) > 1000:
        log.info("Reading  %s images", f"{len(files):,}")
    results = thread_map(read, (name for name, _ in files))
    faults = [result for result in results if isinstance(result, NnocrError)]
    if len(faults) == len(files):
        raise NnocrError(f"{tree.root}: no image could be read. The first: {faults[0]}")
    if faults:
        listed = "".join(f"\n  {fault}" for fault in faults)
        log.warning("left out %d of %d images:%s", len(faults), len(files), listed)
    kept = [
        (result, name)
        for result, (_, name) in zip(results, files, strict=True)
        if isinstance(result, np.ndarray)
    ]
    return Samples.named(np.stack([image for image, _ in kept]), (name for _, name in kept))


def _glyph(blots: Sequence[Component]) -> Component:
    """The largest blot, with every other that is large or near enough to be part of it."""
    main = max(blots, key=lambda blot: blot.area)
    left, top, right, bottom = main.box

    def belongs(blot: Component) -> bool:
        box = blot.box
        gap = max(box[0] - right, left - box[2], box[1] - bottom, top - box[3])
        return blot.area > main.area / 5 or gap < 0.6 * max(main.height, main.width)

    return merge(list(filter(belongs, blots)))
