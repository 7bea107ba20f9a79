"""The routes that read an image and explain a reading."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query

from nnocr.imaging.saving import ink_as_url
from nnocr.jobs.explaining import explain
from nnocr.jobs.reading import one_page
from nnocr.parallel import CORES
from nnocr.pipeline import Reader
from nnocr.web.app_state import AnyName, Name, State, Upload

router = APIRouter(tags=["Read"])

Charset = Annotated[str | None, Query(description="As for --charset, such as digits or upper.")]

_slots = threading.Semaphore(2 * CORES)  # so that a crowd of large images cannot fill the memory


@contextmanager
def _decoded(image: bytes) -> Iterator[np.ndarray]:
    with _slots:
        yield one_page(image)[0]


@router.post("/read")
def read(state: State, image: Upload, model: AnyName = None, charset: Charset = None) -> Any:
    """Read an image. The answer has boxes and confidences, as `nnocr read --format json` gives."""
    with _decoded(image) as grey:
        return state.reader(model, charset).read(grey).to_dict()


@router.post("/baseline")
def read_with_baseline(state: State, image: Upload, model: Name, charset: Charset = None) -> Any:
    """Read an image with a model's zoning-kNN baseline. The first call has to fit that."""
    reader = Reader([state.baseline(model)], charset or None)
    with _decoded(image) as grey:
        return reader.read(grey).to_dict()


@router.post("/explain")
def explain_a_character(
    state: State,
    image: Upload,
    model: AnyName = None,
    charset: Charset = None,
    glyph: Annotated[int, Query(description="Which character, counted from 1.")] = 1,
    noise: Annotated[float, Query(ge=0, le=2, description="Added to a 5×7 grid.")] = 0,
) -> Any:
    """Explain one character. The answer has `stages`, each a title and a PNG; the `closeness` to
    each class; and whether the last stage is a `grid`."""
    with _decoded(image) as grey:
        panels, closeness, is_grid = explain(grey, state.reader(model, charset), glyph, noise)
        stages = [{"title": title, "image": ink_as_url(ink)} for title, ink in panels]
    return {"stages": stages, "closeness": [each._asdict() for each in closeness], "grid": is_grid}
