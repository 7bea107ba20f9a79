"""The scene generator: one line on its board, seen by a camera or saved for the web."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from PIL import Image, ImageChops, ImageFilter

from nnocr.synthetic import degradations
from nnocr.synthetic.chances import log_uniform
from nnocr.synthetic.pages.canvas import Canvas, Resources
from nnocr.synthetic.pages.generator import SyntheticLine, SyntheticPage
from nnocr.synthetic.pages.lettering import Lettering, Style
from nnocr.synthetic.pages.logos import logo_line, logo_style
from nnocr.synthetic.scenes.board import Board, draw_board
from nnocr.synthetic.scenes.other_scripts import Script, line_in
from nnocr.synthetic.scenes.wording import scene_line, scene_style
from nnocr.synthetic.textures import lighting
from nnocr.synthetic.typeface import Typeface

# The blocks of Unicode that hold emoji, and the icons of icon fonts.
_PICTURE_BLOCKS = range(0x1F300, 0x1F700), range(0x2614, 0x2700), range(0xE000, 0xF000)
_PICTOGRAM_SIDE = 48  # pixels
_STRIPS = 8  # that a picture is cut into for bending


def pictograms_of(fonts: Sequence[Typeface]) -> list[Image.Image]:
    """Return the emoji and icons of some fonts, each as a mask."""
    pictograms = []
    for file in fonts:
        font = file.open(_PICTOGRAM_SIDE)
        for character in sorted(file.characters):
            if any(ord(character) in block for block in _PICTURE_BLOCKS):
                mask = font.getmask(character)
                image = Image.frombytes("L", mask.size, bytes(mask))
                # A long thin one would be a dash or a bar.
                if min(image.size) > _PICTOGRAM_SIDE / 2:
                    pictograms.append(image)
    return pictograms


class SceneGenerator:
    """Makes small pictures that each hold one line. `pictograms` stand beside some lines."""

    def __init__(self, resources: Resources, pictograms: Sequence[Image.Image] = ()) -> None:
        self._resources = resources
        self._pictograms = pictograms

    def generate(self, rng: np.random.Generator, tight: bool = False) -> SyntheticPage:
        """Return a picture with its line. A `tight` picture ends close round the text."""
        canvas = Canvas(self._resources, rng)
        lettering = None
        while lettering is None:
            style = scene_style(canvas, canvas.chance.uniform(28, 42))
            most_words = canvas.chance.choice([1, 1, 1, 2] if tight else [1, 2, 3, 4])
            lettering = scene_line(canvas, style, most_words)
        return self._picture(canvas, lettering, style, tight)

    def generate_logo(self, rng: np.random.Generator, tight: bool = False) -> SyntheticPage:
        """Return a picture with a designer's lettering. A `tight` one is often cut from a longer
        line, and then shows slivers of the next words."""
        canvas = Canvas(self._resources, rng)
        lettering = None
        while lettering is None:
            style = logo_style(canvas, canvas.chance.uniform(28, 42))
            lettering = logo_line(canvas, style, most_words=1 if tight else 3)
        is_mid_line = tight and canvas.maybe(0.5)
        return self._picture(canvas, lettering, style, tight, is_mid_line)

    def generate_in(self, script: Script, rng: np.random.Generator) -> SyntheticPage:
        """Return a picture with a line in another script."""
        canvas = Canvas(self._resources, rng)
        lettering = None
        while lettering is None:
            lettering = line_in(script, canvas.chance)
        style_of_neighbours = scene_style(canvas, lettering.height)
        return self._picture(canvas, lettering, style_of_neighbours, tight=False)

    def _picture(
        self,
        canvas: Canvas,
        lettering: Lettering,
        style: Style,
        tight: bool,
        is_mid_line: bool = False,
    ) -> SyntheticPage:
        pictograms = () if is_mid_line else self._pictograms
        board = draw_board(canvas, lettering, style, pictograms, is_mid_line)

        image = _bent(board.image, canvas) if canvas.maybe(0.3) else board.image
        middle = image.height / 2
        ends = np.array([[board.start, middle], [board.stop, middle]])
        if tight:
            box = _tight_box(board, canvas)
            image = image.crop(box)
            ends[:, 0] = board.ink_box[0], board.ink_box[2]
            ends -= box[:2]

        seen = _captured(image, board, canvas)
        scale = np.divide(seen.size, image.size)
        heights = np.full(2, lettering.height * scale[1])
        line = SyntheticLine(lettering.text, ends * scale, heights, False, True)
        return SyntheticPage(np.asarray(seen), [line], "scene")


def _tight_box(board: Board, canvas: Canvas) -> tuple[int, int, int, int]:
    """Return the box round the text, with the small margins that a person would leave."""
    looseness = board.paint.height * canvas.chance.choice([0.1, 0.2, 0.4])
    margins = [round(looseness * canvas.chance.random()) for _ in range(4)]
    left, top, right, bottom = board.ink_box
    top = max(0, top - margins[1])
    bottom = min(board.image.height, bottom + margins[3])
    return left - margins[0], top, right + margins[2], bottom


def _bent(image: Image.Image, canvas: Canvas) -> Image.Image:
    """Show the board at an angle, or curved, further than a detector would follow."""
    chance = canvas.chance
    width, height = image.size
    along = np.linspace(-1, 1, _STRIPS + 1)
    curve = chance.gauss(0, 0.09) if canvas.maybe(0.5) else 0
    middles = height * (0.5 + chance.gauss(0, 0.025) * along + curve * (along**2 - 0.25))
    halves = height / 2 * (1 + chance.gauss(0, 0.1) * along)
    shear = height / 2 * chance.gauss(0, 0.12)

    columns = np.linspace(0, width, _STRIPS + 1).round().astype(int).tolist()
    tops = [(x + shear, y) for x, y in zip(columns, middles - halves, strict=True)]
    bottoms = [(x - shear, y) for x, y in zip(columns, middles + halves, strict=True)]
    mesh = []
    for left, right in pairwise(range(_STRIPS + 1)):
        strip = columns[left], 0, columns[right], height
        mesh.append((strip, (*tops[left], *bottoms[left], *bottoms[right], *tops[right])))
    fill = image.getpixel((0, height // 2))
    return image.transform(
        image.size, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR, 0, fill
    )


def _captured(image: Image.Image, board: Board, canvas: Canvas) -> Image.Image:
    """Return the picture at a random resolution, with a camera's faults or a web page's."""
    chance = canvas.chance
    contrast = abs(board.paint.ink - board.paint.paper)
    is_photo = canvas.maybe(0.72)
    if is_photo and canvas.maybe(0.4):
        image = ImageChops.multiply(image, lighting(image.size, chance.uniform(0.1, 0.7), chance))
    if is_photo and canvas.maybe(0.1):
        image = degradations.with_glare(image, chance)
    if canvas.maybe(0.015):
        image = degradations.halftoned(image, chance.uniform(2.2, 3.6), chance)

    height = board.paint.height
    if canvas.maybe(0.5):
        least = 10 if is_photo else 8
        height = log_uniform(chance, least, 26)
        image = degradations.shrunk(image, height / board.paint.height)
    if is_photo and canvas.maybe(0.5):
        sigma = (height - 7) * chance.uniform(0.01, 0.065)
        shake = chance.choice([1, 1, 1, 1.5, 0.66])
        image = degradations.blurred(image, sigma * shake, sigma / shake)
    elif canvas.maybe(0.15) and min(image.size) > 3:
        image = image.filter(ImageFilter.SHARPEN)

    if is_photo and canvas.maybe(0.65):
        level = contrast * chance.uniform(0.2, 1) ** 2 * min(0.11, height / 200)
        image = degradations.grainy(image, level, chance)
    if canvas.maybe(0.5):
        return degradations.compressed(image, chance.randint(50 if height < 14 else 18, 90))
    if not is_photo and contrast > 90 and canvas.maybe(0.2):
        return degradations.gif_palette(image, chance.randint(5, 12))
    return image
