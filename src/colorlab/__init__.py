"""Present, record and analyse EEG experiments.

``load`` and ``analyze`` are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "load": "colorlab.session.raw",
    "analyze": "colorlab.analysis.api",
    "Result": "colorlab.analysis.result",
}
__all__ = ["Result", "analyze", "load"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'colorlab' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
