"""Work that is mostly Python, and so needs processes to use more than one core."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import Any, TypeVar

from nnocr.errors import NnocrError
from nnocr.parallel import CORES, become_worker, one_blas_thread, thread_pool

T = TypeVar("T")
R = TypeVar("R")

_AHEAD = 3  # items for each worker
_task: Callable[[Any], Any]  # in a worker process, what it does to each item


def streamed(function: Callable[[T], R], items: Iterable[T], workers: int = CORES) -> Iterator[R]:
    """`map` in the background, in order. It keeps only a little ahead of the caller, so memory
    does not grow with the number of items. Items and results must be fit to pickle.

    Forked processes start at once and share the caller's memory. Where forking is not safe, which
    is off Linux or beside other threads, threads do the work instead.
    """
    pool: Executor
    task: Callable[[T], R]
    if sys.platform == "linux" and threading.active_count() == 1:
        context = multiprocessing.get_context("fork")
        pool, task = ProcessPoolExecutor(workers, context, _begin, (function,)), _run
    else:
        pool, task = thread_pool(workers), function
    pending = deque[Future[R]]()
    with one_blas_thread():
        try:
            for item in items:
                pending.append(pool.submit(task, item))
                while pending and (pending[0].done() or len(pending) >= _AHEAD * workers):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor as error:
            raise NnocrError("a worker process was killed, perhaps for lack of memory") from error
        finally:
            pool.shutdown(cancel_futures=True)


def _begin(function: Callable[[Any], Any]) -> None:
    global _task
    _task = function
    become_worker()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller answers Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: Any) -> Any:
    return _task(item)
