"""Progress bars for training and reading, on standard error."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import click

from nnocr.nn.training import Progress


class ProgressBar:
    """Shows a training's progress: as a bar on a terminal, and elsewhere as a line now and then.

    Call it with each step's progress, inside a `with`. A `quiet` one leaves no trace of a training
    that has ended, for a caller that reports each of many.
    """

    def __init__(self, *, quiet: bool = False) -> None:
        self._bar: Any = None
        self._is_quiet = quiet
        self._is_terminal = sys.stderr.isatty()
        self._interval = 0.1 if self._is_terminal else 10
        self._due = 0.0 if self._is_terminal else time.monotonic() + self._interval

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __call__(self, progress: Progress) -> None:
        is_over = progress.done == 1
        if is_over and self._is_quiet:
            self.__exit__()
            return
        if time.monotonic() < self._due and not is_over:
            return
        self._due = time.monotonic() + self._interval
        if not self._is_terminal:
            click.echo(f"Training {progress.done:.0%}: {progress}", err=True)
            return
        if self._bar is None:
            layout = "Training {percentage:3.0f}% {bar} {elapsed}<{remaining}  {desc}"
            self._bar = _new_bar(layout, total=1, initial=progress.done, leave=not self._is_quiet)
        self._bar.n = progress.done
        self._bar.set_description_str(str(progress))
        if is_over:
            self.__exit__()


class PageBar:
    """Counts the pages read, on a terminal. Write each page's output inside a `step`."""

    def __init__(self, pages: int) -> None:
        layout = "Reading {n}/{total} {bar} {elapsed}<{remaining}"
        is_shown = pages > 1 and sys.stderr.isatty()
        self._bar = _new_bar(layout, total=pages, leave=False) if is_shown else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    @contextmanager
    def step(self) -> Iterator[None]:
        """Hide the bar while the body prints, then draw it with one more page done."""
        if self._bar is not None:
            self._bar.clear()
        yield
        if self._bar is not None:
            self._bar.n += 1
            self._bar.refresh()


def _new_bar(layout: str, **options: Any) -> Any:
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would keep workers from being forked
    # A terminal that reports no size would otherwise get no bar at all.
    columns, rows = shutil.get_terminal_size()
    return tqdm(bar_format=layout, ncols=columns - 1, nrows=rows, **options)
