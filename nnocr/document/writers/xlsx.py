"""An Excel workbook with a sheet for each table. Every cell is text, so none is a formula."""

from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from nnocr.document.direction import is_leftward
from nnocr.document.page import Page, Table
from nnocr.document.writers.escaping import visible
from nnocr.document.writers.format import Format
from nnocr.errors import NnocrError, missing_extra

if TYPE_CHECKING:
    from nnocr.imaging.io.documents import Document, Frame

_TEXT = "@"  # Excel's number format that leaves a cell as it is, even once it is edited
_MAX_WIDTH = 60  # of a column, in characters


class Workbook:
    """Collects the tables of some pages."""

    def __init__(self, scratch: Path) -> None:
        try:
            import openpyxl
        except ImportError:
            raise missing_extra("xlsx", "writing a workbook") from None
        self._book = openpyxl.Workbook()
        self._book.remove(self._book.active)

    def add(self, document: "Document", frame: "Frame", page: Page | None) -> None:
        """Take a page's tables. One that goes on from the page before goes on in the same sheet."""
        for table in page.tables if page else ():
            if not (table.heading and self._book.worksheets):
                sheet = self._book.create_sheet(f"Table {len(self._book.worksheets) + 1}")
                sheet.sheet_view.rightToLeft = is_leftward(table)
            self._append(table)

    def _append(self, table: Table) -> None:
        sheet = self._book.worksheets[-1]
        repeated = len(table.rows) - len(table.new_rows)
        is_new = len(list(sheet.rows)) == 0
        first_row = 1 if is_new else sheet.max_row + 1
        for cell in table.cells:
            if cell.row < repeated:
                continue
            row = first_row + cell.row - repeated
            target = sheet.cell(row, cell.column + 1, visible(cell.text, is_writing=True))
            target.data_type = "s"
            target.number_format = _TEXT
            if cell.span > 1:
                sheet.merge_cells(None, row, cell.column + 1, row, cell.column + cell.span)
            else:
                column = sheet.column_dimensions[target.column_letter]
                column.width = max(column.width, min(len(cell.text) + 2, _MAX_WIDTH))

    def write(self, file: BinaryIO) -> None:
        """Write the workbook."""
        if not self._book.worksheets:
            raise NnocrError("no table was found, so there is no workbook to write")
        self._book.save(file)

    def close(self) -> None:
        """Do nothing, since no file is open."""


XLSX = Format(
    name="xlsx",
    suffixes=(".xlsx",),
    media_type="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    writer=Workbook,
    holds_only_tables=True,
)
