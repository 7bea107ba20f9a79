"""Reading pages on the workers of a Dask cluster, which need no disk in common with the caller."""

import logging
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any, TypeVar

from nnocr import __version__
from nnocr.document.page import Result
from nnocr.errors import NnocrError, cause, missing_extra
from nnocr.files import read_bytes
from nnocr.jobs.page_sources import PageSource, read_page
from nnocr.limits import LIMITS
from nnocr.parallel import become_worker, one_blas_thread
from nnocr.pipeline import Reader
from nnocr.store import model_file

try:
    from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker
except ImportError:
    raise missing_extra("dask", "--scheduler") from None

R = TypeVar("R")

_AHEAD = 4  # pages for each thread of the cluster
_PATIENCE = 10  # seconds for the scheduler to answer

log = logging.getLogger(__name__)


class _Equipment(WorkerPlugin):
    """All that a page is read with. The scheduler gives it once to each worker, even a late one."""

    def __init__(self, reader: Reader, finish: Callable[[Result, int], Any]) -> None:
        self.name, self.version, self.limits = f"nnocr-{uuid.uuid4()}", __version__, asdict(LIMITS)
        self.files = [(model_file.to_bytes(model), model.name) for model in reader.models]
        self.charset, self.language, self.finish = reader.charset, reader.language, finish

    def setup(self, worker: object) -> None:
        if self.version != __version__:
            raise NnocrError(f"it has nnocr {__version__}, not {self.version}")
        for name, most in self.limits.items():
            setattr(LIMITS, name, most)
        models = [model_file.from_bytes(*file) for file in self.files]
        self.reader = Reader(models, self.charset, self.language)


def _read(equipment: str, sheet: PageSource, contents: bytes, position: int) -> Any:
    """On a worker."""
    become_worker()
    own: Any = get_worker().plugins[equipment]
    sheet = sheet._replace(document=sheet.document._replace(source=contents))
    with one_blas_thread():
        return own.finish(read_page(sheet, own.reader), position)


def read_on_cluster(
    sheets: Sequence[PageSource], reader: Reader, finish: Callable[[Result, int], R], scheduler: str
) -> Iterator[R]:
    """What `read_pages` gives. The pages of a worker that dies are read by the others."""
    equipment = _Equipment(reader, finish)

    def outcome(position: int, sheet: PageSource, task: Any) -> R:
        try:
            if task:
                return task.result()
        except KilledWorker:
            sheet = sheet._replace(error=f"{sheet.name}: every worker that tried to read it died")
        return finish(read_page(sheet, reader), position)

    with _connected(scheduler, equipment) as client:
        if not (threads := sum(client.nthreads().values())):
            log.warning("%s has no workers yet: waiting for one", scheduler)
        pending = deque[tuple[int, PageSource, Any]]()
        for position, (sheet, file) in enumerate(_with_files(sheets, client)):
            bare = sheet._replace(document=sheet.document._replace(source=b""))
            pending.append(
                (
                    position,
                    sheet,
                    file and _submit(client, _read, equipment.name, bare, file, position),
                )
            )
            if len(pending) >= _AHEAD * max(threads, 2):
                yield outcome(*pending.popleft())
        while pending:
            yield outcome(*pending.popleft())


def _with_files(
    sheets: Sequence[PageSource], client: Client
) -> Iterator[tuple[PageSource, bytes | Future | None]]:
    """Each sheet with its file's contents, which the pages of a long document share."""
    file: bytes | Future | None = None
    for sheet in sheets:
        source = sheet.document.source
        try:
            if not sheet.error and (sheet.place == 0 or file is None):
                file = source if isinstance(source, bytes) else read_bytes(source)
                file = _submit(client, bytes, file) if sheet.pages > 1 else file
        except NnocrError as error:
            sheet, file = sheet._replace(error=str(error)), None
        yield sheet, None if sheet.error else file


def _submit(client: Any, function: Callable[..., Any], *arguments: object) -> Future:
    # A file goes inside a task, however large, since the scheduler then keeps it safe.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(function, *arguments, pure=False)


@contextmanager
def _connected(scheduler: str, equipment: _Equipment) -> Iterator[Any]:
    try:
        client: Any = Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NnocrError(
            f"{scheduler}: no Dask scheduler answers there; check the address"
        ) from error
    with client:
        try:
            client.register_plugin(equipment)
            yield client
        except Exception as error:  # whatever went wrong on another machine comes back as it is
            raise NnocrError(
                f"{scheduler}: the cluster failed ({cause(error)}); its scheduler and workers must "
                f"be running, with nnocr {__version__} installed"
            ) from error
        finally:
            with suppress(Exception):
                client.unregister_worker_plugin(equipment.name)
