"""A PDF font that has every character and draws none, for text that is searched but not seen."""

import io
import os
from functools import cache

from pikepdf import Dictionary, Name, Object, Pdf

ASCENT, DESCENT, ADVANCE = 700, 200, 500  # in thousandths of the font's size
_NAME = "NnocrInvisible"
_CMAP = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <FFFF> endcodespacerange
{}endcmap CMapName currentdict /CMap defineresource pop end end
"""


class InvisibleFont:
    """The font within one PDF. It numbers characters as they come, so any script fits in it."""

    def __init__(self, pdf: Pdf) -> None:
        self.pdf = pdf
        self._codes: dict[str, int] = {}
        # Pages may share their resources with a page that uses the font of an earlier run.
        self.name = Name(f"/Nnocr{os.urandom(4).hex()}")
        self.dictionary: Object = pdf.make_indirect(Dictionary(Type=Name.Font))

    def encode(self, text: str) -> str:
        """Return a text as a PDF string in this font."""
        codes = (self._codes.setdefault(each, len(self._codes) + 1) for each in text)
        return f"<{''.join(f'{code:04x}' for code in codes)}>"

    def finish(self) -> None:
        """Describe the font and the characters that were used. Call it before saving the PDF."""
        pairs = [
            f"<{code:04x}> <{character.encode('utf-16-be', 'replace').hex()}>\n"
            for character, code in self._codes.items()
        ]
        blocks = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
        mapping = "".join(f"{len(each)} beginbfchar\n{''.join(each)}endbfchar\n" for each in blocks)
        name, program = Name(f"/{_NAME}"), _font_program()
        descriptor = Dictionary(
            Type=Name.FontDescriptor,
            FontName=name,
            Flags=5,  # fixed pitch, with symbols outside Latin
            FontBBox=[0, -DESCENT, ADVANCE, ASCENT],
            ItalicAngle=0,
            Ascent=ASCENT,
            Descent=-DESCENT,
            CapHeight=ASCENT,
            StemV=80,
            FontFile2=self.pdf.make_stream(program, Length1=len(program)),
        )
        glyphs = Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=name,
            CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            FontDescriptor=self.pdf.make_indirect(descriptor),
            DW=ADVANCE,
            CIDToGIDMap=self.pdf.make_stream(b"\0\1" * (len(self._codes) + 1)),
        )
        font = self.dictionary
        font.Subtype, font.BaseFont, font.Encoding = Name.Type0, name, Name("/Identity-H")
        font.DescendantFonts = [self.pdf.make_indirect(glyphs)]
        font.ToUnicode = self.pdf.make_stream(_CMAP.format(mapping).encode())


@cache
def _font_program() -> bytes:
    """Build a TrueType font whose one glyph has a box for a viewer to select, but no area."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    pen.moveTo((0, -DESCENT))
    pen.lineTo((ADVANCE, ASCENT))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "any": pen.glyph()}
    builder = FontBuilder(unitsPerEm=1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (ADVANCE, 0)))
    builder.setupHorizontalHeader(ascent=ASCENT, descent=-DESCENT)
    builder.setupNameTable({"psName": _NAME}, mac=False)
    builder.setupPost(keepGlyphNames=False)
    builder.save(file := io.BytesIO())
    return file.getvalue()
