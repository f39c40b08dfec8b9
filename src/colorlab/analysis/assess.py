"""One recipe on one subject, from its rows to its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import numpy as np

from colorlab.analysis import methods
from colorlab.analysis.artefacts import artefact_epochs
from colorlab.analysis.catalog import Unsuitable
from colorlab.analysis.confounds import NotTestable, check_design
from colorlab.analysis.curves import learning_curve, score_within_trials
from colorlab.analysis.dataset import Dataset
from colorlab.analysis.epochs import Epochs
from colorlab.analysis.evaluation import ABOVE, Evaluation
from colorlab.analysis.noise import noise_like
from colorlab.analysis.parallel import WorkersLost
from colorlab.analysis.plan import check_suits
from colorlab.analysis.result import Result
from colorlab.analysis.run import Run
from colorlab.analysis.scoring import Attempt, conclude, prediction_columns, record
from colorlab.errors import ColorlabError

_MANY_DROPPED = 0.2


def assess(run: Run, as_published: bool = False) -> Result:
    """The result of one recipe, tried alone."""
    return conclude([attempt_recipe(run, as_published)[0]])[0]


def paper_hooks(package: str, paper: str | None) -> ModuleType | None:
    """The module of a package that belongs to a recipe's ``paper``, if there is one."""
    if paper and paper.isidentifier() and find_spec(package) and find_spec(f"{package}.{paper}"):
        return import_module(f"{package}.{paper}")
    return None


@contextmanager
def guarded(result: Result, part: str | None = None) -> Iterator[None]:
    """Turn a failure into a warning, so that it loses nothing but ``part`` or this one result."""
    try:
        yield
    except WorkersLost:
        raise
    except Exception as error:
        # scikit-learn's error for an impossible argument is of both these types.
        refused = isinstance(error, ValueError) and isinstance(error, TypeError)
        expected = refused or isinstance(error, ColorlabError)
        cause = str(error) if expected else f"{type(error).__name__}: {error}"
        if part:
            result.warnings.append(f"{part} could not be made. {cause}")
        elif isinstance(error, NotTestable):
            result.warnings.insert(0, cause)
        else:
            result.failure = "unsuited" if expected else "error"
            what = "does not suit these recordings" if isinstance(error, Unsuitable) else "failed"
            result.warnings.insert(0, f"The recipe {result.recipe} {what}. {cause}")


def check_dataset(dataset: Dataset) -> None:
    """Raise ``NotTestable`` where the design alone rules out every recipe."""
    y = np.array([dataset.classes.index(trial.source.label) for trial in dataset.trials], int)
    group = np.array([trial.group for trial in dataset.trials], int)
    check_design(dataset.classes, y, group, dataset.design.group_name, dataset.design.draw)


def attempt_recipe(
    run: Run, as_published: bool, curve: bool = False, left_out: dict | None = None
) -> tuple[Attempt, Epochs | None]:
    """The uncorrected result, and the artefact measures of its rows if it has any."""
    attempt = Attempt(_blank(run, left_out or {"channels": [], "recordings": []}))
    result, artefacts = attempt.result, None
    hooks = paper_hooks("colorlab.analysis.papers", run.recipe.paper)
    with guarded(result):
        try:
            check_suits(run.recipe, run.dataset)
        except Unsuitable:
            check_dataset(run.dataset)  # the deeper reason, where there is one
            raise
        _count_trials(result, run.dataset, run.epochs())
        if len(run.epochs()):
            artefacts = artefact_epochs(run.dataset, run.epochs())
        check_dataset(run.dataset)
        if artefacts is None:
            reasons = sorted(set(run.epochs().dropped.values()))
            raise NotTestable(f"Every trial was dropped: {'; '.join(reasons)}.")
        _score(attempt, run, artefacts, hooks, curve)
    if as_published and artefacts is not None and len(result.classes) > 1:
        with guarded(result, "The score as published"):
            _add_published(result, run, hooks)
    return attempt, artefacts


