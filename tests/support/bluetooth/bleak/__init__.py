"""A stand-in for bleak, muselsl's Bluetooth library, with Muse headsets in reach.

Put its parent folder on PYTHONPATH. MUSE_STAND_IN names a folder that holds ``world.json``:
``headsets`` (name, address, model), ``lost`` (packets of each connection), ``off`` (no adapter) and
``refuses``. While a file ``away`` exists there, the link is broken.

A headset samples from the time in the file ``start``, on LSL's clock. TP9 and AF7 spell out each
sample's number (``support.muse.sample_numbers``), so a test knows when it was really taken.
"""

import asyncio
import json
import os
import struct
from pathlib import Path
from types import SimpleNamespace

from pylsl import local_clock

from . import exc

RATE = 256
_UUID = "273e{:04x}-4c4d-454d-96be-f03bac821358"
_CONTROL = _UUID.format(1)
_OLDER = {_UUID.format(3 + n): 31 + 3 * n for n in range(5)}  # TP9 AF7 AF8 TP10 AUX
_ATHENA = {_UUID.format(0x13): 20, _UUID.format(0x14): 23}


def _folder():
    return Path(os.environ["MUSE_STAND_IN"])


def _world():
    return json.loads((_folder() / "world.json").read_text())


def _steps(number):
    """One sample's five channels, in steps from the converter's middle. None is ever zero."""
    return [1 + number % 500, 1 + number // 500 % 500, 20 + number % 7, -20 - number % 5, 900]


def _older_packets(first):
    columns = list(zip(*(_steps(first + n) for n in range(12)), strict=True))
    for channel in (4, 3, 2, 0, 1):  # the order in which a headset sends them
        bits = (first // 12 + 1) % 65536
        for step in columns[channel]:
            bits = bits << 12 | step + 2048
        yield _UUID.format(3 + channel), bits.to_bytes(20, "big")


def _athena_packets(first):
    blocks = []
    for start in range(first, first + 12, 4):
        steps = [step for n in range(4) for step in _steps(start + n)[:4]]
        bits = sum(step + 8192 << 14 * place for place, step in enumerate(steps))
        blocks.append(bits.to_bytes(28, "little"))
    body = blocks[0] + b"".join(bytes([0x11, 0, 0, 0, 0]) + block for block in blocks[1:])
    header = struct.pack("<BH6xB4x", 14 + len(body), first // 12 % 65536, 0x11)
    yield _UUID.format(0x13), header + body


class BleakScanner:
    @staticmethod
    async def discover(timeout):
        if _world().get("off"):
            raise exc.BleakError("No Bluetooth adapters found.")
        others = [{"name": None, "address": "00:01"}, {"name": "Kettle", "address": "00:02"}]
        return [SimpleNamespace(**device) for device in (*others, *_world()["headsets"])]


class BleakClient:
    def __init__(self, address, timeout):
        self._headset = next(h for h in _world()["headsets"] if h["address"] == address)
        self._athena = self._headset["model"] == "athena"
        self._handles = {_CONTROL: 13, **(_ATHENA if self._athena else _OLDER)}
        characteristics = [SimpleNamespace(uuid=uuid) for uuid in self._handles]
        self.services = [SimpleNamespace(characteristics=characteristics)]
        self._callbacks = {}
        self._sender = None
        self._connected = False

    async def connect(self):
        if _world().get("refuses") or (_folder() / "away").exists():
            raise exc.BleakDeviceNotFoundError("not in reach")
        self._connected = True

    async def disconnect(self):
        self._connected = False

    async def start_notify(self, uuid, callback):
        if uuid not in self._handles:
            raise exc.BleakError(f"Characteristic {uuid} was not found!")
        if uuid in self._callbacks:
            raise ValueError("Characteristic notifications already started")
        self._callbacks[uuid] = callback

    async def write_gatt_char(self, characteristic, data, response):
        if not self._connected:
            raise exc.BleakError("Not connected")
        assert characteristic in (_CONTROL, self._handles[_CONTROL])
        if data[1:-1] == (b"dc001" if self._athena else b"d") and not self._sender:
            self._sender = asyncio.ensure_future(self._send())

    async def _send(self):
        start, lost = float((_folder() / "start").read_text()), _world().get("lost", ())
        packet, sent = int((local_clock() - start) * RATE / 12), 0
        while self._connected:
            await asyncio.sleep(start + (12 * packet + 11) / RATE - local_clock())
            if (_folder() / "away").exists():
                self._connected = False
            elif sent not in lost:
                packets = _athena_packets if self._athena else _older_packets
                for uuid, data in packets(12 * packet):
                    source = SimpleNamespace(handle=self._handles[uuid])
                    self._callbacks[uuid](source, bytearray(data))
            packet, sent = packet + 1, sent + 1
