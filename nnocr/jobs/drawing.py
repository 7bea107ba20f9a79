"""Drawing what a network has learned, and what it does with one image."""

import os

import numpy as np

from nnocr.datasets.synthetic.alphabet import clean_letters
from nnocr.datasets.synthetic.strokes import forms, write
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.imaging.binarisation import find_ink
from nnocr.imaging.framing import frame_glyph
from nnocr.imaging.glyph_components import find_glyph_components, merge
from nnocr.jobs.reading import one_page
from nnocr.models.model import Model
from nnocr.models.preprocessing import is_finished
from nnocr.reports.network import write_network


def draw_network(model: Model, image: StrPath | None, path: StrPath) -> None:
    """Write a picture of the model's network at work on an image, or else on a drawn sample."""
    if model.network is None:
        raise NnocrError(
            f"{model.name} has no network, as its classifier is {model.recipe.classifier}; "
            "`nnocr inspect` draws how it reads"
        )
    if image is not None and os.path.realpath(image) == os.path.realpath(path):
        raise NnocrError(f"{path} is the image itself; give --output another file")
    write_network(model, _sample(model) if image is None else _ink_of(image, model), path)


def _ink_of(image: StrPath, model: Model) -> np.ndarray:
    grey, name = one_page(image)
    if is_finished(model.recipe.pipeline, grey.shape) and np.ptp(grey):
        ink = (grey.max() - grey.astype(np.float32)) / np.ptp(grey)  # it is already a dot matrix
        return ink if ink.mean() < 0.65 else 1 - ink
    ink = find_ink(grey).amount
    if not (components := find_glyph_components(ink)):
        raise NnocrError(f"{name}: the image is blank")
    return ink if model.recipe.reads_lines else frame_glyph(merge(components), model.frame)


def _sample(model: Model) -> np.ndarray:
    """Draw one of the model's own characters, if there is a pen path for any."""
    name = next((each for each in ("A", "3", *model.alphabet) if _can_draw(each, model)), "A")
    if is_finished(model.recipe.pipeline, (7, 5)) and name in clean_letters().alphabet:
        return clean_letters().only([name]).images[0]
    glyph = write(forms()[name][0], np.random.default_rng(0))
    return glyph.ink if model.recipe.reads_lines else frame_glyph(glyph, model.frame)


def _can_draw(name: str, model: Model) -> bool:
    return name in model.alphabet and name in forms()
