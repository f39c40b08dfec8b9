"""Recording without a window. Run as a script, it is a presenter that tests can kill."""

import json
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil

from colorlab.devices.opening import open_device
from colorlab.devices.request import DeviceRequest
from colorlab.recorder.handle import Recorder
from colorlab.recorder.outlets import Outlets
from colorlab.session.info import SessionInfo


def describe(device):
    return SessionInfo(
        "S01", "test", device.origin, device.layout,
        device=device.description, simulation=device.simulation,
    )  # fmt: skip


@contextmanager
def recording(root, device, **request):
    with (
        open_device(DeviceRequest(device, **request)) as opened,
        Outlets(opened) as outlets,
        Recorder(root, describe(opened), opened, outlets) as recorder,
    ):
        yield SimpleNamespace(device=opened, outlets=outlets, recorder=recorder)


def wait_until(reached, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := reached()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def record_for(recorder, seconds):
    """Wait until this much more EEG is in the file."""
    goal = recorder.status().saved_s + seconds
    wait_until(lambda: recorder.status().saved_s >= goal)


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def _present(root, device):
    """Prints one line of JSON when recording, then one for each marker."""
    with suppress(KeyboardInterrupt), recording(root, device) as run:
        while (status := run.recorder.status()).alive:
            stamp = run.outlets.mark("tick")
            news = {"path": str(status.path), "recorder": run.recorder.pid, "stamp": stamp}
            print(json.dumps({**news, "saved_s": status.saved_s}), flush=True)
            time.sleep(0.1)
        print(json.dumps({"failure": status.failure}), flush=True)


if __name__ == "__main__":
    _present(Path(sys.argv[1]), sys.argv[2])
