"""``colorlab.analyze``: from paths to results."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from colorlab import __version__
from colorlab.analysis.cohort import analyze_cohort
from colorlab.analysis.parallel import parallel_map, workers
from colorlab.analysis.pooling import Pool, Setup, Skipped, pool_sessions
from colorlab.analysis.request import Request, choose_recipes, parse_mains
from colorlab.analysis.result import ALL_SUBJECTS, FORMAT, Result
from colorlab.analysis.subject import Findings, Job, Outcome, analyze_pool, with_data
from colorlab.errors import ColorlabError, InputError

Name = str | PathLike[str]


@dataclass(frozen=True)
class Study:
    """All that one analysis found: each subject, then the results across subjects."""

    findings: list[Findings]
    skipped: list[Skipped]

    @property
    def results(self) -> list[Result]:
        return [result for findings in self.findings for result in findings.results]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "results": [result.to_dict() for result in self.results],
            "skipped": [asdict(file) for file in self.skipped],
            "colorlab": __version__,
        }


def analyze(
    path: Name | Sequence[Name],
    recipe: Name | Sequence[Name] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    as_published: bool = False,
    learning_curve: bool | None = None,
    task: str | None = None,
    exclude_channels: str | Sequence[str] = (),
    exclude_recordings: Name | Sequence[Name] = (),
    mains: float | str | None = "auto",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """Classify session files, a subject's folder or a folder of subjects. Writes no report.

    ``recipe`` is a name, a TOML file, ``"all"``, or a list of them; by default ``erp`` or
    ``spectral``, whichever fits. The other arguments are the options of ``colorlab analyze``,
    with ``settings`` for ``--set``. A file that cannot be read is named in the warnings.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, but is {jobs}. Leave it out to use all cores.")
    with workers(jobs, scheduler):
        return analyze_study(
            _as_list(path),
            _as_list(recipe),
            settings=settings,
            as_published=as_published,
            learning_curve=learning_curve,
            task=task,
            exclude_channels=_as_list(exclude_channels),
            exclude_recordings=[str(name) for name in _as_list(exclude_recordings)],
            mains=mains,
            seed=seed,
        ).results


def _as_list(value: Any) -> list:
    if value is None:
        return []
    return [value] if isinstance(value, str | PathLike) else list(value)


def analyze_study(
    paths: Sequence[Name],
    recipes: Sequence[Name] = (),
    *,
    settings: Mapping[str, Any] | None = None,
    as_published: bool = False,
    learning_curve: bool | None = None,
    task: str | None = None,
    exclude_channels: Sequence[str] = (),
    exclude_recordings: Sequence[str] = (),
    mains: float | str | None = "auto",
    seed: int = 0,
) -> Study:
    """As ``analyze``, with all that the report needs, on the ``workers`` in force."""
    mains_hz = parse_mains(mains)
    pooling = pool_sessions(map(Path, paths), exclude_channels, exclude_recordings, task)
    pools, skipped = pooling.pools, list(pooling.skipped)
    _check_something(pools, skipped)
    responses = {pool.setup.design[0] for pool in pools}
    named, optional = choose_recipes(recipes, settings or {}, responses)
    everything = "all" in recipes
    request = Request(named, optional, everything, as_published, learning_curve, mains_hz, seed)
    findings: dict[int, Findings] = {}
    across = []
    cohorts = _cohorts(pools)
    # One cohort's rows at a time are held in memory; lone pools share a batch.
    for batch in [*cohorts, [p for p in pools if not any(p in cohort for cohort in cohorts)]]:
        jobs = [Job(pool, request, batch in cohorts) for pool in batch]
        outcomes = parallel_map(analyze_pool, jobs, "subjects", pack=with_data)
        for pool, outcome in zip(batch, outcomes, strict=True):
            skipped += outcome.skipped
            if outcome.findings:
                findings[pools.index(pool)] = outcome.findings
        if cohort := _across(outcomes, pools, request):
            across.append(cohort)
    _check_something(findings, skipped)
    study = Study([*(findings[place] for place in sorted(findings)), *across], skipped)
    failures = {result.failure for result in study.results}
    if None not in failures:
        error = ColorlabError if "error" in failures else InputError
        raise error(" ".join(dict.fromkeys(r.warnings[0] for r in study.results[:3])))
    _name_skipped(study, [pools[place] for place in sorted(findings)])
    return study


def _check_something(found: Any, skipped: list[Skipped]) -> None:
    if not found:
        reasons = " ".join(file.reason for file in skipped[:3]) or "No path was given."
        more = f" {len(skipped) - 3} more files were skipped." if len(skipped) > 3 else ""
        raise InputError(f"There is nothing to analyse. {reasons}{more}")


def _cohorts(pools: list[Pool]) -> list[list[Pool]]:
    alike: dict[Setup, list[Pool]] = {}
    for pool in pools:
        alike.setdefault(pool.setup, []).append(pool)
        pool.channels = alike[pool.setup][0].channels  # the same order for every subject
    return [cohort for cohort in alike.values() if len(cohort) > 1]


def _across(outcomes: list[Outcome], pools: list[Pool], request: Request) -> Findings | None:
    if not any(outcome.shares for outcome in outcomes):
        return None
    setup, members = outcomes[0].pool.setup, {outcome.pool.subject for outcome in outcomes}
    others = [
        f"{pool.subject} is left out, because of different "
        f"{' and '.join(setup.differences(pool.setup))}."
        for pool in pools
        if pool.setup[:2] == setup[:2] and pool.subject not in members
    ]
    return analyze_cohort(outcomes, others, request)


def _name_skipped(study: Study, pools: list[Pool]) -> None:
    """Tell each result of the bad files that may have belonged to it."""
    folders = [{path.parent for path in pool.paths} for pool in pools]
    for file in (file for file in study.skipped if file.fault):
        near = [Path(file.file).parent in each for each in folders]
        for place, findings in enumerate(study.findings):
            for result in findings.results:
                if result.subject == ALL_SUBJECTS or near[place] or not any(near):
                    result.warnings.append(file.reason)
