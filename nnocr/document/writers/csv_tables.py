"""The tables of a page as CSV that a spreadsheet can open safely."""

import csv
import io
import re
from collections.abc import Iterable

from nnocr.document.page import Result
from nnocr.document.writers.escaping import visible

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_SIGNED_NUMBER = re.compile(r"[+-][$€£¥]?(?=[.,]?[0-9])[0-9.,]+(?:[eE][+-]?[0-9]+)?(?: ?[%$€£¥])?")


def page_csv(result: Result) -> str:
    """Return the tables of a page, with a blank line between them."""
    return "\n".join(csv_rows(table.rows) for table in result.page.tables) if result.page else ""


def csv_rows(rows: Iterable[Iterable[str]]) -> str:
    """Return rows of cells as CSV in which no cell can run as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula, but not a number."""
    cell = visible(cell)
    is_formula = cell.lstrip().startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell
