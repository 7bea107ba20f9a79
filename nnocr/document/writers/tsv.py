"""Tab-separated values with the columns and levels that Tesseract writes."""

from nnocr.document.page import Box, Result, enclosing
from nnocr.document.writers.escaping import visible

_COLUMNS = "level page_num block_num par_num line_num word_num left top width height conf text"
HEAD = _COLUMNS.replace(" ", "\t") + "\n"


def page_tsv(result: Result, position: int) -> str:
    """Return a row for the page and for each block, paragraph, line and word.

    `position` is the page's place in the output, from 0. A block is always one paragraph.
    """
    if result.page is None:
        return ""
    rows = []

    def add(numbers: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> None:
        left, top, right, bottom = box
        place = (len(numbers) + 1, position + 1, *numbers, 0, 0, 0, 0)[:6]
        cells = (*place, left, top, right - left, bottom - top, confidence, visible(text))
        rows.append("\t".join(map(str, cells)) + "\n")

    add((), (0, 0, *result.page.size))
    for block, lines in enumerate(result.page.paragraphs, 1):
        box = enclosing(line.box for line in lines)
        add((block,), box)
        add((block, 1), box)
        for row, line in enumerate(lines, 1):
            add((block, 1, row), line.box)
            for place, word in enumerate(line.words, 1):
                add((block, 1, row, place), word.box, f"{100 * word.confidence:.6f}", word.text)
    return "".join(rows)
