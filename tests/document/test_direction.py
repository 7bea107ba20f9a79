"""Where the characters of a line stand. Capitals are turned into Hebrew letters."""

from dataclasses import replace

import pytest
from bidi import get_display
from hypothesis import given
from hypothesis import strategies as st

from nnocr.document.direction import as_typed, in_other_order, visual_order
from nnocr.document.page import Character, Line, Word
from nnocr.layout.tables import find_tables
from tests.document.typeset import grid, page_with

HEBREW = str.maketrans("ABCDEF", "אבגדהו")


@pytest.mark.parametrize(
    ("typed", "seen"),
    [
        ("abc 12, def.", "abc 12, def."),
        ("ABC DEF.", ".FED CBA"),
        ("ABC 12.50 DEF", "FED 12.50 CBA"),
        ("ABC one two DEF", "FED one two CBA"),
        ("one ABC DEF two", "one FED CBA two"),
        ("one ABC 12 two", "one 12 CBA two"),
    ],
)
def test_the_order_from_the_left(typed, seen):
    assert "".join(typed[index] for index in visual_order(typed.translate(HEBREW))) == seen


@given(st.lists(st.sampled_from(["אבג", "דה,", "(וא)", "12.5", "كتاب", "٣٤"]), max_size=6))
def test_a_leftward_line_is_laid_out_as_another_implementation_does_and_can_be_turned_back(words):
    typed = " ".join(["של", *words, "ום."])
    assert in_other_order(typed) == get_display(typed)
    assert in_other_order(in_other_order(typed)) == typed


def test_words_that_were_read_from_the_left_keep_their_boxes():
    seen = "(FED) 12 CBA".translate(HEBREW)
    characters = [Character(each, 1, (x, 0, x + 1, 9), ()) for x, each in enumerate(seen)]
    words = as_typed([Word(tuple(characters[a:b])) for a, b in [(0, 5), (6, 8), (9, 12)]])
    assert [word.text for word in words] == "ABC 12 (DEF)".translate(HEBREW).split()
    assert [word.box[0] for word in words] == [9, 6, 0]


def test_a_leftward_table_begins_on_the_right_and_its_cells_are_as_typed():
    typed = [["AB CD", "EF"], ["FA 12 BE", "3.50"], ["CABE ok DA", "7.25"], ["DE BA", "1.00"]]
    typed = [[cell.translate(HEBREW) for cell in row] for row in typed]
    to_capitals = {value: key for key, value in HEBREW.items()}
    seen = [[in_other_order(cell).translate(to_capitals) for cell in row[::-1]] for row in typed]

    def in_hebrew(word):
        characters = (replace(each, text=each.text.translate(HEBREW)) for each in word.characters)
        return as_typed([Word(tuple(characters))])[0]

    lines = [Line(tuple(map(in_hebrew, line.words))) for line in grid(seen, [300, 400])]
    (table,) = find_tables(page_with(lines))
    assert table.rows == typed
