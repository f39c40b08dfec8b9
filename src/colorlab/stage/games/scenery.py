"""The games' pictures, drawn at start-up. They are dim, like the screens of the training data."""

import math
import random

from PIL import Image, ImageDraw, ImageOps

_OVERSAMPLE = 2


def dusk(size: tuple[int, int], horizon: float) -> Image.Image:
    """An evening sky with stars and hills. ``horizon`` is the share of the height below them."""
    width, height = size[0] * _OVERSAMPLE, size[1] * _OVERSAMPLE
    ramp = Image.linear_gradient("L").resize((width, height))
    image = ImageOps.colorize(ramp, (16, 26, 46), (92, 84, 112), mid=(30, 48, 76))
    draw, dice = ImageDraw.Draw(image), random.Random(7)
    for _ in range(70):
        place = (dice.random() * width, dice.random() ** 1.5 * height * 0.6)
        draw.circle(place, height * dice.uniform(0.0008, 0.002), (170, 180, 205))
    for rise, waves, color in ((0.12, 1.3, (44, 56, 84)), (0.05, 2.1, (27, 39, 60))):
        ridge = [
            (x, height * (1 - horizon - rise - 0.035 * math.sin(waves * (6 * x / width + 1))))
            for x in range(0, width + 8, 8)
        ]
        draw.polygon([(0, height), *ridge, (width, height)], color)
    return image


def with_spikes(image: Image.Image, share: float) -> Image.Image:
    draw, (width, height) = ImageDraw.Draw(image), image.size
    tip, half = height * (1 - share), round(height * share * 0.35)
    for x in range(half, width + half, 2 * half):
        draw.polygon([(x - half, height), (x, tip), (x, height)], (196, 202, 214))
        draw.polygon([(x + half, height), (x, tip), (x, height)], (132, 140, 158))
    return image


def with_road(image: Image.Image, share: float) -> Image.Image:
    draw, (width, height) = ImageDraw.Draw(image), image.size
    draw.rectangle((0, height * (1 - share), width, height), (38, 40, 46))
    draw.rectangle((0, height * (1 - share), width, height * (1.006 - share)), (120, 124, 134))
    return image


def car() -> Image.Image:
    image = Image.new("RGBA", (800, 320), (232, 178, 74, 0))
    draw, paint, glass = ImageDraw.Draw(image), (232, 178, 74), (52, 72, 100)
    draw.polygon([(130, 140), (230, 20), (500, 20), (620, 140)], paint)
    draw.rounded_rectangle((10, 125, 790, 260), 50, paint)
    draw.polygon([(185, 125), (248, 42), (355, 42), (355, 125)], glass)
    draw.polygon([(378, 125), (378, 42), (490, 42), (572, 125)], glass)
    draw.rounded_rectangle((742, 155, 788, 188), 14, (255, 246, 214))
    for x in (185, 615):
        draw.circle((x, 252), 66, (14, 15, 18))
        draw.circle((x, 252), 30, (176, 180, 190))
    return image
