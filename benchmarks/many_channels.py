"""`colorlab run` on a virtual screen with 64 channels at 2048 Hz, beside 4 channels at 256 Hz.

The amplifier shares no code with colorlab, and one of its channels counts samples. A marker's
error is the time from the sample on which loading puts it to the change of a watched pixel.
"""

import argparse
import os
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from colorlab.session.loading import read_recording, read_stored
from support.amplifier import amplifier
from support.machine import write_lsl_config, xvfb
from support.pixels import watch_pixel
from support.running import press, running, settings

RUN = ("run", "rgb_chaudhary", "--subject", "S01", "--device", "lsl", "--yes")
PACE = settings(repeats=400, color_s=0.5, black_s=0.5)
SETTLE_S = 10


def measure(folder, screen, channels, rate, chunk, seconds):
    folder.mkdir()
    labels = [*(f"E{n}" for n in range(channels - 1)), "counter"]
    with (
        amplifier(labels=labels, rate=rate, chunk=chunk) as source,
        watch_pixel(screen, 20, 20) as changes,
        running(folder, *RUN, *PACE) as run,
    ):
        run.expect("Recording to")
        recorder, began, memory_mb = run.child("colorlab.recorder"), time.monotonic(), []
        cpu_before_s = sum(recorder.cpu_times()[:2])
        while time.monotonic() - began < seconds:
            time.sleep(SETTLE_S)
            memory_mb.append(recorder.memory_info().rss / 1e6)
        cpu = (sum(recorder.cpu_times()[:2]) - cpu_before_s) / (time.monotonic() - began)
        press("Escape")
        run.finish()
    (path,) = folder.glob("sessions/S01/*.xdf")
    counter = read_stored(path).samples[:, -1].astype(int)
    errors_ms = 1000 * marker_errors_s(read_recording(path), source.start, changes)
    figures = {
        "lost": int(np.sum(np.diff(counter) != 1)),
        "cpu": cpu,
        "growth_mb": max(memory_mb) - memory_mb[0],
        "median_ms": np.median(errors_ms),
    }
    print(
        f"| {channels} at {rate} Hz, chunks of {chunk} | {len(counter) / rate:.0f} s "
        f"| {figures['lost']} | {cpu:.1%} | {memory_mb[0]:.1f} to {memory_mb[-1]:.1f} MB "
        f"| {figures['median_ms']:.2f} ms | {np.percentile(errors_ms, 95):.2f} ms |",
        flush=True,
    )
    return figures


def marker_errors_s(recording, start, changes):
    counter, rate = recording.other["counter"], recording.rate
    places = [trial.onset_s * rate for trial in recording.trials if trial.dropped is None]
    times = start + np.interp(places, np.arange(len(counter)), counter) / rate
    seen = np.array([moment for moment, _ in changes])
    return np.abs(times[:, None] - seen).min(axis=1)


def main(folder, minutes):
    os.environ["LSLAPICFG"] = str(write_lsl_config(folder, uuid.uuid4().hex))
    os.environ["COLORLAB_HOME"] = str(folder)
    print("| Channels | Length | Losses | Recorder CPU | Memory | Marker error | 95th percentile |")
    print("|---|---|---|---|---|---|---|")
    with xvfb(folder, size=(400, 300)) as screen:
        os.environ["DISPLAY"] = screen.display
        few = measure(folder / "few", screen, 4, 256, 12, 12 * minutes)
        many = measure(folder / "many", screen, 64, 2048, 32, 60 * minutes)
        single = measure(folder / "single", screen, 64, 2048, 1, 6 * minutes)
    targets = {
        "no sample lost": many["lost"] == single["lost"] == 0,
        "memory grows by under 5 MB": many["growth_mb"] < 5,
        "recorder under 5 % of a core": many["cpu"] < 0.05,
        "the same with samples sent one by one": single["cpu"] < 0.05,
        "marker error within 0.5 ms of four channels'": many["median_ms"] < few["median_ms"] + 0.5,
    }
    for target, met in targets.items():
        print(f"{'Met' if met else 'MISSED'}: {target}.")
    return int(not all(targets.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), parser.parse_args().minutes))
