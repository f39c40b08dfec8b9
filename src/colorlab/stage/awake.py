"""Keeping the screen on while the subject touches nothing for minutes."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from wakepy import keep

_NUDGE_S = 1.0


@contextmanager
def stay_awake() -> Iterator[None]:
    """Ask the system not to dim, lock or sleep. A bare X server has no one to ask, so is nudged."""
    done = threading.Event()
    nudger = threading.Thread(target=_nudge_x_server, args=(done,), daemon=True)
    with keep.presenting(on_fail="pass"):
        nudger.start()
        try:
            yield
        finally:
            done.set()
            nudger.join()


def _nudge_x_server(done: threading.Event) -> None:
    if sys.platform != "linux":
        return
    from pyglet.libs.x11 import xlib

    if display := xlib.XOpenDisplay(None):
        while not done.wait(_NUDGE_S):
            xlib.XResetScreenSaver(display)
            xlib.XFlush(display)
        xlib.XCloseDisplay(display)
