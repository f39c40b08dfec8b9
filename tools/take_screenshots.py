"""Photograph every screen of the five protocols for the docs. Needs Xvfb, xdotool, dev extras.

Usage: python tools/take_screenshots.py [PROTOCOL]...
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.machine import write_lsl_config, xvfb  # noqa: E402
from support.pixels import screenshot  # noqa: E402
from support.running import logged, press, running, settings, wait_until  # noqa: E402

TILE, COLUMNS, MARGIN = (384, 216), 3, 6
SHORT = {
    "rgb_rasheed": settings(repeats=2, color_s=1, gray_s=0.4, rest_s=1.5, break_every=1),
    "rgb_chaudhary": settings(repeats=1, color_s=1, black_s=1),
    "p300_hoffmann": settings(repeats=2, blocks=2, flash_s=0.8),
    "attention_hung": settings(repeats=1, block_s=3, cue_s=2),
    "mental_suleiman": settings(repeats=1, cue_s=1.5, settle_s=1.5, task_s=1),
}


class Sitting:
    """A dry run, and the pictures taken of it."""

    def __init__(self, command, screen, folder):
        self.command, self.screen, self.folder, self.shots = command, screen, folder, []

    def shoot(self, after_s=0.3):
        time.sleep(after_s)
        self.shots.append(Image.fromarray(screenshot(self.screen)))

    def prompt(self, key="space", typed="", shoot=True):
        self.command.expect("Waiting for")
        if typed:
            press(*typed)
        if shoot:
            self.shoot()
        press(key)

    def marker(self, *words, count=1):
        def seen():
            return sum(e["marker"] in words for e in logged(self.folder, "marker")) >= count

        wait_until(seen, words)


def rgb_rasheed(sitting):
    sitting.prompt("1")
    sitting.prompt()
    for shown in (1, 3, 5):
        sitting.marker("red", "green", "blue", count=shown)
        sitting.shoot(0)
    sitting.marker("rest")
    sitting.shoot()
    sitting.prompt("p")
    sitting.prompt()
    sitting.shoot()
    press("Escape")


def rgb_chaudhary(sitting):
    sitting.prompt()
    sitting.prompt("1", shoot=False)
    sitting.prompt()
    sitting.marker("red")
    sitting.shoot(0)
    sitting.marker("black", count=3)
    sitting.shoot(0)
    device = sitting.command.child("colorlab.devices")
    device.suspend()
    sitting.command.expect("has stopped")
    sitting.shoot()
    device.resume()
    press("Escape")


def p300_hoffmann(sitting):
    sitting.prompt(shoot=False)
    sitting.prompt()
    sitting.shoot(1)
    sitting.shoot(4)
    sitting.marker("nontarget")
    sitting.shoot(0)
    sitting.prompt("Return", "2")
    sitting.prompt("Escape")


def attention_hung(sitting):
    sitting.prompt()
    for first in (True, False):
        sitting.shoot(1)
        if first:
            sitting.shoot(3)
        sitting.prompt("y", shoot=first)
    sitting.shoot(0.7)


def mental_suleiman(sitting):
    sitting.prompt()
    sitting.shoot(0.7)
    sitting.shoot(1.5)
    sitting.marker("baseline", "multiply", "click")
    sitting.shoot(1.5)
    sitting.shoot(1.7)
    sitting.prompt("Return", "2432")
    press("Escape")


def save_sheet(shots, path):
    width, height = (side + MARGIN for side in TILE)
    rows = -(-len(shots) // COLUMNS)
    sheet = Image.new("RGB", (COLUMNS * width - MARGIN, rows * height - MARGIN), "white")
    for number, shot in enumerate(shots):
        row, column = divmod(number, COLUMNS)
        sheet.paste(shot.resize(TILE, Image.Resampling.LANCZOS), (column * width, row * height))
    sheet.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)


def photograph(name):
    with tempfile.TemporaryDirectory() as scratch, xvfb(scratch, (1280, 720)) as screen:
        os.environ["LSLAPICFG"] = str(write_lsl_config(scratch, "screenshots"))
        os.environ.update(DISPLAY=screen.display, COLORLAB_HOME=scratch)
        arguments = ["run", name, "--subject", "S03", "--dry-run", "--seed", 0, *SHORT[name]]
        with running(scratch, *arguments) as command:
            sitting = Sitting(command, screen, Path(scratch))
            globals()[name](sitting)
            command.finish()
    save_sheet(sitting.shots, ROOT / "docs" / "images" / f"{name}.png")


if __name__ == "__main__":
    for each in sys.argv[1:] or SHORT:
        photograph(each)
