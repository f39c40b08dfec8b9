"""Time and memory of importing one hour and ten hours of four-channel CSV, beside pandas."""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from colorlab.formats.importing import import_file

RATE, CHANNELS, REPEATS = 256, 4, 3
CONSTANT_MB = 64


def write_csv(path, hours):
    """As muselsl writes it. One minute of values is repeated, under stamps that run on."""
    random = np.random.default_rng(0)
    endings = [
        ",".join(f"{value:.3f}" for value in row) + f",{random.integers(1, 3) * (n % 160 == 9)}\n"
        for n, row in enumerate(random.normal(0, 30, (60 * RATE, CHANNELS)))
    ]
    with path.open("w") as file:
        file.write("timestamps,TP9,AF7,AF8,TP10,Marker0\n")
        for minute in range(60 * hours):
            start = 1.7e9 + 60 * minute
            file.writelines(f"{start + n / RATE:.3f},{end}" for n, end in enumerate(endings))


def bring(path):
    with tempfile.TemporaryDirectory() as root:
        return import_file(path, "S", root=root, events="1=nontarget,2=target")


def seconds(work, path):
    """On the clock, and of the processors: both readers use several threads."""
    start = time.perf_counter(), time.process_time()
    work(path)
    return time.perf_counter() - start[0], time.process_time() - start[1]


def peak_mb(path):
    """In a new process: how far an import raises the peak of resident memory."""
    done = subprocess.run([sys.executable, __file__, path], capture_output=True, check=True)
    return json.loads(done.stdout)


def report_own_peak(path):
    status = Path("/proc/self/status")
    if not status.exists():  # elsewhere, count what Python and numpy allocate
        tracemalloc.start()
        bring(path)
        return tracemalloc.get_traced_memory()[1] / 1e6

    def field_mb(name):
        return int(status.read_text().partition(name)[2].split()[0]) * 1024 / 1e6

    before = field_mb("VmRSS:")
    bring(path)
    return field_mb("VmHWM:") - before


def main():
    print("| Hours | Import | read_csv | Ratio (target 2) | Of CPU | Samples | Memory | Target |")
    print("|---|---|---|---|---|---|---|---|")
    met, times = True, {}
    for hours in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            write_csv(path := Path(folder) / "muse.csv", hours)
            pairs = [(seconds(bring, path), seconds(pd.read_csv, path)) for _ in range(REPEATS)]
            used_mb = peak_mb(path)
        (times[hours], our_cpu), (theirs, their_cpu) = np.min(pairs, axis=0)
        samples_mb = hours * 3600 * RATE * CHANNELS * 4 / 1e6  # float32, as they are stored
        allowed_mb = 3 * samples_mb + CONSTANT_MB
        met &= times[hours] <= 2 * theirs and used_mb <= allowed_mb
        print(
            f"| {hours} | {times[hours]:.2f} s | {theirs:.2f} s | {times[hours] / theirs:.2f} "
            f"| {our_cpu / their_cpu:.2f} "
            f"| {samples_mb:.0f} MB | {used_mb:.0f} MB | {allowed_mb:.0f} MB |"
        )
    growth = times[10] / times[1]
    met &= growth <= 12
    print(f"Ten times the data takes {growth:.1f} times as long (target: at most 12).")
    print("Every target was met." if met else "MISSED.")
    return 0 if met else 1


if __name__ == "__main__":
    if sys.argv[1:]:
        print(report_own_peak(Path(sys.argv[1])))
    else:
        sys.exit(main())
