"""Listing, reporting on, exporting, importing and removing models."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from nnocr.store import catalogue, model_file
from nnocr.web.workshop import Name, Shop, Upload

router = APIRouter(tags=["Models"])


@router.get("/models")
def list_models(shop: Shop) -> Any:
    """As `nnocr models list --format json`. A shipped model has no `revision`."""
    listed = catalogue.list_models(shop.database)
    return {"models": [entry._asdict() | {"lessons": count} for entry, count in listed]}


@router.post("/models", status_code=201)
def import_model(shop: Shop, file: Upload, name: str | None = None) -> Any:
    """Save a model file, under its own name unless given another."""
    # A report reads the data that a model's record names, so an upload may not name any.
    model = model_file.from_bytes(file, "the upload").without_paths()
    saved = catalogue.import_model(model, name, shop.database)
    return {"name": saved.name, "revision": saved.revision}


@router.delete("/models")
def remove_model(shop: Shop, model: Name) -> Any:
    """Remove a model with its lessons. Gives how many revisions were `removed`."""
    return {"removed": catalogue.remove_model(model, shop.database)}


@router.get("/models/export", response_class=Response)
def export_model(shop: Shop, model: Name) -> Response:
    """A model's file, with what it has been taught."""
    found = shop.model(model)
    return attachment(model_file.to_bytes(found), found.name + model_file.SUFFIX)


@router.post("/reports")
def report(
    shop: Shop,
    model: Name,
    data: Annotated[str | None, Query(description="By default, its own test split.")] = None,
) -> Any:
    """Score a model beside the baseline. Gives what `nnocr evaluate --format json` does, with a
    `table` and the `url` of the report."""
    return shop.report(shop.model(model), data)


def attachment(contents: bytes, name: str) -> Response:
    """A file to be saved."""
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(contents, headers=headers, media_type="application/octet-stream")