def _blank(run: Run, left_out: dict) -> Result:
    dataset = run.dataset
    return Result(
        subject=dataset.subject,
        task=dataset.task,
        recipe=run.recipe.name,
        simulated=dataset.simulated,
        classes=dataset.classes,
        trials=len(dataset.trials),
        chance=1 / len(dataset.classes) if len(dataset.classes) > 1 else None,
        recordings=[recording.path.name for recording in dataset.recordings],
        channels=dataset.channels,
        rate=dataset.rate,
        mains_hz=dataset.mains_hz,
        left_out=left_out,
        settings=run.recipe.parameters | run.recipe.settings,
        paper=run.recipe.paper or None,
    )


def _count_trials(result: Result, dataset: Dataset, epochs: Epochs) -> None:
    for number, reason in sorted(epochs.dropped.items()):
        trial = dataset.trials[number]
        result.dropped_trials.append(
            {
                "recording": result.recordings[trial.recording],
                "trial": trial.source.number,
                "label": trial.source.label,
                "onset_s": trial.source.onset_s,
                "reason": reason,
            }
        )
    result.dropped = len(epochs.dropped)
    result.trials = len(dataset.trials) - result.dropped
    if result.dropped > _MANY_DROPPED * len(dataset.trials):
        result.warnings.append(
            f"{result.dropped} of {len(dataset.trials)} trials were dropped; the report says why."
        )
    if dataset.blocked:
        result.warnings.append(
            "The events came in blocks of one class, so each block counts as one group."
        )


def _score(
    attempt: Attempt, run: Run, artefacts: Epochs, hooks: ModuleType | None, curve: bool
) -> None:
    result, evaluation = attempt.result, run.evaluate()
    record(attempt, evaluation, artefacts, run.recipe.score_by)
    if evaluation.verdict == ABOVE and _interval_holds_chance(evaluation):
        result.warnings.append(
            "The p-value is below 0.05, but the intervals of both scores include chance. Treat "
            "the effect as unconfirmed until further recordings show it too."
        )
    numbers = np.array([trial.source.number for trial in run.dataset.trials])
    result.predictions = prediction_columns(
        evaluation, [result.subject], result.recordings, numbers[evaluation.epochs.trial]
    )
    steps, attempt.references = methods.describe_recipe_run(run)
    attempt.opening = f"{methods.describe_data(run.dataset, result)} {steps}"
    attempt.software = methods.describe_software([step.step for step in run.recipe.steps])
    if evaluation.epochs.windowed:
        result.time_course = score_within_trials(evaluation)
    if curve:
        with guarded(result, "The learning curve"):
            result.learning_curve = learning_curve(evaluation, run.pipeline(), run.seed)
    if hooks and hasattr(hooks, "details"):
        with guarded(result, "The paper's tables and figures"):
            result.details = hooks.details(run, evaluation)


def _interval_holds_chance(evaluation: Evaluation) -> bool:
    """The forward test judges other predictions than the folds do, so the two can disagree."""
    scores, chance = evaluation.metrics, 1 / len(evaluation.epochs.classes)
    return bool(scores["auc_ci"][0] <= 0.5 and scores["balanced_accuracy_ci"][0] <= chance)


def _add_published(result: Result, run: Run, hooks: ModuleType | None) -> None:
    if not hooks or not hasattr(hooks, "published_accuracy"):
        result.warnings.append(f"The recipe {result.recipe} has no published scheme to compare.")
        return
    noise = Run(noise_like(run.dataset, run.seed), run.recipe, run.seed)
    # A scheme with several splits gives a dict, whose last entry leads.
    scores = [hooks.published_accuracy(each) for each in (run, noise)]
    real, null = (each if isinstance(each, dict) else {"": each} for each in scores)
    variants = {
        name: {"accuracy": float(real[name]), "accuracy_on_noise": float(null[name])}
        for name in real
    }
    chance = hooks.published_chance(run) if hasattr(hooks, "published_chance") else None
    result.as_published = {
        **list(variants.values())[-1],
        "chance": chance or result.chance,
        "variants": variants if len(variants) > 1 else None,
        "scheme": getattr(hooks, "PUBLISHED_SCHEME", ""),
        "in_the_paper": run.recipe.published,
    }
