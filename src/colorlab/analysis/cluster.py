"""A Dask cluster as a pool of workers. Data travels with each task, so no disk is shared."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from colorlab import __version__
from colorlab.analysis.parallel import WorkersLost, limit_threads
from colorlab.errors import ColorlabError, InputError

CONNECT_S = 10
NO_WORKERS_S = 60
_CHECK_S = 2


def _task(function: Callable[[Any], Any], item: Any, version: str) -> Any:
    if version != __version__:
        raise ColorlabError(
            f"The cluster has colorlab {__version__}, and this machine {version}. Install the "
            "same version on both."
        )
    limit_threads()
    return function(item)


class _Parcel:
    """A task in one piece, so that Dask does not search its arguments for graph keys."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __call__(self) -> Any:
        return _task(*self._arguments)


class Cluster:
    """The scheduler itself gives a dead worker's tasks to another."""

    remote = True

    def __init__(self, address: str) -> None:
        try:
            import dask
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install it with: pip install distributed"
            ) from None
        self._address, self._distributed = address, distributed
        self._stack = ExitStack()
        try:
            self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Give the address that "
                "'dask scheduler' prints, such as tcp://127.0.0.1:8786."
            ) from None
        self._stack.callback(self._client.close)
        large = {"distributed.admin.large-graph-warning-threshold": "100GB"}
        self._stack.enter_context(dask.config.set(large))
        self.size = max(2, sum(self._client.nthreads().values()))

    def ready(self, wanted: bool) -> bool:  # noqa: ARG002
        return True

    def call(self, function: Callable[[Any], Any], item: Any) -> Any:
        parcel = _Parcel(function, item, __version__)
        try:
            future = self._client.submit(parcel, pure=False)
            staffed = time.monotonic()
            while time.monotonic() - staffed < NO_WORKERS_S:
                with suppress(TimeoutError):
                    future.exception(timeout=_CHECK_S)  # waits, and fetches nothing large
                if future.done():
                    return future.result()
                if self._client.nthreads():
                    staffed = time.monotonic()
            problem = f"it has had no worker for {NO_WORKERS_S} s"
        except (self._distributed.KilledWorker, self._distributed.CancelledError, OSError) as error:
            problem = str(error) or type(error).__name__
        raise WorkersLost(
            f"The cluster at {self._address} could not finish: {problem}. Check that its workers "
            "run and have colorlab installed, or leave out --scheduler."
        )

    def close(self) -> None:
        self._stack.close()
