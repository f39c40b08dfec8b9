"""What an analysis returns."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

FORMAT = 1
ALL_SUBJECTS = "all"


@dataclass(kw_only=True, repr=False)
class Result:
    """One recipe's score on one subject's pooled recordings, or across subjects.

    The fields are the keys of results.json, which docs/results.md explains. ``predictions``
    holds the columns of predictions.csv, ready for ``pandas.DataFrame``.
    """

    subject: str
    task: str
    recipe: str
    simulated: bool
    classes: list[str]
    trials: int = 0
    dropped: int = 0
    split: str | None = None
    balanced_accuracy: float | None = None
    auc: float | None = None
    mcc: float | None = None
    chance: float | None = None
    p_value: float | None = None
    verdict: str = "not testable"
    as_published: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)

    accuracy: float | None = None
    balanced_accuracy_ci: list[float] | None = None
    auc_ci: list[float] | None = None
    auc_folds: list[float] | None = None
    confusion: list[list[int]] | None = None
    scored_by: str | None = None
    by_trial: dict[str, Any] | None = None
    by_window: dict[str, Any] | None = None
    groups: int = 0
    p_method: str | None = None
    p_corrected: float | None = None
    recipes_tried: int = 1
    rank: int | None = None
    more_needed: str | None = None
    failure: Literal["unsuited", "error"] | None = None

    artefact_control: dict[str, Any] | None = None
    time_course: dict[str, Any] | None = None
    learning_curve: dict[str, Any] | None = None
    per_subject: list[dict[str, Any]] | None = None
    group_test: dict[str, Any] | None = None
    normalization: str | None = None

    recordings: list[str] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    rate: float | None = None
    mains_hz: float | None = None
    left_out: dict[str, list[str]] = field(default_factory=dict)
    dropped_trials: list[dict[str, Any]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    paper: str | None = None
    methods: str = ""
    references: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    predictions: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def failed(self) -> bool:
        return self.failure is not None

    def to_dict(self) -> dict[str, Any]:
        """This result as results.json holds it."""
        names = [each.name for each in fields(self) if each.name != "predictions"]
        return plain({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        shown = ("subject", "task", "recipe", "balanced_accuracy", "auc", "p_value", "verdict")
        values = {name: getattr(self, name) for name in shown}
        parts = [
            f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in values.items()
        ]
        return f"Result({', '.join(parts)}{', simulated=True' if self.simulated else ''})"


def plain(value: Any) -> Any:
    """The same in JSON's types. NaN becomes None, and keys that start with _ are left out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(k): plain(v) for k, v in value.items() if not str(k).startswith("_")}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)
