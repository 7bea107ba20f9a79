"""Choosing each word's script, for a recogniser that has one class for look-alikes."""

import pytest

from nnocr.datasets.look_alikes import TWINS
from nnocr.recognition.lines.decoding import Decoder, frame_probabilities
from nnocr.recognition.lines.language import Languages
from nnocr.synthetic.alphabet import PRINT_ALPHABET
from tests.recognition import frames

ALPHABET = [each for each in PRINT_ALPHABET if each not in TWINS]


def logits_of(*characters):
    """Return what the recogniser would give, which knows no look-alike from its twin."""
    twins = str.maketrans(TWINS)
    seen = [each.translate(twins) if isinstance(each, str) else each for each in characters]
    return frames.logits_of(*seen, alphabet=ALPHABET)


def read(*lines, **options):
    decoded = Decoder(ALPHABET, **options).decode(list(map(frame_probabilities, lines)))
    return "\n".join("".join(each.text for each in line) for line in decoded)


@pytest.mark.parametrize("languages", [None, Languages()])
@pytest.mark.parametrize(
    "page",
    [
        "Он пил чай с сахаром, а она нет.",
        "Меню\nСАХАР",
        "TAXI to the HOTEL",
        "Пётр I и XX век, т.е. давно",
        "Київ і Львів",
        "ΤΟ ΚΑΛΟ ΠΑΙΔΙ και το μήλο",
        "IT-компания купила BMW и e-mail",
        "a resistor of 5 kΩ and 3 µF\nα = 0.5 A",
        "The word мир is a noun",
        "Það var GÓÐUR dagur",
        "Đà Nẵng",
    ],
)
def test_each_word_gets_its_own_script(page, languages):
    assert read(*map(logits_of, page.splitlines()), languages=languages) == page


@pytest.mark.parametrize("languages", [None, Languages()])
def test_a_word_does_not_mix_scripts_by_accident(languages):
    assert read(logits_of("Пр", {"u": 0.99, "и": 0.01}, "вет"), languages=languages) == "Привет"
    assert read(logits_of("wi", {"п": 0.99, "n": 0.01}, "dow"), languages=languages) == "window"
    assert read(logits_of("5 k", {"Ω": 0.9, "Q": 0.1}), languages=languages) == "5 kΩ"


def test_a_named_language_a_charset_or_a_pattern_decides_where_nothing_else_does():
    logits = logits_of("A123BC")
    assert read(logits) == "A123BC"
    assert read(logits, languages=Languages(["ru"])) == "А123ВС"
    assert read(logits, charset="digits+А-Я") == "А123ВС"
    assert read(logits, pattern=r"[А-Я]\d{3}[A-Z]{2}") == "А123BC"
