"""What the steps share."""

from typing import Any, Self

from sklearn.base import BaseEstimator, TransformerMixin

from colorlab.errors import InputError


class Stateless(TransformerMixin, BaseEstimator):
    """A transformer that learns nothing, so it may run outside the folds."""

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: ARG002
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


def require(holds: bool, message: str) -> None:
    """Refuse an impossible argument."""
    if not holds:
        raise InputError(message)
