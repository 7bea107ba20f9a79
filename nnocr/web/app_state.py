"""What one server holds. Requests reach models and data only through it, and only by name."""

import secrets
import threading
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import Body, Depends, Query, Request

from nnocr.jobs.baseline import stand_in_baseline
from nnocr.jobs.evaluating import evaluate
from nnocr.jobs.reading import make_reader
from nnocr.models.model import Model
from nnocr.pipeline import Reader
from nnocr.store.database import Database
from nnocr.store.registry import find_named
from nnocr.web.trainings import Training
from nnocr.web.uploads import Uploads

_KEPT_BASELINES = 8


class AppState:
    """A database, the data sets beside it, the reports made so far, and the last training."""

    def __init__(self, database: Database, reports: Path) -> None:
        self.database, self.reports, self.shelf = database, reports, Uploads(database)
        self.training = Training()
        self._is_fitting, self._is_drawing = threading.Lock(), threading.Lock()
        self._baselines = lru_cache(_KEPT_BASELINES)(
            lambda name, *_: stand_in_baseline(find_named(name, database, taught=False))
        )

    def model(self, name: str) -> Model:
        """One of the database, or a shipped one."""
        return find_named(name, self.database)

    def reader(self, name: str | None, charset: str | None) -> Reader:
        """With no name, it chooses between `print` and `handwriting`."""
        model = self.model(name) if name else None
        return make_reader(model, charset=charset or None, db=self.database.path)

    def baseline(self, name: str) -> Model:
        """The one that stands beside a model. It is fitted when it is first asked for."""
        record = self.model(name).record
        with self._is_fitting:
            return self._baselines(name, record.created, record.fingerprint)

    def report(self, model: Model, data: str | None = None) -> dict[str, Any]:
        """An evaluation as plain data, with its table and the address of its page."""
        folder, source = secrets.token_hex(8), self.shelf.source(data) if data else None
        with self._is_drawing:  # Matplotlib's settings are shared by all threads
            evaluation = evaluate(model, data=source, report=self.reports / folder)
        shown = {"title": evaluation.title, "table": evaluation.rows()}
        return evaluation.to_dict() | shown | {"url": f"/reports/{folder}/index.html"}


def _workshop(request: Request) -> AppState:
    return request.app.state.workshop


State = Annotated[AppState, Depends(_workshop)]
Upload = Annotated[bytes, Body(media_type="application/octet-stream", description="The file.")]
Name = Annotated[str, Query(description="A name in the database, NAME@2, or a shipped name.")]
AnyName = Annotated[str | None, Query(description="By default, print or handwriting as suits.")]
