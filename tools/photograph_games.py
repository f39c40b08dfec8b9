"""Photograph the three games for the docs. Needs Xvfb, xdotool and the dev extras."""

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
from support.running import press, running  # noqa: E402

# The picture's name, the line to wait for, the seconds after it, and further options.
MOMENTS = {
    "balloon": ("balloon", "Recording to", 16.0, []),
    "p300": ("p300", "Selected", 0.7, ["--confidence", "0.99"]),
    "color": ("car", "drives", 1.5, []),
}


def photograph(game, name, line, after_s, options):
    with tempfile.TemporaryDirectory() as scratch, xvfb(scratch, (960, 540)) as screen:
        os.environ["LSLAPICFG"] = str(write_lsl_config(scratch, "screenshots"))
        os.environ.update(DISPLAY=screen.display, COLORLAB_HOME=scratch)
        arguments = ["play", game, "--subject", "S03", "--dry-run", "--seed", 1, *options]
        with running(scratch, *arguments) as command:
            command.expect(line)
            time.sleep(after_s)
            shot = Image.fromarray(screenshot(screen))
            press("Escape")
            command.finish()
    shot.save(ROOT / "docs" / "images" / f"play-{name}.png", optimize=True)


if __name__ == "__main__":
    for game, moment in MOMENTS.items():
        photograph(game, *moment)
