"""Choosing data, and starting, watching and stopping a training."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query

from nnocr.errors import choose
from nnocr.jobs.training import train
from nnocr.models.recipe_loader import BUILT_IN
from nnocr.web.app_state import State, Upload

router = APIRouter(tags=["Train"])


@router.get("/choices")
def list_choices(state: State) -> Any:
    """List the `data` and the `recipes` that a training may name."""
    return {"data": list(state.uploads.sources()), "recipes": list(BUILT_IN)}


@router.post("/data", status_code=201)
def add_data(
    state: State, file: Upload, name: Annotated[str, Query(description="The file's name.")]
) -> Any:
    """Keep a zip, an .npz, a CSV of pixels or a font to train on. Gives its name as `data`."""
    return {"data": state.uploads.add(name, file)}


@router.post("/training", status_code=202)
def start_training(
    state: State,
    data: str = "mnist",
    recipe: str = "fast",
    name: str | None = None,
    charset: str | None = None,
    epochs: int | None = None,
    per_class: int | None = None,
) -> Any:
    """Start a training, as `nnocr train` would. While another runs, the status is 409."""
    source, path = state.uploads.source(data), choose("recipe", recipe, BUILT_IN)
    options: dict[str, Any] = {"name": name, "charset": charset, "epochs": epochs}
    options |= {"per_class": per_class, "db": state.database.path}
    if not state.training.start(
        lambda on_step: train(source, path, progress=on_step, **options), state.report
    ):
        raise HTTPException(409, "a training is running; stop it first")
    return state.training.status


@router.get("/training")
def watch_training(state: State) -> Any:
    """Get the last training's `state`: idle, preparing, training, comparing, finished, stopped or
    failed. `loss` (the mean of the recent steps) and `validation` are curves over `done`, from 0
    to 1. At the end it has a `report` or an `error`."""
    return state.training.status


@router.delete("/training")
def stop_training(state: State) -> Any:
    """Stop the training at its next step. No model is saved."""
    state.training.stop()
    return state.training.status
