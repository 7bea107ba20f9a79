"""hOCR with the classes that Tesseract writes. It is ASCII, so it is UTF-8 on any console."""

from xml.etree.ElementTree import Element, SubElement

from nnocr import __version__
from nnocr.document.page import Box, Result, enclosing
from nnocr.document.writers.escaping import XML_DECLARATION, serialise_xml

_CAPABILITIES = "ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf"


def head_and_tail() -> tuple[str, str]:
    """Return the text that goes before the pages of a document, and the text that goes after."""
    html = Element("html", xmlns="http://www.w3.org/1999/xhtml")
    head = SubElement(html, "head")
    SubElement(head, "title").text = "Text read by nnocr"
    SubElement(head, "meta", {"http-equiv": "Content-Type", "content": "text/html;charset=utf-8"})
    SubElement(head, "meta", name="ocr-system", content=f"nnocr {__version__}")
    SubElement(head, "meta", name="ocr-capabilities", content=_CAPABILITIES)
    SubElement(html, "body")
    before, end_tag, after = serialise_xml(html, plain=True).partition("</body>")
    return f"{XML_DECLARATION}<!DOCTYPE html>\n{before}\n", f" {end_tag}{after}"


def page_hocr(result: Result, position: int) -> str:
    """Return the element of one page, whose place in the output is `position`, from 0."""
    if (page := result.page) is None:
        return ""
    # A semicolon or a quote would end the name early for a tool that splits the title.
    name = result.file.replace("%", "%25").replace(";", "%3B").replace('"', "%22")
    source = f'; image "{name}"; ppageno {position}'
    angle = f"; textangle {-page.rotation % 360}" if page.rotation else ""
    root = Element(
        "div", _attributes("ocr_page", f"page_{position + 1}", (0, 0, *page.size), source)
    )
    for block, lines in enumerate(page.paragraphs, 1):
        at, box = f"{position + 1}_{block}", enclosing(line.box for line in lines)
        area = SubElement(root, "div", _attributes("ocr_carea", f"block_{at}", box))
        paragraph = SubElement(area, "p", _attributes("ocr_par", f"par_{at}", box))
        for row, line in enumerate(lines, 1):
            attributes = _attributes("ocr_line", f"line_{at}_{row}", line.box, angle)
            span = SubElement(paragraph, "span", attributes)
            for place, word in enumerate(line.words, 1):
                score = f"; x_wconf {round(100 * word.confidence)}"
                attributes = _attributes("ocrx_word", f"word_{at}_{row}_{place}", word.box, score)
                SubElement(span, "span", attributes).text = word.text
    return serialise_xml(root, plain=True, level=2)


def _attributes(kind: str, name: str, box: Box, properties: str = "") -> dict[str, str]:
    return {"class": kind, "id": name, "title": f"bbox {' '.join(map(str, box))}{properties}"}
