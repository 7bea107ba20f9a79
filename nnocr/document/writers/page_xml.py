"""PAGE XML in its version of 2019, with one document for each page."""

from collections.abc import Iterable
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement

from nnocr import __version__
from nnocr.document.geometry import baseline_of, corners, polygon_of
from nnocr.document.page import Line, Page, Point, Result, enclosing
from nnocr.document.writers.escaping import XML_DECLARATION, serialise_xml

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ROOT_ATTRIBUTES = {
    "xmlns": _NAMESPACE,
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": f"{_NAMESPACE} {_NAMESPACE}/pagecontent.xsd",
}


def page_xml(result: Result, *, plain: bool) -> str:
    """Return the document of one page, which names `result.file` as its image."""
    if (page := result.page) is None:
        return ""
    root = Element("PcGts", _ROOT_ATTRIBUTES)
    metadata = SubElement(root, "Metadata")
    SubElement(metadata, "Creator").text = f"nnocr {__version__}"
    for name in ("Created", "LastChange"):
        SubElement(metadata, name).text = datetime.now(UTC).isoformat(timespec="seconds")

    width, height = map(str, page.size)
    element = SubElement(root, "Page", imageFilename=result.file)
    element.attrib |= {"imageWidth": width, "imageHeight": height}
    if page.rotation:  # the clockwise turn that makes the page upright, from -179 to 180
        element.set("orientation", str(180 - (180 + page.rotation) % 360))
    if page.lines:  # an empty group is not valid
        order = SubElement(SubElement(element, "ReadingOrder"), "OrderedGroup", id="order")
        for index, lines in enumerate(page.paragraphs):
            name = f"region_{index + 1}"
            SubElement(order, "RegionRefIndexed", index=str(index), regionRef=name)
            element.append(_text_region(lines, page, name))
    return XML_DECLARATION + serialise_xml(root, plain=plain)


def _text_region(lines: tuple[Line, ...], page: Page, name: str) -> Element:
    polygons = [polygon_of(line, page) for line in lines]
    region = Element("TextRegion", id=name)
    box = enclosing((x, y, x, y) for polygon in polygons for x, y in polygon)
    _add_points(region, "Coords", corners(box))
    for row, (line, polygon) in enumerate(zip(lines, polygons, strict=True), 1):
        element = SubElement(region, "TextLine", id=f"{name}_line_{row}")
        _add_points(element, "Coords", polygon)
        _add_points(element, "Baseline", baseline_of(line, page))
        for place, word in enumerate(line.words, 1):
            child = SubElement(element, "Word", id=f"{name}_line_{row}_word_{place}")
            _add_points(child, "Coords", corners(word.box))
            _add_text(child, word.text, word.confidence)
        _add_text(element, line.text, line.confidence)
    return region


def _add_points(parent: Element, tag: str, points: Iterable[Point]) -> None:
    SubElement(parent, tag, points=" ".join(f"{max(x, 0)},{max(y, 0)}" for x, y in points))


def _add_text(parent: Element, text: str, confidence: float) -> None:
    SubElement(SubElement(parent, "TextEquiv", conf=f"{confidence:.4f}"), "Unicode").text = text
