"""Tables and progress bars for a Jupyter notebook, as HTML that needs no widgets."""

import sys
import time
from collections.abc import Sequence
from html import escape
from typing import Any

from nnocr.errors import encodable

_INTERVAL = 0.2  # seconds between two drawings of a bar


def as_html(text: str) -> str:
    """Escape a text. A dollar sign gets an element of its own, or Jupyter would see mathematics."""
    return escape(encodable(text)).replace("$", "<span>$</span>")


def html_table(rows: Sequence[Sequence[str]], left: int, *, header: bool = True) -> str:
    """Write rows as a table. The first `left` columns are aligned left, and the rest right."""

    def cell(row: int, column: int, text: str) -> str:
        tag, side = "th" if header and not row else "td", "left" if column < left else "right"
        return f'<{tag} style="text-align: {side}; white-space: pre-wrap">{as_html(text)}</{tag}>'

    lines = ("".join(cell(y, *each) for each in enumerate(row)) for y, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


class NotebookBar:
    """A progress bar under the running cell. Outside a notebook it does nothing."""

    def __init__(self, title: str) -> None:
        self._title, self._due = title, 0.0
        self._output: Any = None
        self._ipython: Any = sys.modules.get("IPython")
        self._is_shown = hasattr(self._ipython and self._ipython.get_ipython(), "kernel")

    def update(self, done: float, status: object) -> None:
        """Show how much is done, from 0 to 1, beside a few words."""
        if not self._is_shown or (time.monotonic() < self._due and done < 1):
            return
        self._due = time.monotonic() + _INTERVAL
        bar = f'<progress value="{done:.3f}"></progress>'
        forms = {
            "text/plain": f"{self._title} {done:.0%}: {status}",
            "text/html": f"{as_html(self._title)} {bar} {as_html(str(status))}",
        }
        if self._output is None:
            self._output = self._ipython.display.display(forms, raw=True, display_id=True)
        else:
            self._output.update(forms, raw=True)
