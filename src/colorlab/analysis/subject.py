"""Everything that is done with one pool of recordings. It runs whole in one worker."""

from dataclasses import dataclass, field

import numpy as np
from sklearn.pipeline import Pipeline

from colorlab.analysis import methods
from colorlab.analysis.assess import attempt_recipe
from colorlab.analysis.dataset import Dataset
from colorlab.analysis.epochs import Epochs
from colorlab.analysis.normalizing import normalize
from colorlab.analysis.overview import Averages, Overview, overview_warnings, take_overview
from colorlab.analysis.parallel import WorkersLost
from colorlab.analysis.pooling import Pool, Skipped, load_pool
from colorlab.analysis.recipe import Recipe
from colorlab.analysis.request import Request
from colorlab.analysis.result import Result
from colorlab.analysis.run import Run
from colorlab.analysis.scoring import conclude
from colorlab.session.recording import Recording


@dataclass
class Findings:
    """The results on one data set, best first, with what the report shows beside them.

    A subject has an ``overview``; results across subjects have a ``grand_average``.
    """

    results: list[Result]
    overview: Overview | None = None
    grand_average: Averages | None = None


@dataclass(frozen=True)
class Share:
    """A subject's normalised rows under one recipe, for the result across subjects."""

    result: Result
    epochs: Epochs
    artefacts: Epochs
    numbers: np.ndarray
    pipeline: Pipeline
    recipe: Recipe
    steps: tuple[str, list[str]]
    software: str


@dataclass(frozen=True)
class Job:
    """``loaded`` is set where the worker cannot read the files itself."""

    pool: Pool
    request: Request
    in_cohort: bool
    loaded: tuple[list[Recording], list[Skipped]] | None = None


@dataclass
class Outcome:
    pool: Pool
    skipped: list[Skipped]
    findings: Findings | None = None
    shares: dict[str, Share] = field(default_factory=dict)


def with_data(job: Job) -> Job:
    return Job(job.pool, job.request, job.in_cohort, load_pool(job.pool))


def analyze_pool(job: Job) -> Outcome:
    recordings, skipped = job.loaded or load_pool(job.pool)
    try:
        return _analyze(job, recordings, skipped) if recordings else Outcome(job.pool, skipped)
    except WorkersLost:
        raise
    except Exception as error:  # a file that loads can still hold nonsense; the study goes on
        cause = f"could not be analysed ({type(error).__name__}: {error})."
        lost = [Skipped(str(each.path), f"{each.path} {cause}") for each in recordings]
        return Outcome(job.pool, [*skipped, *lost])


def _analyze(job: Job, recordings: list[Recording], skipped: list[Skipped]) -> Outcome:
    pool, request = job.pool, job.request
    outcome = Outcome(pool, skipped)
    dataset = Dataset(recordings, request.mains_hz)
    overview = take_overview(dataset)
    warnings = [*pool.warnings, *overview_warnings(overview), *_loading_warnings(recordings)]
    attempts = []
    for recipe in request.recipes_for(dataset):
        run = Run(dataset, recipe, request.seed)
        curve = request.wants_curve(recipe)
        published = request.as_published and bool(recipe.paper or not request.everything)
        attempt, artefacts = attempt_recipe(run, published, curve, pool.left_out)
        result = attempt.result
        result.warnings += warnings
        if result.auc is not None and result.time_course is None:
            result.time_course = overview.time_course
        if job.in_cohort and artefacts is not None:
            outcome.shares[recipe.name] = _share(run, result, artefacts)
        attempts.append(attempt)
    outcome.findings = Findings(conclude(attempts), overview)
    return outcome


def _loading_warnings(recordings: list[Recording]) -> list[str]:
    files: dict[str, list[str]] = {}
    for recording in recordings:
        for warning in recording.warnings:
            files.setdefault(warning, []).append(recording.path.name)
    return [f"{', '.join(names)}: {warning}" for warning, names in files.items()]


def _share(run: Run, result: Result, artefacts: Epochs) -> Share:
    epochs = run.epochs()
    numbers = np.array([trial.source.number for trial in run.dataset.trials])
    mains = "as detected for each subject" if run.dataset.mains_detected else None
    return Share(
        result,
        normalize(epochs),
        normalize(artefacts),
        numbers[epochs.trial],
        run.pipeline(),
        run.recipe,
        methods.describe_recipe_run(run, mains),
        methods.describe_software([step.step for step in run.recipe.steps]),
    )
