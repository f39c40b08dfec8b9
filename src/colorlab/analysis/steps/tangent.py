"""xDAWN covariances in their tangent space (Rivet et al., 2009; Barachant et al., 2012).

pyRiemann offers the same steps. It iterates towards the geometric mean, with a logarithm of every
matrix in each round; here the arithmetic mean is the reference point, and one round is all.
"""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from colorlab.analysis.steps.linear import class_means
from colorlab.analysis.steps.spatial import channel_covariance, check_epochs, focus, xdawn

_RIDGE = 0.02


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """(matrices, n (n + 1) / 2): vectors whose length is the distance from ``reference``."""
    values, axes = np.linalg.eigh(reference)
    whitening = axes / np.sqrt(values) @ axes.T
    values, axes = np.linalg.eigh(whitening @ covariances @ whitening)
    logarithms = (axes * np.log(values)[:, None, :]) @ axes.transpose(0, 2, 1)
    rows, columns = np.triu_indices(len(reference))
    return logarithms[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


class XdawnTangents(TransformerMixin, BaseEstimator):
    """(epochs, channels, samples) -> how each epoch covaries with itself and the class means.

    The classes share about ``components`` spatial filters.
    """

    def __init__(self, components: int = 8) -> None:
        self.components = components

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        check_epochs(X)
        focused = focus(X)
        covariance = channel_covariance(focused)
        means = class_means(focused, np.asarray(y), np.unique(y))
        filters = [xdawn(m, covariance, -(-self.components // len(means))) for m in means]
        templates = np.vstack([each @ mean for each, mean in zip(filters, means, strict=True)])
        self.templates_ = templates / templates.std(axis=1, keepdims=True).clip(1e-12)
        self.filters_ = np.vstack(filters)
        if len(self.filters_) >= X.shape[1]:  # they span every channel, so one basis will do
            self.filters_ = xdawn(np.hstack(list(means)), covariance, X.shape[1])
        self.reference_ = self._covariances(focused).mean(axis=0)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return tangent_vectors(self._covariances(focus(X)), self.reference_)

    def _covariances(self, focused: np.ndarray) -> np.ndarray:
        templates = np.broadcast_to(self.templates_, (len(focused), *self.templates_.shape))
        joined = np.concatenate([templates, self.filters_ @ focused], axis=1)
        ridge = _RIDGE * np.eye(joined.shape[1])
        return joined @ joined.transpose(0, 2, 1) / joined.shape[2] + ridge
