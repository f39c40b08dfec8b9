"""A linear discriminant for evoked responses (Sosulski & Tangermann, 2022)."""

from typing import Self

import numpy as np
from scipy import linalg

from colorlab.analysis.catalog import Unsuitable
from colorlab.analysis.steps.linear import EvidenceClassifier, class_means, ledoit_wolf

MAX_FEATURES = 5000


def block_toeplitz(covariance: np.ndarray, channels: int) -> np.ndarray:
    """Average a covariance, ordered by sample and then channel, over equal lags.

    Dividing by the number of samples, not of pairs, tapers long lags and keeps it positive.
    """
    samples = len(covariance) // channels
    blocks = covariance.reshape(samples, channels, samples, channels)
    lags = range(1 - samples, samples)
    by_lag = np.stack([np.trace(blocks, lag, 0, 2) for lag in lags]) / samples
    lag = np.arange(samples) - np.arange(samples)[:, None] + samples - 1
    return by_lag[lag].transpose(0, 2, 1, 3).reshape(covariance.shape)


def check_epochs(X: np.ndarray) -> None:
    if X.ndim != 3:
        raise Unsuitable(
            "This model needs epochs of channels by samples, but the steps before it give "
            "features. End the recipe with lda or logistic."
        )


class ToeplitzLda(EvidenceClassifier):
    """LDA on (epochs, channels, samples) that takes the background EEG to be stationary.

    The covariance of two samples then depends on their lag alone, which leaves far fewer
    numbers to estimate. Each ``average`` successive samples are first averaged.
    """

    def __init__(self, average: int = 1) -> None:
        self.average = average

    def _rows(self, X: np.ndarray) -> np.ndarray:
        width = self.width_
        stop = X.shape[2] // width * width
        binned = sum(X[:, :, first:stop:width] for first in range(width)) / self.scale_[:, None]
        return binned.transpose(0, 2, 1).reshape(len(X), -1)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        check_epochs(X)
        self.classes_, index = np.unique(y, return_inverse=True)
        _, channels, samples = X.shape
        self.width_ = min(samples, max(self.average, -(-channels * samples // MAX_FEATURES)))
        scale = X.std(axis=(0, 2), dtype=float)
        self.scale_ = np.where(scale > 1e-9 * scale.max(), scale, 1.0)
        rows = self._rows(X)
        means = class_means(rows, np.asarray(y), self.classes_)
        rows -= means[index]
        covariance = rows.T @ rows / len(rows)
        share = ledoit_wolf(rows, float(np.sum(covariance**2)))
        floor = share * np.trace(covariance) / len(covariance) or 1.0
        covariance = (1 - share) * block_toeplitz(covariance, channels)
        covariance[np.diag_indices_from(covariance)] += floor
        centre = means.mean(axis=0)
        self.weights_ = linalg.cho_solve(linalg.cho_factor(covariance), (means - centre).T)
        self.intercept_ = -np.einsum("cf,fc->c", (means + centre) / 2, self.weights_)
        return self

    def evidence(self, X: np.ndarray) -> np.ndarray:
        return self._rows(X) @ self.weights_ + self.intercept_
