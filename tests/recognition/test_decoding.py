"""The search and its confidences, with and without a language."""

import hashlib
import pickle
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from nnocr import NnocrError
from nnocr.datasets.wordlists import LANGUAGES, count_words, read_words
from nnocr.recognition.lines.decoding import Decoder, frame_probabilities
from nnocr.recognition.lines.language import Languages
from tests.nn.test_ctc import spelled
from tests.recognition.frames import ALPHABET, characters_of, confidences_of, logits_of, text_of

RIVALS = {"1": "l", "0": "o", "2": "Z", "B": "8", "6": "b", "5": "S", "c": "e"}
ENGLISH = Languages(["en"])


def unsure(text, chance=0.7, rivals=RIVALS):
    """Logits in which the text wins, and look-alikes come close."""
    return logits_of(*({c: chance, rivals[c]: 1 - chance} if c in rivals else c for c in text))


def in_english(*characters):
    return text_of(logits_of(*characters), languages=ENGLISH)


def test_context_mends_a_word():
    assert text_of(unsure("a ba1100n")) == "a ba1100n"
    assert text_of(unsure("a ba1100n"), languages=ENGLISH) == "a balloon"


def test_the_word_before_counts():
    assert in_english("New ", {"F": 0.6, "Y": 0.4}, "ork") == "New York"


@pytest.mark.parametrize("text", ["B2B", "2026", "$1,050.00", "100", "in 2016", "15", "A1", "MP3"])
def test_context_leaves_codes_and_amounts_as_written(text):
    assert text_of(unsure(text), languages=ENGLISH) == text


def test_context_leaves_hashes_as_written():
    rivals = RIVALS | {"a": "o", "f": "t", "b": "h", "9": "g"}
    hashes = [hashlib.sha1(bytes([number])).hexdigest() for number in range(30)]
    assert [text_of(unsure(each, 0.85, rivals), languages=ENGLISH) for each in hashes] == hashes


def test_context_never_prefers_one_digit_to_another():
    assert in_english("in 1", {"3": 0.51, "9": 0.49}, "14") == "in 1314"


def test_context_keeps_a_lone_capital_and_a_word_s_last_letter():
    assert in_english({"H": 0.7, "": 0.3}) == "H"
    assert in_english({"S": 0.8, "5": 0.2}) == "S"
    assert in_english("CHATEAU", {"Z": 0.95, "": 0.05}) == "CHATEAUZ"


def test_context_favours_neither_a_digit_among_initials_nor_a_capital_in_a_rare_word():
    assert in_english("k.", {"o": 0.7, "0": 0.3}, ".lund") == "k.o.lund"
    assert in_english({"s": 0.7, "S": 0.3}, "wivels") == "swivels"
    assert in_english({"C": 0.8, "c": 0.2}, "ompany") == "Company"
    assert in_english("$", {"b": 0.8, "": 0.2}, ",") == "$b,"
    assert in_english("A-", {"1": 0.7, "l": 0.3}) == "A-1"


def test_only_the_ink_says_whether_two_digits_are_parted_by_a_space():
    unlikely = {"": 0.6, " ": 0.4}
    likely = {"": 0.4, " ": 0.6}
    assert in_english("9", unlikely, "6", unlikely, "6", unlikely, "5") == "9665"
    assert in_english("in 19", likely, "14") == "in 19 14"
    assert in_english("in 1914", unlikely, "the war") == "in 1914 the war"


def test_context_does_not_put_a_space_into_a_serial_number():
    assert in_english("AB40917", {"": 0.7, " ": 0.3}, "KTR55") == "AB40917KTR55"


def test_context_does_not_overrule_clear_ink():
    assert in_english("ba1100n xqzt") == "ba1100n xqzt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_word_list_of_one_s_own(encoding):
    Path("words.txt").write_bytes("Thc\r\nzebra 12\r\n(AB-7/x),\r\n".encode(encoding))
    words = read_words("words.txt")
    assert (words.words, words.counts.tolist()) == (["AB-7/x", "Thc", "zebra"], [1, 1, 12])
    assert text_of(unsure("thc"), languages=ENGLISH) == "the"
    assert text_of(unsure("thc", 0.2), languages=Languages(words)) == "thc"


def test_a_list_of_codes_mends_them_and_leaves_others_and_punctuation():
    own = Languages(count_words(["KO-1I05", "ZS8B-0O", "Il1-77", "KO-1I06"], "codes"))
    swaps = {"O": "0", "0": "O", "I": "l", "l": "1", "S": "5", "B": "8"}

    def misread(code):
        return [{swaps[c]: 0.9, c: 0.1} if c in swaps else c for c in code]

    for code in "KO-1I05", "ZS8B-0O", "Il1-77":
        logits = logits_of("no. ", *misread(code), {",": 0.8, "": 0.2})
        assert text_of(logits, languages=own) == f"no. {code},"
    assert text_of(logits_of("KO-1I0", {"8": 0.999, "6": 0.001}), languages=own) == "KO-1I08"


def test_a_word_list_with_no_words_is_refused():
    Path("words.txt").write_text("...\n")
    with pytest.raises(NnocrError, match=r"words\.txt: there are no words"):
        read_words("words.txt")


