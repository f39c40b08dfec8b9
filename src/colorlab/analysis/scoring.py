"""Filling a result from an evaluation, and ranking the recipes that were tried."""

from dataclasses import dataclass, field

import numpy as np

from colorlab.analysis.artefacts import artefact_control, artefact_warning
from colorlab.analysis.confounds import design_warnings
from colorlab.analysis.epochs import Epochs
from colorlab.analysis.evaluation import ABOVE, NOT_ABOVE, TOO_FEW, Evaluation
from colorlab.analysis.methods import write_methods
from colorlab.analysis.result import Result
from colorlab.analysis.significance import ALPHA, Significance, holm

_HEADLINE = (
    "accuracy", "balanced_accuracy", "balanced_accuracy_ci", "auc", "auc_ci", "auc_folds", "mcc",
    "confusion",
)  # fmt: skip


@dataclass
class Attempt:
    """A result that still awaits the correction for the other recipes, and its methods."""

    result: Result
    significance: Significance | None = None
    opening: str = ""
    references: list[str] = field(default_factory=list)
    software: str = ""


def record(attempt: Attempt, evaluation: Evaluation, artefacts: Epochs, score_by: str) -> None:
    """Copy the scores into the result, and add the controls."""
    result, epochs = attempt.result, evaluation.epochs
    for key in _HEADLINE:
        setattr(result, key, evaluation.metrics[key])
    result.split, result.verdict = evaluation.split, evaluation.verdict
    result.groups = len(np.unique(epochs.group))
    result.scored_by = "window" if evaluation.metrics is evaluation.by_window else "trial"
    result.by_trial, result.by_window = evaluation.by_trial, evaluation.by_window
    if test := evaluation.significance:
        attempt.significance, result.p_value, result.p_method = test, test.p_value, test.method
    result.warnings += [*evaluation.notes, *design_warnings(epochs)]
    control = result.artefact_control = artefact_control(artefacts, evaluation, score_by)
    if control["about_as_good"]:
        result.warnings.append(artefact_warning(control, evaluation.metrics["auc"]))


def prediction_columns(
    evaluation: Evaluation, subjects: list[str], files: list[str], numbers: np.ndarray
) -> dict[str, np.ndarray]:
    """A row per epoch or window. ``numbers`` are the rows' trial numbers in their files."""
    epochs, classes = evaluation.epochs, np.array(evaluation.epochs.classes, object)
    return {
        "tested_subject": np.array(subjects, object)[epochs.subject],
        "recording": np.array(files, object)[epochs.recording],
        "trial": numbers,
        "group": epochs.group,
        "item": epochs.item,
        "onset_s": epochs.onset_s,
        "start_s": epochs.start_s,
        "stop_s": epochs.stop_s,
        "fold": evaluation.fold,
        "label": classes[epochs.y],
        "predicted": classes[evaluation.predicted],
        **{f"p_{name}": evaluation.scores[:, n] for n, name in enumerate(epochs.classes)},
    }


def conclude(attempts: list[Attempt]) -> list[Result]:
    """Correct for the recipes tried on one data set, settle the verdicts, and rank by AUC."""
    tested = [(each.result, each.significance) for each in attempts if each.significance]
    corrected = holm([test.p_value for _, test in tested])
    for (result, test), p_value in zip(tested, corrected, strict=True):
        result.p_corrected, result.recipes_tried = p_value, len(tested)
        if p_value < ALPHA and result.verdict == ABOVE:
            continue
        result.more_needed = test.shortfall(len(tested))
        result.verdict = TOO_FEW if result.more_needed else NOT_ABOVE
        if result.more_needed:
            among = f" among {len(tested)} recipes" if len(tested) > 1 else ""
            result.warnings.insert(
                0,
                f"No outcome could reach p < {ALPHA}{among} with so few groups. It takes at least "
                f"{result.more_needed}.",
            )
    ranked = sorted(attempts, key=lambda each: -(each.result.auc or -1))
    for rank, each in enumerate(ranked, 1):
        if each.result.auc is not None:
            each.result.rank = rank
            write_methods(each.result, each.opening, each.references, each.software)
        each.result.warnings = list(dict.fromkeys(each.result.warnings))
    return [each.result for each in ranked]
