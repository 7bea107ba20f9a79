"""Drawn pages whose blocks stand side by side, and pages that must be read across."""

import pytest
from PIL import Image, ImageDraw, ImageFont

import nnocr
from nnocr.files import DATA

FONT = ImageFont.truetype(DATA / "fonts" / "printed" / "LiberationSans-Italic.ttf", 26)
pytestmark = pytest.mark.slow


def page_with(columns, decorate=None):
    """Read a picture of some lines at each x."""
    image = Image.new("L", (1000, 330), 255)
    draw = ImageDraw.Draw(image)
    if decorate:
        decorate(draw)
    for x, texts in columns.items():
        for row, text in enumerate(texts):
            draw.text((x, 80 + 38 * row), text, 0, FONT)
    return nnocr.read(image, model="print")


def bubbles(draw):
    for left in (30, 510):
        draw.ellipse((left, 30, left + 400, 250), outline=0, width=3)


@pytest.mark.parametrize(
    ("left", "right", "decorate"),
    [
        (
            ["Sender", "Harbour Tools Ltd", "18 Mill Lane", "Easton 2210"],
            ["Receiver", "Corner Book Shop", "4 Station Road", "Weston 7731"],
            None,
        ),
        (
            ["By train", "• Room to work", "• No parking", "• Fixed times"],
            ["By car", "• Door to door", "• Heavy traffic", "• More luggage"],
            None,
        ),
        (
            ["WHERE DID YOU", "LEAVE THE KEYS", "LAST NIGHT?"],
            ["UNDER THE MAT,", "WHERE THEY HAVE", "ALWAYS BEEN."],
            bubbles,
        ),
    ],
)
def test_blocks_that_stand_side_by_side_are_read_in_turn(left, right, decorate):
    page = page_with({110: left, 590: right}, decorate)
    assert [line.text for line in page.lines] == left + right
    assert page.lines[len(left)].paragraph > page.lines[len(left) - 1].paragraph


@pytest.mark.parametrize(
    "columns",
    [
        {
            60: ["Brown bread", "Orange juice", "Tea", "Total"],
            800: ["2.40", "3.15", "1.90", "7.45"],
        },
        {60: ["Name:", "Street:", "Town:"], 400: ["Mary Stone", "18 Mill Lane", "Easton"]},
        {
            60: ["Name", "Street", "Town", "Phone"],
            300: ["Mary Stone", "Mill Lane", "Easton", "555 2368"],
        },
        {
            60: ["Fruit", "Apple", "Lemon"],
            400: ["Colour", "Red", "Yellow"],
            700: ["Stock", "25", "48"],
        },
    ],
)
def test_items_and_their_prices_or_answers_stay_in_rows(columns):
    rows = [" ".join(cells) for cells in zip(*columns.values(), strict=True)]
    assert page_with(columns).text == "\n".join(rows)


def test_the_short_messages_of_a_chat_are_read_as_they_were_sent():
    messages = ["Are you there?", "Just arrived", "Which gate?", "Number four", "Wait for me"]
    image = Image.new("L", (800, 520), 255)
    draw = ImageDraw.Draw(image)
    for number, text in enumerate(messages):
        x = 560 if number % 2 else 50
        y = 40 + 95 * number
        draw.rounded_rectangle((x - 18, y - 12, x + FONT.getlength(text) + 18, y + 42), 18, 225)
        draw.text((x, y), text, 0, FONT)
    assert [line.text for line in nnocr.read(image, model="print").lines] == messages
