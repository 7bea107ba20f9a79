"""Tables: ruled and unruled, from spreadsheets, accounts and journals."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from nnocr.synthetic.alphabet import upper
from nnocr.synthetic.chances import weighted
from nnocr.synthetic.pages.canvas import Canvas
from nnocr.synthetic.pages.lettering import Style, measure
from nnocr.synthetic.pages.paragraphs import paragraph

Cell = Callable[[], str]  # returns a new text at each call

# The uses of `FontLibrary`, each with its share of tables in percent.
_TYPES = {"sans": 60, "serif": 35, "mono": 5}
_MOST_COLUMNS = 8
_TICKS = "✓✗"


class _Column(NamedTuple):
    left: float
    right: float
    align: float  # 0 for the left, 0.5 for the middle and 1 for the right
    cell: Cell


class _Grid(NamedTuple):
    """Where the cells of a table lie, in pixels."""

    columns: list[_Column]
    rows: int
    top: float
    pitch: float
    padding: float  # at each side of a cell

    @property
    def left(self) -> float:
        return self.columns[0].left

    @property
    def right(self) -> float:
        return self.columns[-1].right

    @property
    def bottom(self) -> float:
        return self.top_of(self.rows)

    def top_of(self, row: int) -> float:
        return self.top + row * self.pitch


def table(canvas: Canvas) -> None:
    """Lay out a table, at times with a caption."""
    chance = canvas.chance
    height = canvas.start_for(6.5, 10.5, 40)
    has_ticks = canvas.alphabet.issuperset(_TICKS) and canvas.maybe(0.1)
    if has_ticks:
        canvas.fonts = canvas.fonts.having(_TICKS)
    style = canvas.style(weighted(chance, _TYPES), height, bold=0.08)
    style = style._replace(hinted=canvas.maybe(0.25), tone=chance.choice([0, 0, 30, 60]))
    is_ruled = canvas.maybe(0.5)
    grid = _choose_grid(canvas, style, is_ruled)
    if has_ticks:
        grid = _with_ticks(canvas, grid)
    _fill(canvas, grid, style)
    _rules(canvas, grid, height, is_ruled)
    if canvas.height - grid.bottom > 3 * height and canvas.maybe(0.6):
        box = grid.left, grid.bottom + height, canvas.width - 2, canvas.height
        paragraph(canvas, box, style, leading=1.3 * height)


def _choose_grid(canvas: Canvas, style: Style, is_ruled: bool) -> _Grid:
    """Choose the rows and the columns, and end the picture a little below them."""
    chance = canvas.chance
    height = style.height
    padding = height * (chance.uniform(0.2, 0.8) if is_ruled else chance.uniform(0.7, 1.5))
    tight = chance.uniform(1.2, 1.7)
    loose = chance.uniform(1.5, 2.8)
    pitch = height * chance.choice([tight, loose])
    top = chance.choice([0, 2, chance.uniform(2, 40)])
    fitting_rows = int((canvas.height - top) / pitch)
    rows = min(chance.randint(5, 24), fitting_rows)
    end = top + (rows + chance.uniform(0.1, 5)) * pitch
    canvas.start(canvas.width, min(canvas.height, end))
    return _Grid(_columns(canvas, style, padding), rows, top, pitch, padding)


def _columns(canvas: Canvas, style: Style, padding: float) -> list[_Column]:
    """Choose columns that fit across the canvas, each as wide as its kind of cell needs."""
    chance = canvas.chance
    in_capitals = canvas.maybe(0.25)
    usual_cell = canvas.text.template("cell")
    is_uniform = canvas.maybe(0.4)
    align = chance.choice([0, 0.5, 0.5, 1, 1])

    def name() -> str:
        title = canvas.text.title(3)
        return upper(title) if in_capitals else title

    cells: list[Cell] = []
    edges = [chance.choice([0, 2, chance.uniform(2, 30)])]
    while len(cells) < _MOST_COLUMNS:
        cell = usual_cell if is_uniform and canvas.maybe(0.8) else canvas.text.template("cell")
        if not cells and canvas.maybe(0.7):
            cell = name
        width = min(_text_width(canvas, cell, style) + 2 * padding, 0.45 * canvas.width)
        if edges[-1] + width > canvas.width - 1:
            break
        cells.append(cell)
        edges.append(edges[-1] + width)
    if canvas.maybe(0.6):  # the table is stretched across the picture
        full_width = canvas.width - 1 - edges[0]
        edges = [edge * full_width / edges[-1] for edge in edges]

    columns: list[_Column] = []
    for (left, right), cell in zip(pairwise(edges), cells, strict=True):
        is_first = not columns
        columns.append(_Column(left, right, 0 if is_first else align, cell))
    return columns


def _with_ticks(canvas: Canvas, grid: _Grid) -> _Grid:
    """Return the grid with a tick or a cross in each cell of some columns."""
    tick = partial(canvas.chance.choice, _TICKS)
    columns = [each._replace(cell=tick) if canvas.maybe(0.5) else each for each in grid.columns]
    return grid._replace(columns=columns)


def _text_width(canvas: Canvas, cell: Cell, style: Style) -> float:
    """Return a width that suits a few trial texts of a column."""
    trials = [cell().replace(" ", "n") for _ in range(4)]
    widths, _ = measure(trials, style)
    least = style.height * canvas.chance.uniform(1.2, 4.5)
    return max(1.1 * max(widths), least)


def _fill(canvas: Canvas, grid: _Grid, style: Style) -> None:
    """Shade the rows, and write their cells. The first row holds the headings."""
    chance = canvas.chance
    stripe = chance.choice([255, 255, chance.randint(200, 245)])
    header = chance.choice([255, 255, chance.randint(170, 235), chance.randint(10, 100)])
    empty_share = chance.choice([0, 0.05, 0.3])
    for row in range(grid.rows):
        is_header = row == 0
        shade = stripe if row % 2 else 255
        if is_header:
            shade = header
        top = grid.top_of(row)
        canvas.draw.rectangle((grid.left, top, grid.right, top + grid.pitch), fill=shade)
        row_style = canvas.bold(style) if canvas.maybe(0.6 if is_header else 0.08) else style
        if shade < 128:
            row_style = row_style._replace(tone=255)
        for column in grid.columns:
            text = canvas.text.phrase("heading") if is_header else column.cell()
            if not is_header and canvas.maybe(empty_share):
                text = chance.choice(["", canvas.text.phrase("missing")])
            room = column.right - column.left - 2 * grid.padding
            x = column.left + grid.padding + column.align * room
            canvas.write(text, row_style, x, top + 0.54 * grid.pitch, room, column.align)


def _rules(canvas: Canvas, grid: _Grid, height: float, is_ruled: bool) -> None:
    """Draw rules between all the rows or only round the headings, and perhaps between columns."""
    chance = canvas.chance
    tone = chance.choice([0, 0, 100, 200])
    pen = chance.choice([1, 1, 2 if height > 13 else 1])
    dash = canvas.at_times(2, probability=0.06)
    has_every_rule = canvas.maybe(0.85 if is_ruled else 0.3)
    rows = range(grid.rows + 1) if has_every_rule else [0, 1, grid.rows]
    for row in rows:
        y = grid.top_of(row)
        canvas.rule((grid.left, y, grid.right, y), tone, pen, dash)
    if is_ruled:
        edges = [grid.left] + [column.right for column in grid.columns]
        for x in edges:
            canvas.rule((x, grid.top, x, grid.bottom), tone, pen, dash)
