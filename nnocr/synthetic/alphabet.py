"""The characters that generated pages print."""

import string

from nnocr.datasets.charsets import UNKNOWN

_EUROPEAN = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿœāăąćčďđēėęěğģīįķĺļľłńņňőŕřśşšșťțūůűųźżž"
_VIETNAMESE = "ĩũơưạảấầẩẫậắằẳẵặẹẻẽếềểễệỉịọỏốồổỗộớờởỡợụủứừửữựỳỷỹỵ"
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ"
_GREEK = "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ"
_SMALL_LETTERS = _EUROPEAN + _VIETNAMESE + _CYRILLIC + _GREEK

_PUNCTUATION = "¡¿«»–—‘’“”„•·§¶†©®™№ºª"
_CURRENCIES = "£¥€¢₹₩₺₱₽"
_MATHEMATICS = "°±×÷≤≥≈≠µ¼½¾⅓⅔"
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_MARKS = "←→↑↓✓✗☐☑☒"

PRINT_ALPHABET = tuple(
    sorted(
        {
            " ",
            *string.digits,
            *string.ascii_letters,
            *string.punctuation,
            *_SMALL_LETTERS,
            *_SMALL_LETTERS.upper(),
            *"ßıİ",
            *_PUNCTUATION,
            *_CURRENCIES,
            *_MATHEMATICS,
            *RAISED_DIGITS,
            *_MARKS,
            UNKNOWN,
        }
    )
)

# Letters of other scripts, which a recogniser learns to report as unknown, unless its alphabet has
# them. Arabic is given in its joined forms, because glyphs are set one by one.
OTHER_SCRIPTS = (
    "абвгдежзиийклмннопрсттуфхцчшщыьэюя",
    "αβγδεζηθικλνξοπρσςτυφχψωάέήίό",
    "".join(map(chr, range(0x05D0, 0x05EB))),  # Hebrew
    "".join(map(chr, range(0xFE8D, 0xFEF5))),  # Arabic
    "".join(map(chr, range(0x0905, 0x0939))),  # Devanagari
    "".join(map(chr, range(0x3042, 0x3094))),  # Hiragana
    "".join(map(chr, range(0x4E07, 0x9F00, 37))),  # Chinese
    "".join(map(chr, range(0xAC00, 0xD780, 56))),  # Hangul
)


def upper(text: str) -> str:
    """Return the text in capitals, leaving the micro sign, whose capital is Greek."""
    return "µ".join(part.upper() for part in text.split("µ"))
