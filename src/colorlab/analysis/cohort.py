"""Results across subjects: leave one subject out, a test at group level, grand averages."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

from colorlab.analysis import methods
from colorlab.analysis.assess import guarded, paper_hooks
from colorlab.analysis.confounds import NotTestable
from colorlab.analysis.curves import learning_curve, score_within_trials
from colorlab.analysis.epochs import join_subjects
from colorlab.analysis.evaluation import ABOVE, NOT_ABOVE, TOO_FEW, Evaluation, evaluate
from colorlab.analysis.metrics import mean_by, mean_interval, summarise
from colorlab.analysis.normalizing import describe_normalization
from colorlab.analysis.overview import Averages, average
from colorlab.analysis.request import Request
from colorlab.analysis.result import ALL_SUBJECTS, Result
from colorlab.analysis.scoring import Attempt, conclude, prediction_columns, record
from colorlab.analysis.significance import ALPHA, holm
from colorlab.analysis.subject import Findings, Outcome, Share


def analyze_cohort(outcomes: list[Outcome], others: list[str], request: Request) -> Findings | None:
    """``outcomes`` share a set-up. ``others`` are sentences on subjects of the task who do not."""
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.shares)
    attempts = []
    for name in names:
        attempts.append(_attempt(outcomes, name, request))
        attempts[-1].result.warnings += others
    if not attempts:
        return None
    _correct_group_tests([attempt.result for attempt in attempts])
    return Findings(conclude(attempts), grand_average=_grand_average(outcomes))


def _attempt(outcomes: list[Outcome], recipe: str, request: Request) -> Attempt:
    offered = [outcome.shares[recipe] for outcome in outcomes if recipe in outcome.shares]
    whole = [s for s in offered if len(np.unique(s.epochs.y)) == len(s.epochs.classes) > 1]
    usual = Counter(tuple(share.epochs.classes) for share in whole or offered).most_common(1)[0][0]
    shares = [share for share in whole if tuple(share.epochs.classes) == usual]
    attempt = Attempt(_blank(shares or offered))
    result = attempt.result
    used = {share.result.subject for share in shares}
    if absent := [each.pool.subject for each in outcomes if each.pool.subject not in used]:
        result.warnings.append(
            f"Left out for want of usable trials of the same classes: {', '.join(absent)}."
        )
    with guarded(result):
        if len(shares) < 2:
            raise NotTestable("Fewer than two subjects have usable trials of every class.")
        _score(attempt, shares, request)
    return attempt


def _blank(shares: list[Share]) -> Result:
    results = [share.result for share in shares]
    first = results[0]
    return Result(
        subject=ALL_SUBJECTS,
        task=first.task,
        recipe=first.recipe,
        simulated=first.simulated,
        classes=first.classes,
        trials=sum(result.trials for result in results),
        dropped=sum(result.dropped for result in results),
        chance=first.chance,
        recordings=[f"{r.subject}/{name}" for r in results for name in r.recordings],
        channels=first.channels,
        rate=first.rate,
        mains_hz=first.mains_hz if len({r.mains_hz for r in results}) == 1 else None,
        left_out={
            "channels": sorted({name for r in results for name in r.left_out["channels"]}),
            "recordings": [f"{r.subject}/{n}" for r in results for n in r.left_out["recordings"]],
        },
        settings=first.settings,
        paper=first.paper,
    )


def _score(attempt: Attempt, shares: list[Share], request: Request) -> None:
    result, first = attempt.result, shares[0]
    epochs = join_subjects([share.epochs for share in shares])
    evaluation = evaluate(epochs, first.pipeline, score_by=first.recipe.score_by, seed=request.seed)
    record(attempt, evaluation, join_subjects([s.artefacts for s in shares]), first.recipe.score_by)
    result.normalization = describe_normalization(epochs)
    result.per_subject = [
        _subject_row(share.result, evaluation, number, result.scored_by == "window")
        for number, share in enumerate(shares)
    ]
    if result.verdict == ABOVE and evaluation.metrics["auc_ci"][0] <= 0.5:
        result.warnings.append(
            "The held-out subjects' AUCs vary so much that their interval includes chance. The "
            "p-value holds for these subjects; the effect may not carry over to others."
        )
    result.group_test = _group_test(result.per_subject, evaluation)
    result.predictions = prediction_columns(
        evaluation,
        [share.result.subject for share in shares],
        [name for s in shares for name in s.result.recordings[: s.epochs.recording.max() + 1]],
        np.concatenate([share.numbers for share in shares]),
    )
    result.time_course = _mean_time_course([share.result for share in shares])
    if result.time_course is None and epochs.windowed:
        result.time_course = score_within_trials(evaluation)
    if request.wants_curve(first.recipe):
        with guarded(result, "The learning curve"):
            result.learning_curve = learning_curve(evaluation, first.pipeline, request.seed)
    steps, attempt.references = first.steps
    attempt.opening = f"{methods.describe_cohort(result, len(shares))} {steps}"
    attempt.software = first.software
    hooks = paper_hooks("colorlab.analysis.papers", result.paper)
    if hooks and hasattr(hooks, "details_across"):
        with guarded(result, "The paper's tables and figures"):
            result.details = hooks.details_across(first.recipe, first.pipeline, evaluation)


def _subject_row(own: Result, evaluation: Evaluation, number: int, windows: bool) -> dict[str, Any]:
    epochs = evaluation.epochs
    rows = np.flatnonzero(epochs.subject == number)
    first, scores = mean_by(evaluation.scores[rows], rows if windows else epochs.trial[rows])
    rows = rows[first]
    held_out = summarise(epochs.y[rows], scores, evaluation.fold[rows], epochs.group[rows])
    return {
        "subject": own.subject,
        "trials": own.trials,
        "balanced_accuracy": own.balanced_accuracy,
        "auc": own.auc,
        "p_value": own.p_value,
        "verdict": own.verdict,
        "held_out_balanced_accuracy": held_out["balanced_accuracy"],
        "held_out_auc": held_out["auc"],
    }


def _group_test(rows: list[dict[str, Any]], evaluation: Evaluation) -> dict[str, Any]:
    """Test the subjects' own scores, which are independent, where two or more have one.

    Held-out subjects' scores share training data, so they keep the permutation test.
    """
    scored = [row for row in rows if row["auc"] is not None]
    if len(scored) < 2:
        areas = np.array([row["held_out_auc"] for row in rows])
        level, p_value = "across subjects", evaluation.p_value
        method = evaluation.significance.method if evaluation.significance else None
        reachable = evaluation.verdict != TOO_FEW
    else:
        areas = np.array([row["auc"] for row in scored])
        level, reachable = "within subjects", 0.5 ** len(areas) < ALPHA
        p_value = 1.0
        if np.any(areas != 0.5):
            p_value = float(wilcoxon(areas - 0.5, alternative="greater").pvalue)
        method = (
            "subjects' own AUCs were compared with 0.5 by a one-sided Wilcoxon signed-rank test"
        )
    return {
        "level": level,
        "subjects": len(areas),
        "subjects_above_chance": sum(row["verdict"] == ABOVE for row in rows),
        "auc": float(areas.mean()),
        "auc_ci": mean_interval(areas),
        "p_value": p_value,
        "p_corrected": None,
        "verdict": NOT_ABOVE if reachable else TOO_FEW,
        "method": method,
    }


def _correct_group_tests(results: list[Result]) -> None:
    tests = [r.group_test for r in results if r.group_test and r.group_test["p_value"] is not None]
    for test, corrected in zip(tests, holm([test["p_value"] for test in tests]), strict=True):
        test["p_corrected"] = corrected
        if corrected < ALPHA and test["auc"] > 0.5:
            test["verdict"] = ABOVE


def _mean_time_course(results: list[Result]) -> dict[str, Any] | None:
    courses = [result.time_course for result in results if result.time_course]
    courses = [course for course in courses if course["times_s"] == courses[0]["times_s"]]
    if len(courses) < 2:
        return None
    areas = np.array([course["auc"] for course in courses]).T
    return {
        "times_s": courses[0]["times_s"],
        "auc": areas.mean(axis=1).tolist(),
        "auc_ci": [mean_interval(each) for each in areas],
        "method": f"{courses[0]['method']}, within each of {len(courses)} subjects",
    }


def _grand_average(outcomes: list[Outcome]) -> Averages | None:
    overviews = [o.findings.overview for o in outcomes if o.findings and o.findings.overview]
    each = [overview.averages for overview in overviews if overview.averages]
    if len(each) < 2:
        return None
    usual = list(Counter(tuple(one.classes) for one in each).most_common(1)[0][0])
    means = np.stack([one.mean for one in each if one.classes == usual])
    curves = {name: means[:, label] for label, name in enumerate(usual)}
    return average(each[0].evoked, each[0].axis, each[0].channels, curves)
