"""Putting stand-in Muse headsets in reach of the processes that a test starts."""

import json
import os
from pathlib import Path

import numpy as np
from pylsl import local_clock

_STEP_UV = {"legacy": 0.48828125, "athena": 1450 / 16383}


def headset(model="legacy", name="Muse-1A2B"):
    return {"name": name, "address": f"00:55:DA:B0:{name[-4:-2]}:{name[-2:]}", "model": model}


def put_in_reach(folder, monkeypatch, **world):
    """Returns the time of the headsets' sample 0. bluetooth/bleak describes ``world``."""
    start = local_clock()
    (folder / "world.json").write_text(json.dumps({"headsets": [], **world}))
    (folder / "start").write_text(repr(start))
    monkeypatch.setenv("MUSE_STAND_IN", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "bluetooth"), prepend=os.pathsep)
    return start


def sample_numbers(data_uv, model):
    """The number that each sample spells out in its first two channels."""
    low, high = np.round(data_uv[:2] / _STEP_UV[model]) - 1
    return low + 500 * high
