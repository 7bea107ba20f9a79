"""Results as text, JSON, and TSV and hOCR in the way that Tesseract writes them."""

import json
from collections.abc import Callable, Iterator
from html import escape
from typing import NamedTuple

from nnocr import __version__
from nnocr.document.page import Box, Line, Page, Result, enclosing


class Format(NamedTuple):
    """Output is the head, each result in turn, and the tail."""

    result: Callable[[Result, int], str]  # given its position, from 0
    head: str = ""
    tail: str = ""


def visible(text: str) -> str:
    """Text with its tabs, line breaks and control characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _text(result: Result, position: int) -> str:
    if result.page is None:
        return ""
    return "\n".join(map(visible, result.page.text.split("\n"))) + "\n"


def _headed_text(result: Result, position: int) -> str:
    title = visible(result.file) + (f", page {result.number}" if result.number else "")
    return f"==> {title} <==\n{_text(result, position)}" if result.page else ""


def json_line(value: object, *, plain: bool) -> str:
    """One line of JSON, escaped to ASCII if it must be `plain` or could not be shown as it is."""
    text = json.dumps(value, ensure_ascii=plain, check_circular=False)
    return (text if text.isprintable() else json.dumps(value)) + "\n"


def _paragraphs(page: Page) -> Iterator[tuple[int, Box, tuple[Line, ...]]]:
    for number, lines in enumerate(page.paragraphs, 1):
        yield number, enclosing(line.box for line in lines), lines


def _tsv(result: Result, position: int) -> str:
    """A row for the page, and for each block, paragraph, line and word. Here a block is always one
    paragraph."""
    if result.page is None:
        return ""
    rows = []

    def add(numbers: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> None:
        left, top, right, bottom = box
        place = (len(numbers) + 1, position + 1, *numbers, 0, 0, 0, 0)[:6]
        cells = (*place, left, top, right - left, bottom - top, confidence, visible(text))
        rows.append("\t".join(map(str, cells)) + "\n")

    add((), (0, 0, *result.page.size))
    for block, box, lines in _paragraphs(result.page):
        add((block,), box)
        add((block, 1), box)
        for row, line in enumerate(lines, 1):
            add((block, 1, row), line.box)
            for place, word in enumerate(line.words, 1):
                add((block, 1, row, place), word.box, f"{100 * word.confidence:.6f}", word.text)
    return "".join(rows)


def _xml(text: str) -> str:
    """In ASCII, so that it stays the UTF-8 that it claims to be on any console."""
    return escape(visible(text)).encode("ascii", "xmlcharrefreplace").decode()


def _hocr(result: Result, position: int) -> str:
    if (page := result.page) is None:
        return ""

    def opening(tag: str, kind: str, name: str, box: Box, more: str = "") -> str:
        title = f"bbox {' '.join(map(str, box))}{more}"
        return f"<{tag} class='{kind}' id='{name}' title='{title}'>"

    # A semicolon or a quote would end the name early for a tool that splits the title.
    name = result.file.replace("%", "%25").replace(";", "%3B").replace('"', "%22")
    more = f'; image "{_xml(name)}"; ppageno {position}'
    angle = f"; textangle {-page.rotation % 360}" if page.rotation else ""
    rows = ["  " + opening("div", "ocr_page", f"page_{position + 1}", (0, 0, *page.size), more)]
    for block, box, lines in _paragraphs(page):
        at = f"{position + 1}_{block}"
        rows += ["   " + opening("div", "ocr_carea", f"block_{at}", box)]
        rows += ["    " + opening("p", "ocr_par", f"par_{at}", box)]
        for row, line in enumerate(lines, 1):
            rows += ["     " + opening("span", "ocr_line", f"line_{at}_{row}", line.box, angle)]
            for place, word in enumerate(line.words, 1):
                sureness = f"; x_wconf {round(100 * word.confidence)}"
                start = opening("span", "ocrx_word", f"word_{at}_{row}_{place}", word.box, sureness)
                rows += [f"      {start}{_xml(word.text)}</span>"]
            rows += ["     </span>"]
        rows += ["    </p>", "   </div>"]
    return "\n".join([*rows, "  </div>\n"])


_TSV_HEAD = "level page_num block_num par_num line_num word_num left top width height conf text\n"
_HOCR_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
 <head>
  <title>Text read by nnocr</title>
  <meta http-equiv="Content-Type" content="text/html;charset=utf-8"/>
  <meta name='ocr-system' content='nnocr {__version__}'/>
  <meta name='ocr-capabilities' content='ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf'/>
 </head>
 <body>
"""


def formats(*, many: bool, plain: bool) -> dict[str, Format]:
    """Each by its name. Text has headings if there are `many` pages; see also `json_line`."""
    return {
        "text": Format(_headed_text if many else _text),
        "json": Format(lambda result, position: json_line(result.to_dict(), plain=plain)),
        "tsv": Format(_tsv, _TSV_HEAD.replace(" ", "\t")),
        "hocr": Format(_hocr, _HOCR_HEAD, " </body>\n</html>\n"),
    }
