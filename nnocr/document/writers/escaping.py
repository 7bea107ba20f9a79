"""Keeping text as text: no file name or word may break the output that holds it."""

import re
from xml.etree import ElementTree

_NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def visible(text: str) -> str:
    """Write the tabs, line breaks and control characters of a text as escapes."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def serialise_xml(element: ElementTree.Element, *, plain: bool, level: int = 0) -> str:
    """Return an element as indented XML, in ASCII if it must be `plain`.

    Characters that XML cannot hold become escapes. No tag closes itself, which HTML would misread.
    """

    def escaped(text: str) -> str:
        return _NOT_XML.sub(lambda match: visible(match[0]), text)

    for each in element.iter():
        each.text = each.text and escaped(each.text)
        each.attrib = {name: escaped(value) for name, value in each.attrib.items()}
    ElementTree.indent(element, " ", level)
    text = " " * level + ElementTree.tostring(element, "unicode", short_empty_elements=False) + "\n"
    return text.encode("ascii", "xmlcharrefreplace").decode() if plain else text
