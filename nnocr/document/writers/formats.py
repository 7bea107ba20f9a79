"""The output formats by name and by extension, and the writers of those that are text."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nnocr.document.writers import hocr, tsv
from nnocr.document.writers.alto import page_alto
from nnocr.document.writers.csv_forms import form_header, form_row
from nnocr.document.writers.csv_tables import page_csv
from nnocr.document.writers.json_lines import json_line
from nnocr.document.writers.page_xml import page_xml
from nnocr.document.writers.text import page_text

# The first extension of each is the one that nnocr gives to the files that it names.
EXTENSIONS = {
    "text": (".txt", ".text"),
    "json": (".json", ".jsonl"),
    "tsv": (".tsv",),
    "hocr": (".hocr", ".html", ".xhtml"),
    "alto": (".xml", ".alto"),
    "page": (".page.xml", ".page"),
    "pdf": (".pdf",),
    "csv": (".csv",),
}
ONE_PAGE_A_FILE = ("alto", "page")  # a document in these formats names a single image
FORM_FORMATS = ("csv", "json")


class TextFormat(NamedTuple):
    """A format whose output is the head, the text of each page in turn, and the tail."""

    page: Callable[[Any, int], str]  # takes a page's result, and its position in the output from 0
    head: str = ""
    tail: str = ""
    separator: str = ""  # goes between pages whose text is not empty


def text_format(name: str, *, many: bool, plain: bool, keep_layout: bool = False) -> TextFormat:
    """Return the writer of any format but PDF.

    Text has headings if there are `many` pages. JSON and XML are escaped to ASCII if `plain`.
    """
    return {
        "text": TextFormat(lambda each, _: page_text(each, heading=many, keep_layout=keep_layout)),
        "json": TextFormat(lambda each, _: json_line(each.to_dict(), plain=plain)),
        "tsv": TextFormat(tsv.page_tsv, tsv.HEAD),
        "hocr": TextFormat(hocr.page_hocr, *hocr.head_and_tail()),
        "alto": TextFormat(lambda each, _: page_alto(each, plain=plain)),
        "page": TextFormat(lambda each, _: page_xml(each, plain=plain)),
        "csv": TextFormat(lambda each, _: page_csv(each), separator="\n"),
    }[name]


def form_format(name: str, fields: Sequence[str], *, plain: bool) -> TextFormat:
    """Return the writer of filled-in forms with fields of these names, in one of `FORM_FORMATS`."""
    if name == "json":
        return text_format(name, many=True, plain=plain)
    return TextFormat(lambda each, _: form_row(each, fields), form_header(fields))
