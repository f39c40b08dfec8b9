"""Checks of a step's input and settings."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from colorlab.analysis.catalog import Unsuitable
from colorlab.errors import InputError


def shaped(step: object, X: Any, *axes: str) -> np.ndarray:
    """``X`` as floats, if it has one dimension for each name in ``axes``."""
    array = np.asarray(X, dtype=float)
    if array.ndim != len(axes):
        raise InputError(
            f"{type(step).__name__} needs an array of ({', '.join(axes)}), but got the shape "
            f"{array.shape}. Check the steps before it."
        )
    return array


def as_epochs(step: object, X: Any) -> np.ndarray:
    return shaped(step, X, "rows", "channels", "samples")


def require_rate(rate: float, highest_hz: float) -> None:
    if rate <= 2 * highest_hz:
        raise Unsuitable(
            f"Frequencies up to {highest_hz:g} Hz need a rate above {2 * highest_hz:g} Hz, "
            f"but the signal has {rate:g} Hz."
        )


def require_positive(step: BaseEstimator, *names: str) -> None:
    for name in names:
        value = getattr(step, name)
        if not np.size(value) or not np.all(np.asarray(value) > 0):
            raise InputError(f"{name} of {type(step).__name__} must be above 0, but is {value}.")
