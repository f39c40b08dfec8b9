"""Statistics along the last axis. A flat signal gives 0, never NaN."""

import numpy as np


def divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """The quotient, or 0 where the denominator is 0."""
    out = np.zeros(np.broadcast_shapes(np.shape(numerator), np.shape(denominator)))
    return np.divide(numerator, denominator, out=out, where=denominator != 0)


def centre(signals: np.ndarray) -> np.ndarray:
    # Taking the first sample off first makes a constant signal exactly zero.
    shifted = signals - signals[..., :1]
    return shifted - shifted.mean(axis=-1, keepdims=True)


def standardise(signals: np.ndarray, ddof: int = 0) -> np.ndarray:
    centred = centre(signals)
    spread = np.sqrt(np.vecdot(centred, centred) / (signals.shape[-1] - ddof))
    return centred * divide(np.ones(()), spread)[..., None]


def skewness_kurtosis(standard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of standardised signals. The kurtosis of a normal distribution is 3."""
    squared, length = standard * standard, standard.shape[-1]
    return np.vecdot(squared, standard) / length, np.vecdot(squared, squared) / length


def shannon_entropy(weights: np.ndarray) -> np.ndarray:
    """In bits, of non-negative weights scaled to sum to 1."""
    shares = divide(weights, weights.sum(axis=-1, keepdims=True))
    return -np.vecdot(shares, np.log2(np.where(shares > 0, shares, 1)))


def hjorth(signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mobility (per sample) and complexity, as Hjorth (1970) defines them."""
    slope = np.diff(signals)
    spread, first, second = (each.std(axis=-1) for each in (signals, slope, np.diff(slope)))
    mobility = divide(first, spread)
    return mobility, divide(divide(second, first), mobility)
