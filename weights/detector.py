"""Training the detector: on generated pages, and then in the stages of weights/stages/detector."""

import logging
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import real_lines
from fetching import clone
from sources import Sources, stage_files

from nnocr.cli.console import ProgressBar
from nnocr.datasets.formats.opening import open_tree
from nnocr.datasets.formats.registry import find_transcripts
from nnocr.datasets.marked_pictures import MarkedPicture
from nnocr.jobs.training.pictures import marked_pictures
from nnocr.models.detector import Detector
from nnocr.synthetic.chances import chance_from, weighted
from nnocr.synthetic.degradations import shrunk
from nnocr.synthetic.pages.generator import SyntheticLine, SyntheticPage
from nnocr.training.corpus.negatives import collage
from nnocr.training.detector.batches import Pages
from nnocr.training.detector.fitting import fit_detector, untrained_detector
from nnocr.training.run import Run

HERE = Path(__file__).parent
# The catalogues are left out, since their lines run on over gaps at which the detector must stop.
_REAL_PAGES = "FloChiff/ehri-dataset", "HTR-United/tapuscorpus", real_lines.HANDWRITTEN
_USED_PAGES = 8  # one real page in so many, since those of a document are much alike
_LONGEST_SIDE = 1400  # pixels, of a real page

log = logging.getLogger(__name__)


def build_detector(sources: Sources, start: Detector | None = None) -> Detector:
    """Run the stages that the record of `start` does not list. With none, begin from nothing."""
    detector = start or _first_detector(sources)
    done = detector.record.get("stages", ())
    recipes = [path.read_text("utf-8") for path in stage_files("detector", done)]
    for number in range(len(done) + 1, len(recipes) + 1):
        log.info("Stage %d", number)
        stage = tomllib.loads(recipes[number - 1])
        training = MixedPages(sources, stage["shares"], held_out=False)
        validation = MixedPages(sources, stage["shares"], held_out=True)
        detector = _trained(detector, stage, training, validation, seed=number)
        detector = replace(detector, record={**detector.record, "stages": recipes[:number]})
    return detector


def _first_detector(sources: Sources) -> Detector:
    recipe = tomllib.loads((HERE / "detector.toml").read_text("utf-8"))
    untrained = untrained_detector(recipe["layers"])
    training = sources.pages(held_out=False)
    validation = sources.pages(held_out=True)
    return _trained(untrained, recipe, training, validation, seed=0)


def _trained(
    start: Detector, recipe: Mapping[str, Any], pages: Pages, held: Pages, seed: int
) -> Detector:
    with ProgressBar() as bar:
        return fit_detector(start, recipe, pages, held, Run(on_step=bar), seed)


class MixedPages:
    """Generated pages, more of some kinds, photographs with no text and real pages, in shares."""

    def __init__(self, sources: Sources, shares: Mapping[str, float], held_out: bool) -> None:
        self._shares = shares
        self._pages = sources.pages(held_out)
        self._photographs = sources.pictures(held_out)
        self._real_pages = _real_pages(sources.build, held_out)

    def generate(self, rng: np.random.Generator, kind: str | None) -> SyntheticPage:
        """Return a random picture. If it is a generated page, it is of this kind."""
        chance = chance_from(rng)
        match weighted(chance, self._shares):
            case "generated":
                return self._pages.generate(rng, kind)
            case "no-text":
                return SyntheticPage(np.asarray(collage(self._photographs, chance)), [], "blank")
            case "real-pages":
                return chance.choice(self._real_pages)
            case one_kind:
                return self._pages.generate(rng, one_kind)


def _real_pages(build: Path, held_out: bool) -> list[SyntheticPage]:
    pages = []
    for repository in _REAL_PAGES:
        with open_tree(clone(repository, build) / "data") as tree:
            annotations = find_transcripts(tree)
            assert annotations
            images = sorted({each.image for each in annotations.found})
            own = [image for image in images if _is_held_out(image) == held_out]
            used = set(own[::_USED_PAGES])
            found = [each for each in annotations.found if each.image in used and each.label]
            if found:
                pictures = marked_pictures(tree, annotations._replace(found=found, faults=()))
                is_handwritten = repository == real_lines.HANDWRITTEN
                pages += [_as_page(each, is_handwritten) for each in pictures]
    return pages


def _is_held_out(image: str) -> bool:
    return real_lines.is_held_out(real_lines.document_of(Path(image).stem))


def _as_page(marked: MarkedPicture, is_handwritten: bool) -> SyntheticPage:
    picture = marked.picture()
    factor = min(1, _LONGEST_SIDE / max(picture.size))
    lines = []
    for place, text in marked.lines:
        centre, height = place.scaled(factor)
        lines.append(SyntheticLine(text, centre, height, is_handwritten, legible=True))
    return SyntheticPage(np.asarray(shrunk(picture, factor)), lines, "real")
