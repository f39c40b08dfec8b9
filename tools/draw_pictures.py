"""Draw the balloon and the six P300 pictures, which get one mean luminance."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy.optimize import least_squares

FOLDER = Path(__file__).parents[1] / "src/colorlab/assets/pictures"
SIZE, SCALE = 384, 12  # shapes are laid out on a grid of 100 and drawn large, to smooth edges
MEAN_LUMINANCE, MEAN_LEVEL = 0.42, 0.64
WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
CARD, INK, WOOD, PALE, SKY, GOLD = "#c8c8c8", "#23262b", "#9a6233", "#f0ece0", "#8cc4ec", "#f0c53c"


class Pen:
    def __init__(self, mode="RGB", ground=CARD):
        self.image = Image.new(mode, (100 * SCALE, 100 * SCALE), ground)
        self.draw = ImageDraw.Draw(self.image)

    def box(self, corners, fill, radius=0):
        self.draw.rounded_rectangle(_large(corners), radius * SCALE, fill, INK, SCALE)

    def disc(self, x, y, radius, fill):
        corners = (x - radius, y - radius, x + radius, y + radius)
        self.draw.ellipse(_large(corners), fill, INK, SCALE)

    def shape(self, points, fill):
        self.draw.polygon(_large(points), fill, INK, SCALE)

    def line(self, points, width=1.5, fill=INK):
        self.draw.line(_large(points), fill, round(width * SCALE), joint="curve")


def _large(values):
    return [value * SCALE for value in values]


def television(pen):
    pen.line((34, 9, 50, 28, 68, 8))
    pen.line((27, 78, 22, 90), 3)
    pen.line((73, 78, 78, 90), 3)
    pen.box((10, 27, 90, 81), WOOD, 5)
    pen.box((16, 33, 70, 75), SKY, 8)
    pen.disc(80, 41, 4.5, PALE)
    pen.disc(80, 54, 4.5, PALE)
    for y in (65, 69, 73):
        pen.line((75, y, 85, y), 1.2)


def telephone(pen):
    red = "#d8453a"
    pen.box((36, 29, 42, 42), INK)
    pen.box((58, 29, 64, 42), INK)
    pen.shape((32, 40, 68, 40, 84, 76, 84, 85, 16, 85, 16, 76), red)
    arc = [(50 + 41 * np.cos(a), 37 - 20 * np.sin(a)) for a in np.linspace(0, np.pi, 30)]
    ends = [(9, 44), (27, 44), (29, 30), (71, 30), (73, 44), (91, 44)]
    pen.shape([value for point in arc + ends for value in point], red)
    pen.disc(50, 63, 17, PALE)
    pen.disc(50, 63, 5, red)
    for angle in np.linspace(0.3, 5.2, 9):
        pen.disc(50 + 11.5 * np.cos(angle), 63 - 11.5 * np.sin(angle), 2.4, INK)


def lamp(pen):
    pen.box((47, 46, 53, 60), INK)
    pen.line((63, 48, 63, 59), 0.8)
    pen.disc(63, 60, 1.6, GOLD)
    pen.disc(50, 73, 14, "#2f7f86")
    pen.box((32, 84, 68, 91), WOOD, 3)
    pen.shape((35, 9, 65, 9, 81, 48, 19, 48), GOLD)
    for top, bottom in ((42, 34), (50, 50), (58, 66)):
        pen.line((top, 10, bottom, 47), 0.6, WOOD)


def door(pen):
    pen.box((24, 6, 76, 93), PALE)
    pen.box((29, 11, 71, 93), WOOD)
    for left in (35, 52):
        pen.box((left, 18, left + 13, 46), "#b97f48")
        pen.box((left, 60, left + 13, 86), "#b97f48")
    pen.disc(65, 53, 3.6, GOLD)
    pen.line((12, 93, 88, 93))


def window(pen):
    pen.box((17, 13, 83, 85), PALE)
    for left in (22, 52):
        for top in (18, 51):
            pen.box((left, top, left + 26, top + 29), SKY)
    pen.disc(61, 32, 5, GOLD)
    for edge, way in ((10, 1), (90, -1)):
        outline = ((0, 11), (23, 11), (19, 38), (8, 60), (12, 82), (0, 82))
        pen.shape([value for x, y in outline for value in (edge + way * x, y)], "#4c9454")
    pen.line((6, 11, 94, 11), 2.2)
    pen.box((12, 84, 88, 90), PALE, 1)


def radio(pen):
    pen.line((76, 37, 90, 8))
    pen.disc(90, 8, 1.8, INK)
    pen.line((26, 37, 26, 26, 66, 26, 66, 37), 3)
    pen.box((8, 36, 92, 86), "#4a72b8", 6)
    pen.disc(32, 61, 18, PALE)
    for offset in range(-12, 13, 4):
        half = (16**2 - offset**2) ** 0.5 - 1
        pen.line((32 - half, 61 + offset, 32 + half, 61 + offset), 1.3)
    pen.box((56, 44, 86, 58), PALE, 1)
    for x in range(60, 84, 4):
        pen.line((x, 52, x, 57), 0.7)
    pen.line((70, 45, 70, 57), 1.2, "#d8453a")
    pen.disc(63, 72, 5.5, GOLD)
    pen.disc(79, 72, 5.5, GOLD)


def balloon(pen):
    red = "#e8503f"
    sway = [(50 + 2.5 * np.sin((y - 74) / 3.6), y) for y in range(74, 98)]
    pen.line([value for point in sway for value in point], 1, PALE)
    angles = np.linspace(0, 2 * np.pi, 200)
    body = [(50 + np.sin(a) * (28 + 5 * np.cos(a)), 37 - 34 * np.cos(a)) for a in angles]
    pen.draw.polygon(_large([value for point in body for value in point]), red)
    pen.draw.polygon(_large((50, 68, 45.5, 76, 54.5, 76)), red)
    pen.draw.arc(_large((29, 11, 71, 55)), 190, 245, "#ffd2c8", 3 * SCALE)


def equalised(image):
    """Adjust gain and contrast until the mean light, and the mean level, are the common ones."""
    original = np.asarray(image) / 255

    def adjusted(gain, power):
        return np.minimum(gain * original**power, 1)

    def errors(values):
        levels = adjusted(*values)
        light = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
        return (light @ WEIGHTS).mean() - MEAN_LUMINANCE, (levels @ WEIGHTS).mean() - MEAN_LEVEL

    best = least_squares(errors, (1, 1), bounds=(0.3, 3)).x
    return Image.fromarray(np.round(adjusted(*best) * 255).astype(np.uint8))


if __name__ == "__main__":
    for drawing in (television, telephone, lamp, door, window, radio):
        pen = Pen()
        drawing(pen)
        small = pen.image.resize((SIZE, SIZE), Image.Resampling.BOX)
        equalised(small).save(FOLDER / f"{drawing.__name__}.png", optimize=True)
    pen = Pen("RGBA", (0, 0, 0, 0))
    balloon(pen)
    pen.image.resize((SIZE, SIZE), Image.Resampling.BOX).save(FOLDER / "balloon.png", optimize=True)
