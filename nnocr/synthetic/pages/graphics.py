"""Things on a page that are not its lines: pictures, charts, codes, boxes, stamps and dirt."""

import math

import numpy as np
from PIL import Image, ImageDraw

from nnocr.synthetic.noise import noise
from nnocr.synthetic.pages.canvas import Box, Canvas, size_of, steps
from nnocr.synthetic.pages.icons import icon
from nnocr.synthetic.pages.lettering import Style
from nnocr.synthetic.textures import Size


def _drawable_size(box: Box) -> Size:
    width, height = size_of(box)
    return max(2, width), max(2, height)


def picture(canvas: Canvas, box: Box) -> None:
    """Fill a box with a photograph, which at times is printed as a halftone."""
    left, top, _, _ = box
    image = canvas.photo(_drawable_size(box))
    if canvas.maybe(0.1):
        image = image.convert("1").convert("L")
    canvas.paste(image, left, top)


def bar_code(canvas: Canvas, box: Box) -> None:
    """Fill a box with a bar code, or with a QR code if the box is about square."""
    left, top, _, _ = box
    width, height = _drawable_size(box)
    if width > 1.5 * height:
        bar_width = canvas.chance.uniform(1.2, 3.5)
        count = max(8, int(width / bar_width))
        cells = canvas.rng.random((1, count)) < 0.5
    else:
        width = height = min(width, height)
        cells = _qr_cells(canvas.rng)
    mask = Image.fromarray(cells * np.uint8(255))
    canvas.paste(0, left, top, mask.resize((width, height), Image.Resampling.BOX))


def _qr_cells(rng: np.random.Generator) -> np.ndarray:
    """Return random cells, with a square within a square in three of the corners."""
    target = np.ones((7, 7), bool)
    target[1:-1, 1:-1] = False
    target[2:-2, 2:-2] = True
    cells = rng.random((25, 25)) < 0.5
    cells[:7, :7] = target
    cells[:7, -7:] = target
    cells[-7:, :7] = target
    return cells


def figure(canvas: Canvas, box: Box, style: Style) -> None:
    """Fill a box with a photograph or a chart."""
    if canvas.maybe(0.5):
        picture(canvas, box)
    else:
        chart(canvas, box, style)


