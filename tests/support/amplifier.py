"""An LSL amplifier that shares no code with colorlab. Run as a script, it streams until its
standard input closes. Its last column counts samples, so a reader can see any that are lost."""

import json
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pylsl

DEFAULTS = {
    "name": "Amp",
    "type": "EEG",
    "labels": ["Fz", "Cz", "Pz", "counter"],
    "labelled": True,
    "unit": "microvolts",
    "rate": 250.0,
    "declared_rate": None,
    "format": "float32",
    "chunk": 10,
    "size": 10.0,
    "unix_time": False,
    "silent": False,
}


@contextmanager
def amplifier(**settings):
    """Yields the settings, with ``start`` (when sample 0 was taken) and ``process``."""
    settings = {**DEFAULTS, "source_id": uuid.uuid4().hex, **settings}
    command = [sys.executable, "-P", __file__, json.dumps(settings)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            start = float(process.stdout.readline())
            yield SimpleNamespace(**settings, start=start, process=process)
        finally:
            process.kill()


def _outlet(s):
    declared = s.rate if s.declared_rate is None else s.declared_rate
    info = pylsl.StreamInfo(s.name, s.type, len(s.labels), declared, s.format, s.source_id)
    if s.labelled:
        info.set_channel_labels(s.labels)
        info.set_channel_units(s.unit)
    return pylsl.StreamOutlet(info)


def _stream(s):
    outlet = _outlet(s)
    noise = np.random.default_rng(0).normal(0, s.size, (s.chunk * 997, len(s.labels)))
    epoch = time.time() - pylsl.local_clock() if s.unix_time else 0.0
    start, sent = pylsl.local_clock(), 0
    print(start, flush=True)
    while True:
        index = sent + np.arange(s.chunk)
        sent += s.chunk
        time.sleep(max(start + index[-1] / s.rate - pylsl.local_clock(), 0))
        samples = noise[index % len(noise)]
        samples[:, -1] = index
        if s.format == "string":
            samples = [[f"é{n}"] * len(s.labels) for n in index]
        if not s.silent:
            outlet.push_chunk(samples, (epoch + start + index / s.rate).tolist())


if __name__ == "__main__":
    given = SimpleNamespace(**json.loads(sys.argv[1]))
    threading.Thread(target=_stream, args=[given], daemon=True).start()
    sys.stdin.read()
