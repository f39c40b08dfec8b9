"""How far each colour marker's stamp is from the change of a pixel, in a real run under Xvfb.

A thread polls one pixel of the virtual screen. This measures the software alone: a real screen
adds a delay of its own, which `colorlab calibrate latency` measures.
"""

import os
import sys
import tempfile
import uuid
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from colorlab.session.loading import read_stored
from support.machine import write_lsl_config, xvfb
from support.running import running, settings

RUN = ("run", "rgb_rasheed", "--subject", "S01", "--dry-run", "--yes")
SHORT = settings(repeats=20, color_s=0.15, gray_s=0.15, rest_s=0.1, break_every=0)
NO_WAIT = ("--set", "after_group.2.duration_s=0.1")


def record(folder):
    os.environ["LSLAPICFG"] = str(write_lsl_config(folder, uuid.uuid4().hex))
    from support.pixels import watch_pixel  # loads LSL, so it comes after the settings

    with xvfb(folder) as screen:
        os.environ.update(DISPLAY=screen.display, COLORLAB_HOME=str(folder))
        # Inside the square, and clear of the texts.
        with (
            watch_pixel(screen, 400, 360) as changes,
            running(folder, *RUN, *SHORT, *NO_WAIT) as run,
        ):
            run.expect("Recording to")
            run.finish()
    return read_stored(next(folder.glob("sessions/*/*.xdf"))), changes


def main():
    with tempfile.TemporaryDirectory() as folder:
        stored, changes = record(Path(folder))
    markers = [event for event in stored.events if "trial" in event.details]
    colored = [(time, rgb) for time, rgb in changes if len(set(rgb)) > 1]
    if [rgb for _, rgb in colored] != [marker.details["rgb"] for marker in markers]:
        sys.exit(f"{len(markers)} colour markers do not match the {len(colored)} colours seen.")
    stamps = np.array([marker.stamp for marker in markers])
    distances_ms = 1000 * np.abs([time for time, _ in colored] - stamps)
    late = sum(entry["dropped"] > 0 for _, entry in stored.log if entry["event"] == "frames")
    print(f"{len(markers)} colour markers, each matched by its colour on the screen.")
    print(f"Median distance from marker to pixel: {np.median(distances_ms):.2f} ms (target: < 2)")
    high, highest = np.percentile(distances_ms, [95, 100])
    print(f"95th percentile {high:.2f} ms, largest {highest:.2f} ms")
    print(f"Trials with dropped frames: {late}")


if __name__ == "__main__":
    main()