def test_confidence_and_alternatives_follow_the_ink():
    sure, doubtful = characters_of(logits_of("4", {"7": 0.6, "1": 0.3, "": 0.1}))
    assert sure.confidence > 0.999
    assert doubtful.confidence == pytest.approx(0.6, abs=0.01)
    assert dict(doubtful.alternatives) == pytest.approx({"1": 0.3, "": 0.1}, abs=0.01)


@pytest.mark.parametrize("languages", [None, ENGLISH])
def test_a_doubtful_space_lowers_the_confidence_of_its_words(languages):
    parted = confidences_of(logits_of("471", {" ": 0.6, "": 0.4}, "902"), languages=languages)
    joined = confidences_of(logits_of("471", {" ": 0.4, "": 0.6}, "902"), languages=languages)
    for confidences in parted, joined:
        assert min(confidences) < 0.85
        assert min(confidences[0], confidences[-1]) > 0.99
    if languages is None:
        assert parted == pytest.approx([1, 1, 0.6, 0.6, 1, 1], abs=0.01)


def test_early_words_keep_their_doubt_when_no_space_is_sure():
    word = [{"a": 0.8, "o": 0.2}, {"n": 0.6, "m": 0.4}, "d", {" ": 0.9, "l": 0.1}, "x"]
    doubts = [each.confidence for each in characters_of(logits_of(*word * 9)) if each.text == "a"]
    assert doubts == pytest.approx([0.8] * 9, abs=0.02)


def test_a_line_has_no_space_at_its_ends_and_none_doubled():
    assert text_of(logits_of(" a  b ")) == "a b"
    assert text_of(logits_of(" ")) == ""
    assert Decoder(ALPHABET).decode([np.zeros((0, len(ALPHABET) + 1))]) == [[]]


def test_a_very_long_odd_line_is_read_whole():
    text = "xq7" * 1500
    assert in_english(text, {"k": 0.9, "h": 0.1}) == text + "k"


@given(st.integers(0, 999))
def test_the_search_finds_the_likeliest_text(seed):
    logits = np.random.default_rng(seed).normal(0, 1.5, (4, 3))
    p, totals = softmax(logits, axis=1), Counter()
    for path in product(range(3), repeat=4):
        totals["".join("ab"[label] for label in spelled(path, 2))] += p[range(4), path].prod()
    assert totals[text_of(logits, alphabet="ab")] >= 0.98 * max(totals.values())


def test_a_decoder_goes_to_a_worker_whole():
    decoder = Decoder(ALPHABET, "lower+digits", Languages(count_words(["bob"], "")), r"\d\d")
    lines = [frame_probabilities(unsure(text)) for text in ("b0b", "10")]
    assert pickle.loads(pickle.dumps(decoder)).decode(lines) == decoder.decode(lines)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("en", "she had said that the house was theirs"),
        ("en", "invoice 4471 B2B"),
        ("en", "1914"),
        ("fr", "il est né dans une petite ville du nord"),
        ("fr", "je donue tous mes biems à ma fenme"),
        ("de", "wir gehen heute nicht nach Hause"),
        ("de", "Waldstraße"),
        ("es", "los niños juegan en la calle todos los días"),
        ("it", "i bambini giocano nella strada ogni giorno"),
        ("pt", "as crianças não brincam na rua todos os dias"),
        ("nl", "de kinderen spelen elke dag op straat"),
        ("pl", "dzieci bawią się codziennie na ulicy"),
        ("cs", "děti si každý den hrají na ulici"),
        ("sv", "barnen leker på gatan varje dag"),
        ("ru", "дети каждый день играют на улице"),
        ("uk", "діти щодня граються на вулиці"),
        ("el", "τα παιδιά παίζουν στον δρόμο κάθε μέρα"),
    ],
)
def test_the_language_is_told_from_a_first_reading(code, text):
    assert Languages().likeliest(text).code == code


def test_a_named_language_is_kept_and_an_unknown_one_refused():
    assert Languages(["de"]).likeliest("the house of the king").code == "de"
    with pytest.raises(NnocrError, match="no language model for 'xx': choose en, fr, de"):
        Languages(["xx"])


@pytest.mark.parametrize(
    ("code", "word", "doubt"),
    [("fr", "maison", {"m": "n"}), ("de", "zwischen", {"w": "v"}), ("en", "would", {"u": "n"})],
)
def test_each_language_mends_its_own_words(code, word, doubt):
    logits = unsure(word, 0.35, doubt)
    assert text_of(logits) != word
    assert text_of(logits, languages=Languages([code])) == word


@pytest.mark.parametrize("code", LANGUAGES)
@pytest.mark.parametrize("text", ["Nkemelu", "Smyth", "XK-42B", "105", "5012", "Tho8"])
def test_no_language_turns_a_fairly_clear_name_or_code_into_a_word(code, text):
    logits = unsure(text, 0.96, RIVALS | {"y": "i", "N": "M", "8": "s", "X": "K"})
    assert text_of(logits, languages=Languages([code])) == text
