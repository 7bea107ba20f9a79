"""Choosing data, and starting, watching and stopping a training."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query

from nnocr.errors import choose
from nnocr.jobs.training import train
from nnocr.models.recipe_loader import BUILT_IN
from nnocr.web.app_state import State, Upload

router = APIRouter(tags=["Train"])


@router.get("/choices")
def list_choices(shop: State) -> Any:
    """The `data` and the `recipes` that a training may name."""
    return {"data": list(shop.shelf.sources()), "recipes": list(BUILT_IN)}


@router.post("/data", status_code=201)
def add_data(
    shop: State, file: Upload, name: Annotated[str, Query(description="The file's name.")]
) -> Any:
    """Keep a zip, an .npz, a CSV of pixels or a font to train on. Gives its name as `data`."""
    return {"data": shop.shelf.add(name, file)}


@router.post("/training", status_code=202)
def start_training(
    shop: State,
    data: str = "mnist",
    recipe: str = "fast",
    name: str | None = None,
    charset: str | None = None,
    epochs: int | None = None,
    per_class: int | None = None,
) -> Any:
    """Start a training, as `nnocr train` would. While another runs, the status is 409."""
    source, path = shop.shelf.source(data), choose("recipe", recipe, BUILT_IN)
    options: dict[str, Any] = {"name": name, "charset": charset, "epochs": epochs}
    options |= {"per_class": per_class, "db": shop.database.path}
    if not shop.training.start(
        lambda watch: train(source, path, progress=watch, **options), shop.report
    ):
        raise HTTPException(409, "a training is running; stop it first")
    return shop.training.status


@router.get("/training")
def watch_training(shop: State) -> Any:
    """The last training's `state`: idle, preparing, training, comparing, finished, stopped or
    failed. `loss` and `validation` are curves over `done`, from 0 to 1. At the end it has a
    `report` or an `error`."""
    return shop.training.status


@router.delete("/training")
def stop_training(shop: State) -> Any:
    """Stop the training at its next step. Nothing is saved."""
    shop.training.stop()
    return shop.training.status
