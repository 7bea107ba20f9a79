"""Training's progress on standard error: a bar on a terminal, and now and then a line elsewhere."""

import math
import shutil
import sys
import time
from typing import Any, Self

import click

from nnocr.network.training import Progress


class ProgressBar:
    """Call it with each step's progress, inside a `with`."""

    def __init__(self) -> None:
        self._bar: Any = None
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
        if time.monotonic() < self._due and not is_over:
            return
        self._due = time.monotonic() + self._interval
        status = f"epoch {len(progress.history) + (not is_over)}, loss {progress.loss:.4f}"
        if progress.history and not math.isnan(
            accuracy := progress.history[-1].validation_accuracy
        ):
            status += f", validation accuracy {accuracy:.2%}"
        if not self._is_terminal:
            click.echo(f"Training {progress.done:.0%}: {status}", err=True)
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "Training {percentage:3.0f}% {bar} {elapsed}<{remaining}  {desc}"
            # A terminal that reports no size would otherwise get no bar at all.
            columns, rows = shutil.get_terminal_size()
            self._bar = tqdm(
                total=1, initial=progress.done, bar_format=layout, ncols=columns - 1, nrows=rows
            )
        self._bar.n = progress.done
        self._bar.set_description_str(status)
        if is_over:
            self.__exit__()
