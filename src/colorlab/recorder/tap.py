"""One stream on its way to the file: a thread that pulls it and notes when it arrives."""

import threading
import time
from collections import deque
from xml.etree.ElementTree import Element, SubElement, tostring

import pylsl
from defusedxml import ElementTree

from colorlab.devices.inlet import Chunk, Inlet
from colorlab.devices.streams import StreamRef

# A source that sends sample by sample would wake us thousands of times a second. Below this
# average we never sleep, so a headset's packets are stamped the moment they come.
_PULLS_PER_S = 100
_BURST_S = 0.25
_OFFSET_EVERY_S = 5.0


class Tap(threading.Thread):
    """``chunks`` and ``offsets`` fill until ``stopping`` is set; the writer empties them."""

    def __init__(self, ref: StreamRef) -> None:
        super().__init__(daemon=True)
        self.ref = ref
        self.xml = ""
        self.chunks: deque[Chunk] = deque()
        self.offsets: deque[tuple[float, float]] = deque()
        self.error: Exception | None = None
        self.subscribed = threading.Event()
        self.stopping = False

    def run(self) -> None:
        try:
            with Inlet(self.ref) as inlet:
                self.xml = inlet.xml
                self.offsets.append((pylsl.local_clock() - inlet.offset, inlet.offset))
                self.subscribed.set()
                self._pull(inlet)
        except Exception as error:
            self.error = error
        finally:
            self.subscribed.set()

    def _pull(self, inlet: Inlet) -> None:
        offset = inlet.offset
        due = noted = pylsl.local_clock()
        while not self.stopping:
            chunk = inlet.pull(0.2)
            now = pylsl.local_clock()
            # An unchanged measurement is an old one, unless the stream is on our own clock.
            if inlet.offset != offset or (self.ref.role and now - noted > _OFFSET_EVERY_S):
                offset, noted = inlet.offset, now
                self.offsets.append((now - offset, offset))
            if chunk:
                self.chunks.append(chunk)
                due = max(due, now - _BURST_S) + 1 / _PULLS_PER_S
                if due > now and len(chunk.stamps) < 64:
                    time.sleep(due - now)
        if chunk := inlet.pull():
            self.chunks.append(chunk)


def file_header(xml: str, description: str | None = None) -> tuple[str, str]:
    """A stream's own header with our additions, and its channel format."""
    info = ElementTree.fromstring(xml)
    desc = _child(info, "desc")
    if float(info.findtext("nominal_srate")):
        # Stops pyxdf from smoothing time stamps straight through a gap.
        _child(_child(desc, "synchronization"), "can_drop_samples").text = "true"
    if description is not None:
        _child(desc, "colorlab").text = description
    return '<?xml version="1.0"?>' + tostring(info, "unicode"), info.findtext("channel_format")


def _child(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    return SubElement(parent, tag) if found is None else found
