"""Spreading work over this process, helper processes or a cluster, with the same results.

This process always works. Helpers take seconds to start, so they are called only once the work
has proved long, and they take items from the same queue as soon as they are ready.
"""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from multiprocessing import resource_tracker
from typing import Any, Protocol
from weakref import WeakSet

import psutil
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from colorlab.errors import ColorlabError

# Given a label and a number of items, yields a function to call as each item is done.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

# Helpers are called when one batch has lasted this long, or all batches three times as long.
PATIENCE_S = 2.0
_POLL_S = 0.05


class WorkersLost(ColorlabError):
    """The workers are gone, which is no fault of the recipe that was running."""


class Pool(Protocol):
    """Somewhere else to run a function. ``remote`` workers may not see this machine's files."""

    size: int
    remote: bool

    def ready(self, wanted: bool) -> bool: ...
    def call(self, function: Callable[[Any], Any], item: Any) -> Any: ...
    def close(self) -> None: ...


def limit_threads() -> threadpool_limits:
    """One thread per library, so that sums are rounded alike wherever they are made."""
    import_module("colorlab.analysis.run")  # the limit reaches only libraries already loaded
    return threadpool_limits(1)


def _die_with(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _start_helper(parent: int) -> None:
    threading.Thread(target=_die_with, args=[parent], daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to handle
    limit_threads()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process started here inherits the mask, so Ctrl-C cannot break into its imports."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Helpers:
    remote = False

    def __init__(self, size: int) -> None:
        self.size = size
        self._closed = False
        self._lock = threading.Lock()
        self._executor: Any = None
        self._started: Any = None
        self._futures: WeakSet[Any] = WeakSet()

    def ready(self, wanted: bool) -> bool:
        with self._lock:
            if self._executor is None and wanted and not self._closed:
                self._executor = ProcessPoolExecutor(
                    self.size, initializer=_start_helper, initargs=(os.getpid(),)
                )
                with _ctrl_c_held_back():
                    self._started = self._executor.submit(int)
                self._futures.add(self._started)
            return self._started is not None and self._started.done()

    def call(self, function: Callable[[Any], Any], item: Any) -> Any:
        try:
            with self._lock:
                future = self._executor.submit(function, item)
                self._futures.add(future)
            return future.result()
        except BrokenExecutor:
            raise WorkersLost(
                "A worker process died, perhaps for want of memory. Try again with --jobs 1."
            ) from None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._executor is not None:
                # loky's thread crashes if it is killed with a task that it has not yet taken up.
                deadline = time.monotonic() + 2
                while time.monotonic() < deadline and not all(
                    future.running() or future.done() for future in self._futures
                ):
                    time.sleep(0.005)
                self._executor.shutdown(kill_workers=True)


@dataclass
class _Crew:
    pool: Pool
    slots: threading.Semaphore
    progress: Progress | None
    busy_s: float = 0.0


_crew: ContextVar[_Crew | None] = ContextVar("crew", default=None)


class _Interrupted(BaseException):
    pass


def _interrupt(*_: Any) -> None:
    raise _Interrupted


@contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """scikit-learn's networks swallow KeyboardInterrupt, and would be scored half trained."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    except _Interrupted:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def workers(
    jobs: int | None = None, scheduler: str | None = None, progress: Progress | None = None
) -> Iterator[None]:
    """Let ``parallel_map`` use ``jobs`` cores (default: all), or the cluster at ``scheduler``."""
    with ExitStack() as stack:
        stack.enter_context(_heeding_ctrl_c())
        stack.enter_context(limit_threads())
        if scheduler:
            pool: Pool = import_module("colorlab.analysis.cluster").Cluster(scheduler)
        else:
            pool = _Helpers(min(jobs or cpu_count(), 2 * cpu_count()) - 1)
        stack.callback(pool.close)
        stack.callback(
            _crew.reset, _crew.set(_Crew(pool, threading.Semaphore(pool.size), progress))
        )
        yield


def parallel_map(
    function: Callable[[Any], Any],
    items: Iterable[Any],
    label: str = "",
    pack: Callable[[Any], Any] | None = None,
) -> list[Any]:
    """``[function(item) for item in items]``, shared out among the workers in force.

    ``pack`` readies an item for a cluster, such as by reading the files that it names.
    """
    items, crew = list(items), _crew.get()
    if crew is None or len(items) < 2:
        return [function(item) for item in items]
    bar = crew.progress(label, len(items)) if crew.progress else nullcontext(lambda: None)
    with bar as advance:
        return _Batch(function, items, crew, advance, pack).run()


class _Batch:
    def __init__(
        self,
        function: Callable[[Any], Any],
        items: list[Any],
        crew: _Crew,
        advance: Callable[[], None],
        pack: Callable[[Any], Any] | None,
    ) -> None:
        self._function, self._crew, self._advance = function, crew, advance
        self._pack = pack if crew.pool.remote else None
        self._queue = deque(enumerate(items))
        self._results: list[Any] = [None] * len(items)
        self._errors: list[Exception] = []
        self._emptied = threading.Event()
        self._began = time.monotonic()

    def run(self) -> list[Any]:
        count = min(self._crew.pool.size, len(self._results))
        feeders = [threading.Thread(target=self._feed, daemon=True) for _ in range(count)]
        try:
            for feeder in feeders:
                feeder.start()
            if not self._crew.pool.remote:
                self._drain(self._function)
                self._emptied.set()
            for feeder in feeders:
                while feeder.is_alive():  # a plain join is deaf to Ctrl-C on Windows
                    feeder.join(_POLL_S)
        finally:
            self._queue.clear()
            self._emptied.set()
            self._crew.busy_s += time.monotonic() - self._began
        if self._errors:
            raise self._errors[0]
        return self._results

    def _drain(self, call: Callable[[Any], Any]) -> None:
        while True:
            try:
                place, item = self._queue.popleft()
            except IndexError:
                return
            self._results[place] = call(item)
            self._advance()

    def _send(self, item: Any) -> Any:
        return self._crew.pool.call(self._function, self._pack(item) if self._pack else item)

    def _take_worker(self) -> bool:
        age_s = time.monotonic() - self._began
        wanted = age_s >= PATIENCE_S or age_s + self._crew.busy_s >= 3 * PATIENCE_S
        return self._crew.pool.ready(wanted) and self._crew.slots.acquire(blocking=False)

    def _feed(self) -> None:
        """Hand items to one worker. An enclosing batch may hold the workers for a while."""
        try:
            while not self._take_worker():
                if self._emptied.wait(_POLL_S):
                    return
            try:
                self._drain(self._send)
            finally:
                self._crew.slots.release()
        except Exception as error:
            self._errors.append(error)
            self._queue.clear()
