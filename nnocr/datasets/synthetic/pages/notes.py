"""Handwritten pages: letters and notes, and scattered characters and numbers."""

import numpy as np
from PIL import ImageChops

from nnocr.datasets.synthetic.handwriting import HandStyle
from nnocr.datasets.synthetic.pages import graphics
from nnocr.datasets.synthetic.pages.canvas import Canvas
from nnocr.datasets.synthetic.pages.textures import waves


def letter(canvas: Canvas) -> None:
    """Lay out lines of one hand, which slope, touch, and cross the paper's rules."""
    chance = canvas.chance
    height = canvas.start_for(15, 28, 64)
    canvas.start(max(canvas.width, min(28 * height, 740)), min(canvas.height, 14 * height + 100))
    pitch, y = height * chance.uniform(0.95, 1.8), height * chance.uniform(0.6, 2.5)
    stationery(canvas, pitch, y + 0.3 * height)
    lines = canvas.resources.handwriting
    index = chance.randrange(len(lines)) if lines and canvas.maybe(0.72) else -1
    font = canvas.hand_font() if canvas.maybe(0.75) else None
    margin, slope = chance.uniform(2, 2 * height), chance.gauss(0, 1.2)
    tone, bottom = _tone(canvas), canvas.height * chance.choice([1, 1, 1, 0.6])
    while y < bottom - 0.6 * height:
        x = margin + abs(chance.gauss(0, 0.4 * height))
        room, size = canvas.width - x - 3, height * chance.uniform(0.92, 1.08)
        line = None
        if index >= 0:
            line, index = canvas.real_handwriting(size, room, index), index + chance.randint(2, 5)
        if line is None:
            words = canvas.text.prose(chance.choice([2, 12, 12, 12]))
            line = canvas.handwrite(" ".join(words), size, room, font)
        canvas.place(line, x, y, tone, angle=slope + chance.gauss(0, 0.5))
        y += pitch * chance.choice([1] * 9 + [2])
    canvas.contrast = 255 - tone
    graphics.blemishes(canvas, 0.6 * height)


def jottings(canvas: Canvas) -> None:
    """Lay out single characters, numbers and block capitals, scattered or in a grid."""
    chance, text = canvas.chance, canvas.text
    height = canvas.start_for(18, 44, 120)
    tone, kind = _tone(canvas), chance.choice(["single", "written", "boxed"])
    canvas.contrast = 255 - tone
    choose_hand(canvas)
    stationery(canvas, height * chance.uniform(0.5, 1.8), 0)
    if kind == "single" and canvas.maybe(0.5):
        across, down = height * chance.uniform(2.5, 3.5), height * chance.uniform(1.2, 2.2)
        for y in np.arange(height, canvas.height - height / 2, down)[:6].tolist():
            for x in np.arange(height, canvas.width - height, across)[:5].tolist():
                line = canvas.handwrite(text.phrase(kind)[0], height, 1.2 * height)
                canvas.place(line, x, y + chance.gauss(0, 0.08 * height), tone, 0.5)
        return
    for _ in range(chance.randint(1, 8)):
        size = height * chance.uniform(0.8, 1.2)
        line = canvas.handwrite(text.phrase(kind), size, 0.9 * canvas.width)
        if line and (place := canvas.free_place(line.width, 1.2 * size, 2 * size)):
            canvas.place(line, place[0], place[1] + 0.65 * size, tone, angle=chance.gauss(0, 3))


def rows(canvas: Canvas) -> None:
    """Lay out rows of digits or capitals that stand well apart, as people write to try a reader."""
    chance = canvas.chance
    height = canvas.start_for(22, 42, 90)
    tone, canvas.hand = chance.choice([0, 0, 40, 90]), HandStyle.apart(chance)
    canvas.contrast = 255 - tone
    choose_hand(canvas)
    stationery(canvas, height * chance.uniform(0.5, 1.8), 0)
    left, pitch = chance.uniform(2, 2 * height), height * chance.uniform(1.1, 2.2)
    for y in np.arange(chance.uniform(0.6, 2) * height, canvas.height - height / 2, pitch).tolist():
        text = canvas.text.phrase(chance.choice(["spaced", "digits", "digits"]))
        line = canvas.handwrite(text, height * chance.uniform(0.85, 1.1), canvas.width - left - 2)
        canvas.place(line, left + chance.uniform(0, 0.3 * height), y, tone)


def choose_hand(canvas: Canvas) -> None:
    """At times, give the whole page a fine pen, whose strokes are faint once it is scaled down."""
    if canvas.can_fade and canvas.contrast > 150 and canvas.maybe(0.45):
        canvas.hand = (canvas.hand or HandStyle.random(canvas.chance)).with_fine_pen(canvas.chance)
        canvas.contrast //= 3


def _tone(canvas: Canvas) -> int:
    """Return the grey of a pen, or at times of a faint pencil."""
    return canvas.chance.choice([0, 0, 40, 90, *[150, 195] * canvas.can_fade])


def stationery(canvas: Canvas, pitch: float, first: float) -> None:
    """Leave the paper plain, or print rules, squares or a security pattern on it."""
    chance, (width, height) = canvas.chance, canvas.image.size
    kind, tone, pen = chance.random(), chance.randint(120, 225), chance.choice([1, 1, 2])
    if kind < 0.42:
        tone = max(tone, 255 - canvas.contrast // 2)
        step = pitch if kind < 0.26 else max(6, pitch / chance.choice([1, 2, 2, 3]))
        for y in np.arange(first % step, height, step).tolist():
            canvas.rule((0, y, width, y), tone, pen)
        columns = np.arange(chance.uniform(0, pitch), width, step).tolist()
        for x in columns[: chance.randint(0, 1)] if kind < 0.26 else columns:
            canvas.rule((x, 0, x, height), tone, pen)
    elif kind < 0.56 and canvas.can_fade and not canvas.hand:
        canvas.image.paste(ImageChops.multiply(canvas.image, waves((width, height), 235, chance)))
