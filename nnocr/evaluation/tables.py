"""Tables of text."""

import math
from collections.abc import Sequence


def percent(share: float | None) -> str:
    """A share from 0 to 1, as people quote accuracies."""
    return "–" if share is None or math.isnan(share) else f"{share:.2%}"


def table(rows: Sequence[Sequence[str]], left: int) -> str:
    """Rows in columns: the first `left` of them set to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = (
        (cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row))
        for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in aligned)
