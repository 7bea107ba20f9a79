"""Backgrounds: shades, uneven light, printed patterns, and clutter that passes for a photo."""

import math
from collections.abc import Sequence
from functools import cache
from random import Random

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from nnocr.synthetic.chances import log_uniform
from nnocr.synthetic.noise import noise

Size = tuple[int, int]  # width and height

_SCENES = 48  # piles of shapes that stand in for photos
_SCENE_SIDE = 512  # pixels
_LIGHT_SIDE = 96  # pixels; light is drawn this small, and then enlarged


def to_image(tones: np.ndarray) -> Image.Image:
    """Return grey levels as an image, clipped to the range from 0 to 255."""
    return Image.fromarray(tones.clip(0, 255).astype(np.uint8))


def coordinates(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the y of each row and the x of each column, which broadcast to a whole picture."""
    rows, columns = shape
    y = np.arange(rows, dtype=np.float32)
    x = np.arange(columns, dtype=np.float32)
    return y[:, None], x


def gradient(size: Size, low: float, high: float, chance: Random, cells: int = 3) -> Image.Image:
    """Return smooth tones between `low` and `high`, enlarged from a grid of `cells` a side."""
    tones = [chance.uniform(low, high) for _ in range(cells * cells)]
    grid = to_image(np.reshape(tones, (cells, cells)))
    return grid.resize(size, Image.Resampling.BILINEAR)


def lighting(size: Size, depth: float, chance: Random) -> Image.Image:
    """Return uneven light, from 255 down by at most the share `depth`, often with a shadow."""
    dimmest = 255 * (1 - depth / 2)
    cells = chance.randint(2, 4)
    light = gradient((_LIGHT_SIDE, _LIGHT_SIDE), dimmest, 255, chance, cells)
    if chance.random() < 0.45:
        light = ImageChops.multiply(light, _shadow(depth, chance))
    return light.resize(size, Image.Resampling.BILINEAR)


def _shadow(depth: float, chance: Random) -> Image.Image:
    """Return a soft quadrilateral on white, whose corners may lie well outside the picture."""
    corners = []
    for _ in range(4):
        x = chance.uniform(-60, _LIGHT_SIDE + 60)
        y = chance.uniform(-60, _LIGHT_SIDE + 60)
        corners.append((x, y))
    darkness = depth * chance.uniform(0.3, 0.8)
    shadow = Image.new("L", (_LIGHT_SIDE, _LIGHT_SIDE), 255)
    ImageDraw.Draw(shadow).polygon(corners, fill=round(255 * (1 - darkness)))
    softness = chance.uniform(0.6, 6)
    return shadow.filter(ImageFilter.GaussianBlur(softness))


def waves(size: Size, tone: float, chance: Random) -> Image.Image:
    """Return the fine pattern that is printed on cheques, around a grey level."""
    shape = size[::-1]
    y, x = coordinates(shape)
    bend = np.sin(x / chance.uniform(8, 40)) * chance.uniform(2, 20)
    slope = chance.gauss(0, 0.5)
    frequency = chance.uniform(0.5, 1.6)
    pattern = np.sin((y + bend + x * slope) * frequency)
    pattern += noise(shape, 1, chance) * chance.uniform(0.1, 1)
    contrast = chance.uniform(8, 28)
    return to_image(tone + pattern * contrast)


def repeated(picture: Image.Image, chance: Random) -> Image.Image:
    """Return a pattern of one small part of a picture, bent as cloth, a fence or a hide is."""
    width, height = (round(log_uniform(chance, 6, 80)) for _ in range(2))
    part = ImageOps.autocontrast(_random_part(picture, (2 * width, 2 * height), chance).reduce(2))
    shape = picture.size[::-1]
    y, x = coordinates(shape)
    angle = chance.gauss(0, 0.2)
    bend = chance.uniform(0, 4)  # pixels
    down = y + angle * x + bend * noise(shape, 12, chance)
    across = x - angle * y + bend * noise(shape, 12, chance)
    tones = np.asarray(part)[down.astype(int) % height, across.astype(int) % width]
    pattern = Image.fromarray(tones).filter(ImageFilter.GaussianBlur(0.6))
    return Image.blend(picture, pattern, chance.uniform(0.35, 0.9))


def photo(
    size: Size, photos: Sequence[Image.Image], chance: Random, low: float, high: float
) -> Image.Image:
    """Return a part of one of the photos, or clutter that passes for one, from `low` to `high`."""
    if photos and chance.random() < 0.6:
        scene = chance.choice(photos)
    else:
        scene = _scene(chance.randrange(_SCENES))
    image = _random_part(scene, size, chance)
    if chance.random() < 0.5:
        image = image.transpose(Image.Transpose.FLIP_LEFT_RIGHT)

    gamma = chance.uniform(0.6, 1.6)
    tones = np.linspace(0, 1, 256) ** gamma * (high - low) + low
    is_negative = chance.choice([False, True])
    if is_negative:
        tones = tones[::-1]
    return image.point(tones.clip(0, 255).astype(int).tolist())


def _random_part(scene: Image.Image, size: Size, chance: Random) -> Image.Image:
    """Return a part of the scene at a random zoom, which is at least enough to fill `size`."""
    least_zoom = max(np.divide(size, scene.size))
    wanted_zoom = 2 ** chance.uniform(-1, 1.3)
    zoom = max(least_zoom, wanted_zoom) * 1.001  # so that rounding cannot pass the edge
    width = size[0] / zoom
    height = size[1] / zoom
    left = chance.uniform(0, scene.width - width)
    top = chance.uniform(0, scene.height - height)
    part = left, top, left + width, top + height
    return scene.resize(size, Image.Resampling.BILINEAR, part)


@cache
def _scene(seed: int) -> Image.Image:
    """Pile up shaded and textured shapes of all sizes, which is how natural pictures look."""
    chance = Random(seed)
    scene = gradient((_SCENE_SIDE, _SCENE_SIDE), 0, 255, chance)
    count = chance.choice([10, 25, 60, 120])
    for rank in range(1, count + 1):
        width = _side_of_shape(rank, chance)
        height = _side_of_shape(rank, chance)
        shape = _shape(width, height, chance)
        left = chance.randint(-width // 2, _SCENE_SIDE)
        top = chance.randint(-height // 2, _SCENE_SIDE)
        scene.paste(_surface(width, height, chance), (left, top), mask=shape)
    for _ in range(chance.choice([0, 4, 20])):
        _draw_pole(scene, chance)
    tilt = chance.gauss(0, 4)
    scene = scene.rotate(tilt, Image.Resampling.BILINEAR, fillcolor=128)
    return scene.filter(ImageFilter.GaussianBlur(chance.uniform(0.3, 1.2)))


def _side_of_shape(rank: int, chance: Random) -> int:
    """Return a length in pixels. Later shapes, which lie on top, are smaller."""
    return int(_SCENE_SIDE * chance.uniform(0.1, 1.2) / rank**0.5) + 4


def _shape(width: int, height: int, chance: Random) -> Image.Image:
    """Return the mask of a rectangle, an ellipse or a polygon."""
    kind = chance.random()
    if kind < 0.45:
        return Image.new("L", (width, height), 255)
    mask = Image.new("L", (width, height))
    draw = ImageDraw.Draw(mask)
    if kind < 0.65:
        draw.ellipse((0, 0, width - 1, height - 1), fill=255)
    else:
        corners = [(chance.uniform(0, width), chance.uniform(0, height)) for _ in range(5)]
        draw.polygon(corners, fill=255)
    return mask


def _surface(width: int, height: int, chance: Random) -> Image.Image:
    """Return a plain, leafy, striped, bricked or windowed surface."""
    shape = height, width
    tone = chance.uniform(0, 255)
    kind = chance.random()
    shade = gradient((width, height), tone - 45, tone + 45, chance, cells=2)
    grain = noise(shape, chance.choice([1, 2, 6]), chance) * chance.uniform(0, 9)
    tones = np.asarray(shade, np.float32) + grain

    y, x = np.ogrid[:height, :width]
    contrast = chance.uniform(-110, 110)
    down = chance.randint(5, 40)  # the pattern's period in pixels
    across = chance.randint(5, 50)
    if kind < 0.22:
        leaves = noise(shape, chance.choice([1, 2]), chance)
        boughs = noise(shape, 6, chance)
        tones += 0.6 * contrast * np.tanh(leaves + boughs)
    elif kind < 0.32:
        direction = chance.choice([x, y, x + y])
        is_stripe = direction % across < chance.randint(1, across)
        tones += contrast * is_stripe
    elif kind < 0.42:
        stagger = y // down * down  # each course of bricks is moved by half a brick
        is_bed = y % down < 2
        is_joint = (x + stagger) % (2 * down) < 2
        tones += contrast * (is_bed | is_joint)
    elif kind < 0.52:
        is_window = (y % down < 0.6 * down) & (x % across < 0.6 * across)
        tones += contrast * is_window
    return to_image(tones)


def _draw_pole(scene: Image.Image, chance: Random) -> None:
    """Draw a pole, a wire or a branch. Most are nearly upright."""
    x = chance.uniform(0, _SCENE_SIDE)
    y = chance.uniform(0, _SCENE_SIDE)
    angle = chance.gauss(1.57, 0.7)  # radians
    length = chance.uniform(20, 400)
    end = x + length * math.cos(angle), y + length * math.sin(angle)
    tone = chance.randrange(256)
    ImageDraw.Draw(scene).line([(x, y), end], tone, width=chance.randint(1, 7))
