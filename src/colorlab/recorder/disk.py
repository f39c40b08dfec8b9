"""Whether a recording will fit."""

import shutil
from pathlib import Path

from colorlab.devices.device import Device
from colorlab.errors import InputError

_VALUE_BYTES = {1: 4, 2: 8, 3: 64, 4: 4, 5: 2, 6: 1, 7: 8}  # by LSL's format; text is a guess
_STAMP_BYTES = 9
_OVERHEAD_BYTES_PER_S = 4000  # arrivals, markers, the log and chunk headers
_SPARE_BYTES = 10e6


def check_disk(root: Path, device: Device, seconds: float) -> list[str]:
    """Refuse a run of this length if it cannot fit under ``root``; warn if it only just does."""
    per_s = _OVERHEAD_BYTES_PER_S + sum(
        (ref.rate or device.layout.rate)
        * (_STAMP_BYTES + ref.channel_count * _VALUE_BYTES[ref.channel_format])
        for ref in (device.stream, *device.also)
    )
    needed = per_s * seconds + _SPARE_BYTES
    existing = next(path for path in (root, *root.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    found = f"The disk of {root} has {free / 1e6:.0f} MB free; this run needs {needed / 1e6:.0f} MB"
    if free < needed:
        raise InputError(f"{found}. Make room, or choose another disk with --root.")
    return [f"{found}, which leaves little for pauses."] if free < 3 * needed else []
