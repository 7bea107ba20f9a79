"""Reading order, from lines that are placed by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nnocr.imaging.lines.placement import TextLine
from nnocr.layout.blocks import find_blocks
from nnocr.layout.order import reading_order
from nnocr.layout.pairs import Pairs
from nnocr.synthetic.sketches.generator import sketch_page

PAPER = np.full((1000, 1000), 255, np.uint8)
PROSE = "and then the boat came slowly round the point while we all stood waiting on the wall " * 2


def rows_of(shapes, picture=PAPER, prose=PROSE):
    """Order lines that hold as much prose as fits them, or a number if they are very short."""
    counts = [round(shape.length / shape.size * 2) for shape in shapes]
    texts = [prose[:count].strip() if count > 5 else "4.50" for count in counts]
    return reading_order(shapes, texts, picture)


def column(left, right, count, top=100):
    return [[(left, top + 24 * row, right)] for row in range(count)]


def across(*columns):
    return [[line for (line,) in row] for row in zip(*columns, strict=True)]


PAGES = {
    "two columns under a title": [
        [(200, 40, 700)],
        *column(50, 440, 9),
        *column(470, 860, 6, top=110),
        [(50, 400, 860)],
    ],
    "three columns": [*column(0, 300, 5), *column(320, 620, 5), *column(640, 940, 5)],
    "a caption between two columns": [
        *(column(0, 400, 3) + column(0, 300, 3, top=172) + column(0, 400, 3, top=244)),
        *(column(420, 820, 3) + column(520, 820, 3, top=172) + column(420, 820, 3, top=244)),
        *column(330, 490, 3, top=172),
    ],
    "a receipt": [[(100, 50, 300)], *across(column(20, 260, 6), column(340, 390, 6))],
    "a table": across(column(0, 150, 8), column(200, 230, 8), column(300, 380, 8)),
    "a sidebar with a pitch of its own": [
        *([(10, 88 + 48 * row, 80)] for row in range(4)),
        *([(200, 112 + 48 * row, 700)] for row in range(4)),
    ],
}


@pytest.mark.parametrize("degrees", [0, 7, 90, 183])
@pytest.mark.parametrize("name", PAGES)
def test_the_order_of_a_page_however_it_is_turned(name, degrees):
    angle, rows = math.radians(degrees), PAGES[name]
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    flat = [line for row in rows for line in row]
    lines = [flat[each] for each in np.random.default_rng(0).permutation(len(flat))]
    shapes = [TextLine(np.array([[a, y], [b, y]]) @ turn, np.full(2, 20.0)) for a, y, b in lines]
    found = rows_of(shapes)
    assert [[lines[each] for each in row.lines] for row in found] == rows


def test_a_sidebar_on_other_paper_is_read_alone():
    lines = [line for (line,) in column(10, 80, 4) + column(200, 700, 4)]
    shapes = [TextLine(np.array([[a, y], [b, y]], float), np.full(2, 20.0)) for a, y, b in lines]
    picture = PAPER.copy()
    picture[:, :140] = 30
    labels = ["Subject", "Sender", "Folder", "Status"]
    texts = [*labels, *["Notes from the meeting about the new harbour wall"] * 4]
    assert len(reading_order(shapes, texts, picture)) == 8
    assert len(reading_order(shapes, texts, PAPER)) == 4


@pytest.mark.parametrize(("size", "first_row"), [(34.0, [0]), (18.0, [0, 9])])
def test_headings_go_with_their_columns_and_a_running_head_does_not(size, first_row):
    lines = [[(x, 40, x + 150)] for x in (0, 420)]
    lines = [lines[0], *column(0, 380, 8), lines[1], *column(420, 800, 8)]
    shapes = [
        TextLine(np.array([[a, y], [b, y]], float), np.full(2, size if y == 40 else 20.0))
        for ((a, y, b),) in lines
    ]
    texts = ["Island Stories", *[PROSE[:38]] * 8] * 2
    rows = [row.lines for row in reading_order(shapes, texts, PAPER)]
    assert rows == [first_row, *([n] for n in range(18) if n not in first_row)]


@given(st.lists(st.tuples(*[st.integers(0, 300)] * 4, st.integers(4, 60)), max_size=25))
def test_any_lines_are_each_placed_once(lines):
    shapes = [TextLine(np.reshape(ends, (2, 2)) * 1.0, np.full(2, h * 1.0)) for *ends, h in lines]
    rows = rows_of(shapes)
    assert sorted(each for row in rows for each in row.lines) == list(range(len(lines)))


def test_the_columns_of_a_leftward_script_are_read_from_the_right():
    places = [(left, 100 + 24 * row) for left in (50, 470) for row in range(5)]
    lines = [TextLine(np.array([[x, y], [x + 390, y]], float), np.full(2, 20.0)) for x, y in places]
    rows = rows_of(lines, prose="שלום עולם " * 9)
    assert [row.lines for row in rows] == [[n] for n in (5, 6, 7, 8, 9, 0, 1, 2, 3, 4)]


def test_one_wrong_link_across_a_gutter_is_outvoted():
    down = [(0, 1, 5), (1, 2, 5), (3, 4, 5), (4, 5, 5)]
    across = [(0, 3, -2), (1, 4, 3), (2, 5, -2)]
    first, second, log_odds = np.array(down + across).T
    blocks = find_blocks(7, Pairs(first, second, None), log_odds)
    assert sorted(map(sorted, blocks)) == [[0, 1, 2], [3, 4, 5], [6]]


def test_new_sketches_are_read_in_their_own_order():
    rng = np.random.default_rng(7)
    errors = []
    for _ in range(150):
        page = sketch_page(rng)
        rows = reading_order(page.shapes, page.texts, page.grey)
        order = [line for row in rows for line in row.lines if line < page.written]
        errors.append(np.mean(np.diff(order) != 1))
    assert np.mean(errors) < 0.035