def chart(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw a bar or line chart, with numbers along its axes and a sideways label."""
    height = style.height
    edge, top, right, bottom = box
    left = edge + 5 * height
    top += height
    bottom -= 2 * height
    if right - left < 4 * height or bottom - top < 2 * height:
        picture(canvas, box)
        return
    _axes(canvas, (left, top, right, bottom), style)
    _plot(canvas, (left, top, right, bottom), style)
    label = canvas.set(canvas.text.title(3), style, width=bottom - top)
    canvas.place(label, edge + 0.8 * height, (top + bottom) / 2, style.tone, align=0.5, angle=90)


def _axes(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw the two axes, and faint level rules that each have a number."""
    left, top, right, bottom = box
    height = style.height
    canvas.draw.line([(left, top), (left, bottom), (right, bottom)], style.tone)
    number = canvas.text.template("number")
    faint = (style.tone + 3 * canvas.background) // 4
    pitch = height * canvas.chance.uniform(1.6, 3)
    for y in steps(bottom, top, -pitch):
        canvas.write(number(), style, left - 0.5 * height, y, width=2.7 * height, align=1)
        canvas.rule((left - 3, y, right, y), faint)


def _plot(canvas: Canvas, box: Box, style: Style) -> None:
    """Draw random values as bars or as joined dots, each with a label below the axis."""
    chance = canvas.chance
    left, top, right, bottom = box
    height = style.height
    pitch = height * chance.uniform(3.6, 5)
    points = [(x, chance.uniform(top, bottom)) for x in steps(left + height, right - height, pitch)]
    has_bars = canvas.maybe(0.5)
    fill = chance.randrange(256)
    for x, y in points:
        canvas.write(canvas.text.phrase("single"), style, x, bottom + height, align=0.5)
        if has_bars:
            bar = x - 0.7 * height, y, x + 0.7 * height, bottom
            canvas.draw.rectangle(bar, fill, outline=style.tone)
        else:
            canvas.draw.circle((x, y), 0.2 * height, style.tone)
    if not has_bars:
        canvas.draw.line(points, style.tone, width=chance.randint(1, 2))


def check_box(canvas: Canvas, left: float, y: float, size: float, tone: int = 0) -> str:
    """Draw a box that is centred on `y`, and at times tick or cross it. Return its character."""
    top = y - size / 2
    bottom = y + size / 2
    right = left + size
    canvas.draw.rectangle((left, top, right, bottom), outline=tone, width=max(1, round(size / 14)))
    pen = max(1, round(size / 9))
    kind = canvas.chance.random()
    if kind < 0.2:
        tick = [(left + 1, y), (left + size / 3, bottom - 2), (right + 1, top - 2)]
        canvas.draw.line(tick, tone, pen)
        return "☑"
    if kind < 0.35:
        canvas.rule((left, top, right, bottom), tone, pen)
        canvas.rule((left, bottom, right, top), tone, pen)
        return "☒"
    return "☐"


def comb(canvas: Canvas, x: float, y: float, cell: float, tall: float, count: int) -> None:
    """Draw `count` boxes for one character each, from `x` on and centred on `y`."""
    chance = canvas.chance
    tone = chance.choice([0, 0, 60, 150])
    pen = chance.randint(1, 1 + int(cell / 18))
    top = y - tall / 2
    bottom = y + tall / 2
    kind = chance.random()
    for index in range(count):
        left = x + index * cell
        right = left + cell
        if kind < 0.2:  # separate boxes
            canvas.draw.rectangle((left, top, left + cell * 0.88, bottom), outline=tone, width=pen)
        elif kind < 0.8:  # boxes that touch, or share their sides
            right += chance.choice([pen - 1, 0])
            canvas.draw.rectangle((left, top, right, bottom), outline=tone, width=pen)
        else:  # a rule with ticks
            tip = bottom - tall / 3
            corners = [(left, tip), (left, bottom), (right, bottom), (right, tip)]
            canvas.draw.line(corners, tone, pen)


def pen_stroke(canvas: Canvas, box: Box, tone: int) -> None:
    """Draw a loose ring or a part of one, as a reader does around a figure."""
    chance = canvas.chance
    left, top, _, _ = box
    width, height = _drawable_size(box)
    sweep = chance.choice([2.5, 6, 7])  # radians
    angles = np.linspace(0, sweep, 40) + chance.uniform(0, 6)
    radius = 0.5 + 0.04 * np.sin(angles * chance.uniform(0.5, 2))
    x = left + width * (0.5 + radius * np.cos(angles))
    y = top + height * (0.5 + radius * np.sin(angles))
    points = np.column_stack([x, y]).ravel().tolist()
    canvas.draw.line(points, tone, width=chance.randint(1, 2))


def stamp(canvas: Canvas, height: float) -> None:
    """Print a tilted or sideways word or number where there is room, at times in a frame."""
    chance = canvas.chance
    style = canvas.style("text", height * chance.uniform(1, 1.8), bold=0.7)
    text = canvas.text.phrase(chance.choice(["notice", "code"]))
    line = canvas.set(text, style._replace(roughness=0.7))
    if not line:
        return
    angle = chance.choice([chance.gauss(0, 9), chance.gauss(0, 9), 90, -90])
    frame_width = line.width + style.height
    frame_height = 1.7 * style.height
    middle = _room_for_stamp(canvas, frame_width, frame_height, angle, gap=height)
    if middle is None:
        return
    x, y = middle
    tone = chance.randint(0, 90)
    canvas.place(line, x, y, tone, align=0.5, angle=angle)
    if canvas.maybe(0.4):
        frame = Image.new("L", (round(frame_width), round(frame_height)))
        edges = 0, 0, frame_width - 1, frame_height - 1
        ImageDraw.Draw(frame).rectangle(edges, outline=255, width=2)
        frame = frame.rotate(angle, Image.Resampling.BILINEAR, expand=True)
        canvas.paste(tone, x - frame.width / 2, y - frame.height / 2, frame)


def _room_for_stamp(
    canvas: Canvas, width: float, height: float, angle: float, gap: float
) -> tuple[float, float] | None:
    """Return the middle of some bare paper for a turned rectangle, if any is found."""
    cos = abs(math.cos(math.radians(angle)))
    sin = abs(math.sin(math.radians(angle)))
    across = width * cos + height * sin
    down = width * sin + height * cos
    place = canvas.free_place(across, down, gap)
    if place is None:
        return None
    left, top = place
    ground = canvas.image.crop((left, top, left + across, top + down))
    is_on_picture = np.asarray(ground).mean() < 220
    if is_on_picture:
        return None
    return left + across / 2, top + down / 2


def blemishes(canvas: Canvas, height: float) -> None:
    """Add what filing and copying leave on paper: holes, staples, dirt, dark edges and streaks."""
    chance = canvas.chance
    for _ in range(chance.choice([0, 0, 0, 1, 2, 3])):
        _spot(canvas, size=height * chance.uniform(0.9, 3))
    if canvas.maybe(0.12):
        _dark_edge(canvas)
    if canvas.maybe(0.07):
        x = chance.uniform(0, canvas.width)
        streak = x, 0, x + chance.gauss(0, 3), canvas.height
        canvas.rule(streak, tone=chance.choice([60, 170, 255]), dash=chance.choice([0, 9]))


def _spot(canvas: Canvas, size: float) -> None:
    """Draw a punched hole, a staple, an icon or dirt, if there is room."""
    chance = canvas.chance
    kind = chance.random()
    place = canvas.free_place(size, size)
    if place is None:
        return
    left, top = place
    right = left + size
    bottom = top + size
    if kind < 0.35:
        fill = chance.choice([0, 0, 120, 230])
        canvas.draw.ellipse((left, top, right, bottom), fill, outline=0)
    elif kind < 0.55:
        staple = left, bottom, right, top + size * chance.random()
        canvas.rule(staple, tone=30, thickness=chance.randint(1, 3))
    elif kind < 0.75:
        icon(canvas, left + size / 2, top + size / 2, size, tone=0)
    else:
        side = round(size)
        grain = noise((side, side), chance.choice([1, 2]), chance)
        dirt = grain > chance.uniform(0.8, 2)
        canvas.paste(0, left, top, Image.fromarray(dirt))


def _dark_edge(canvas: Canvas) -> None:
    """Show the scanner's lid along one side, unless text is there."""
    width, height = canvas.image.size
    reach = canvas.chance.uniform(2, 14)
    left = 0, 0, reach, height
    right = width - reach, 0, width, height
    bottom = 0, height - reach, width, height
    side = canvas.chance.choice([left, right, bottom])
    if canvas.is_free(side):
        canvas.draw.rectangle(side, fill=canvas.chance.randint(1, 70))
