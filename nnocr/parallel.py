"""Running work on every core: array work on threads, since NumPy releases the GIL, and work that
is mostly Python on processes."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from nnocr.errors import NnocrError

T = TypeVar("T")
R = TypeVar("R")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

_blas = cache(ThreadpoolController)
_blas_is_limited = threading.Lock()
_thread = threading.local()
_AHEAD = 3  # items for each worker
_task: Callable[[Any], Any]  # in a worker process, what it does to each item


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS from using threads of its own. The first caller in restores it."""
    with ExitStack() as stack:
        if _blas_is_limited.acquire(blocking=False):
            stack.callback(_blas_is_limited.release)
            stack.enter_context(_blas().limit(limits=1, user_api="blas"))
        yield


def become_worker() -> None:
    """From now on this thread does its own work, since others already use the other cores."""
    _thread.is_worker = True
    keep_freed_memory()


def keep_freed_memory() -> None:
    """Make glibc keep freed blocks for reuse, which it does once it has freed one this large.
    Otherwise each temporary array goes back to the system, and faults in again page by page."""
    np.empty(31 << 20, np.uint8)


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Return a pool of threads that start no more threads of their own."""
    return ThreadPoolExecutor(threads, initializer=become_worker)


@contextmanager
def shared_threads() -> Iterator[ThreadPoolExecutor]:
    """Let every `thread_map` in the block use the same threads, with BLAS at one thread."""
    with ExitStack() as stack:
        if not hasattr(_thread, "pool"):
            stack.enter_context(one_blas_thread())
            _thread.pool = stack.enter_context(thread_pool(max(1, CORES - 1)))
            stack.callback(delattr, _thread, "pool")
        yield _thread.pool


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Do as `map` does, on every core. A call made from inside another stays on its thread.

    The caller works too, and each thread takes the next item when it is free. So a thread that
    gets no time from the system holds nobody up.
    """
    work = list(items)
    if len(work) < 2 or CORES == 1 or hasattr(_thread, "is_worker"):
        return [function(item) for item in work]
    waiting, results, errors = enumerate(work), dict[int, R](), dict[int, BaseException]()

    def take_items() -> None:
        for index, item in waiting:
            try:
                results[index] = function(item)
            except BaseException as error:
                errors[index] = error
                deque(waiting, 0)

    with shared_threads() as pool:
        others = [pool.submit(take_items) for _ in range(min(CORES, len(work)) - 1)]
        _thread.is_worker = True
        try:
            take_items()
        finally:
            del _thread.is_worker
            deque(waiting, 0)
            for other in others:
                if not other.cancel():
                    other.result()
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(work))]


def map_chunks(function: Callable[[slice], np.ndarray], count: int, chunk: int) -> np.ndarray:
    """Return the rows that `function` gives for each slice of `range(count)`, as one array."""
    with one_blas_thread():
        first = function(slice(0, min(chunk, count)))
    if count <= chunk:
        return first
    keep_freed_memory()
    result = np.empty((count, *first.shape[1:]), first.dtype)
    result[:chunk] = first

    def fill(start: int) -> None:
        rows = slice(start, min(start + chunk, count))
        result[rows] = function(rows)

    thread_map(fill, range(chunk, count, chunk))
    return result


def streamed(function: Callable[[T], R], items: Iterable[T], workers: int = CORES) -> Iterator[R]:
    """Do as `map` does, in the background. It keeps only a little ahead of the caller, so memory
    does not grow with the number of items. Items and results must be fit to pickle.

    Forked processes start at once and share the caller's memory. Where forking is not safe, which
    is off Linux or beside other threads, or not allowed, as in the worker of a
    `multiprocessing.Pool`, threads do the work instead.
    """
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    pool: Executor
    task: Callable[[T], R]
    may_fork = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if sys.platform == "linux" and may_fork:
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
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: Any) -> Any:
    return _task(item)
