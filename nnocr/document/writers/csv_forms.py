"""Filled-in forms as CSV, with a row for each page and a column for each field."""

from collections.abc import Sequence

from nnocr.document.form import FormResult
from nnocr.document.writers.csv_tables import csv_rows


def column_names(names: Sequence[str]) -> list[str]:
    """Return the header for fields of these names."""
    return ["file", "page", *names, "to_check", "error", *(f"{name}_confidence" for name in names)]


def form_header(names: Sequence[str]) -> str:
    """Return the first line of the CSV."""
    return csv_rows([column_names(names)])


def form_row(result: FormResult, names: Sequence[str]) -> str:
    """Return the line of one page. A page that failed has its error, and no values."""
    values = [result.values.get(name) for name in names]
    texts = [value.text if value else "" for value in values]
    confidences = [f"{value.confidence:.3f}" if value else "" for value in values]
    notes = ["; ".join(result.to_check), result.error or ""]
    return csv_rows([[result.file, str(result.number or 1), *texts, *notes, *confidences]])
