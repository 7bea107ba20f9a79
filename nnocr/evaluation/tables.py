"""Formatting numbers and tables as plain text."""

import math
from collections.abc import Sequence


def percent(share: float | None) -> str:
    """Write a share as a percentage with two decimals, or as a dash if there is none."""
    return "–" if share is None or math.isnan(share) else f"{share:.2%}"


def table(rows: Sequence[Sequence[str]], left: int) -> str:
    """Lay rows out in columns. The first `left` columns are aligned left, and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = (
        (cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row))
        for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in aligned)
