"""The experimenter's terminal during a run.

A thread of its own writes to it, since a terminal can block for as long as text is selected
in it, and the frames must not wait.
"""

import queue
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

_REFRESH_S = 0.5


class Terminal:
    """``progress`` gives a stage, such as "triplet 2 of 30", and details that change often.

    A real terminal has one line that is kept current; a file or pipe gets a line per stage.
    """

    def __init__(self, progress: Callable[[], tuple[str, str]]) -> None:
        self._progress = progress
        self._messages: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._live = sys.stdout.isatty()
        self._stage, self._width = "", 0

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._messages.put(None)
        self._thread.join(timeout=2)

    def tell(self, message: str) -> None:
        self._messages.put(message)

    def _serve(self) -> None:
        with suppress(OSError):  # a closed terminal is no reason to stop the experiment
            while (message := self._next()) is not None:
                if message:
                    self._clear()
                    print(message if self._live else message.lstrip("\a"), flush=True)
                self._show_progress()
            self._clear()

    def _next(self) -> str | None:
        try:
            return self._messages.get(timeout=_REFRESH_S)
        except queue.Empty:
            return ""

    def _show_progress(self) -> None:
        stage, details = self._progress()
        line = f"{stage}, {details}"
        if self._live:
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:<{self._width}}", end="", flush=True)
            self._width = len(line)
        elif stage != self._stage:
            print(line, flush=True)
        self._stage = stage

    def _clear(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", flush=True)
            self._width = 0
