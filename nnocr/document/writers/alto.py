"""ALTO 4.2, with one document for each page."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from nnocr import __version__
from nnocr.document.geometry import baseline_of, corners, polygon_of
from nnocr.document.page import Box, Line, Page, Point, Result, enclosing
from nnocr.document.writers.escaping import XML_DECLARATION, serialise_xml

_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
_ROOT_ATTRIBUTES = {
    "xmlns": _NAMESPACE,
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": f"{_NAMESPACE} http://www.loc.gov/standards/alto/v4/alto-4-2.xsd",
}


def page_alto(result: Result, *, plain: bool) -> str:
    """Return the document of one page, which names `result.file` as its image."""
    if (page := result.page) is None:
        return ""
    root = Element("alto", _ROOT_ATTRIBUTES)
    description = SubElement(root, "Description")
    SubElement(description, "MeasurementUnit").text = "pixel"
    SubElement(SubElement(description, "sourceImageInformation"), "fileName").text = result.file
    software = SubElement(SubElement(description, "Processing", ID="ocr"), "processingSoftware")
    SubElement(software, "softwareName").text = "nnocr"
    SubElement(software, "softwareVersion").text = __version__

    facts = {"WIDTH": page.size[0], "HEIGHT": page.size[1], "PHYSICAL_IMG_NR": result.number or 1}
    attributes = {name: str(value) for name, value in facts.items()}
    element = SubElement(SubElement(root, "Layout"), "Page", attributes, ID="page")
    space = SubElement(element, "PrintSpace", _position((0, 0, *page.size)))
    for number, lines in enumerate(page.paragraphs, 1):
        box = enclosing(line.box for line in lines)
        block = SubElement(space, "TextBlock", _position(box), ID=f"block_{number}")
        if page.rotation:
            block.set("ROTATION", str(-page.rotation % 360))
        SubElement(SubElement(block, "Shape"), "Polygon", POINTS=_points(corners(box)))
        for row, line in enumerate(lines, 1):
            block.append(_text_line(line, page, f"{number}_{row}"))
    return XML_DECLARATION + serialise_xml(root, plain=plain)


def _text_line(line: Line, page: Page, at: str) -> Element:
    baseline = _points(baseline_of(line, page))
    element = Element("TextLine", _position(line.box), ID=f"line_{at}", BASELINE=baseline)
    SubElement(SubElement(element, "Shape"), "Polygon", POINTS=_points(polygon_of(line, page)))
    for place, word in enumerate(line.words, 1):
        if place > 1:
            SubElement(element, "SP")
        reading = {"ID": f"word_{at}_{place}", "CONTENT": word.text, "WC": f"{word.confidence:.4f}"}
        SubElement(element, "String", reading | _position(word.box))
    return element


def _position(box: Box) -> dict[str, str]:
    left, top, right, bottom = box
    values = {"HPOS": left, "VPOS": top, "WIDTH": right - left, "HEIGHT": bottom - top}
    return {name: str(value) for name, value in values.items()}


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x} {y}" for x, y in points)
