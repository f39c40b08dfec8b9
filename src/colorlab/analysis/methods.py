"""The methods paragraph, written from what was done."""

import platform
from collections import Counter
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from colorlab import __version__
from colorlab.analysis.dataset import Dataset
from colorlab.analysis.folds import plural
from colorlab.analysis.plan import Built
from colorlab.analysis.result import Result
from colorlab.analysis.run import Run

_LIBRARIES = {
    "numpy": (
        "NumPy",
        "Harris et al., 2020",
        "Harris, C. R., et al. (2020). Array programming with NumPy. Nature, 585, 357-362.",
    ),
    "scipy": (
        "SciPy",
        "Virtanen et al., 2020",
        "Virtanen, P., et al. (2020). SciPy 1.0: Fundamental algorithms for scientific computing "
        "in Python. Nature Methods, 17, 261-272.",
    ),
    "scikit-learn": (
        "scikit-learn",
        "Pedregosa et al., 2011",
        "Pedregosa, F., et al. (2011). Scikit-learn: Machine learning in Python. Journal of "
        "Machine Learning Research, 12, 2825-2830.",
    ),
}
_USED_BY_STEP = {"emd": "EMD-signal", "imf_packets": "PyWavelets"}
_HOLM = (
    "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics, 6(2), 65-70."
)
_HIDDEN = ("rate", "channels", "start_s", "mains_hz", "random_state")


def _listed(parts: Sequence[str], separator: str = ", ") -> str:
    if len(parts) < 2:
        return "".join(parts)
    last = "; and " if separator == "; " else " and "
    return separator.join(parts[:-1]) + last + parts[-1]


def describe_data(dataset: Dataset, result: Result) -> str:
    """The sentences on the recordings and their trials."""
    count, origins = len(dataset.recordings), {r.info.origin for r in dataset.recordings}
    minutes = sum(recording.duration_s for recording in dataset.recordings) / 60
    verb = "simulated, not recorded from a person," if dataset.simulated else "recorded"
    text = (
        f"EEG of subject {dataset.subject} was {verb} at {dataset.rate:g} Hz from "
        f"{_channels(dataset.channels)} in {count} {plural('recording', count)} of the task "
        f"{dataset.task} ({minutes:.1f} min in all{', imported' * (origins == {'imported'})})."
    )
    displays = [r.info.display for r in dataset.recordings if r.info.display]
    if not dataset.simulated and any(not display.get("calibrated") for display in displays):
        text += " The display was uncalibrated."
    delays = {r.info.latency["delay_s"] for r in dataset.recordings if r.info.latency}
    if delays:
        shifts = _listed([f"{1000 * delay:.1f}" for delay in sorted(delays)])
        text += f" Markers were shifted by the measured latency of {shifts} ms."
    for kind, names in result.left_out.items():
        if names:
            text += f" The analyst left out the {plural(kind[:-1], len(names))} {_listed(names)}."
    text += f" Of {result.trials + result.dropped} trials ({_listed(result.classes)}), "
    if not result.dropped:
        return text + "none was dropped."
    reasons = Counter(trial["reason"] for trial in result.dropped_trials).most_common()
    why = "; ".join(f"{reason}: {number}" for reason, number in reasons)
    return text + f"{result.dropped} {'was' if result.dropped == 1 else 'were'} dropped ({why})."


def describe_cohort(result: Result, subjects: int) -> str:
    verb = "simulated, not recorded from people," if result.simulated else "recorded"
    return (
        f"EEG of {subjects} subjects was {verb} at {result.rate:g} Hz from "
        f"{_channels(result.channels)} in the task {result.task}; {result.trials} trials "
        f"({_listed(result.classes)}) were used and {result.dropped} dropped."
    )


def _channels(names: list[str]) -> str:
    return f"{len(names)} {plural('channel', len(names))} ({', '.join(names)})"


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _phrase(step: Built, mains: str | None) -> str | None:
    values = step.estimator.get_params(deep=False)
    match type(step.estimator).__name__:
        case "Bandpass":
            low, high = values["low_hz"], values["high_hz"]
            band = f"{low:g}-{high:g} Hz band-pass" if low else f"{high:g} Hz low-pass"
            if high >= 0.49 * values["rate"]:
                if not low:
                    return None
                band = f"{low:g} Hz high-pass"
            return f"a zero-phase {band} filter (Butterworth, order {values['order']} per edge)"
        case "Notch":
            return mains and f"a notch filter at the mains frequency ({mains}) and its harmonic"
        case "Pick":
            return f"a restriction to {_channels(list(step.layout.channels))}"
        case "Bipolar":
            derived = list(step.layout.channels) != list(values["channels"])
            return f"derivation of bipolar {', '.join(step.layout.channels)}" if derived else None
        case "LimitRate":
            slower = step.layout.rate != values["rate"]
            return f"downsampling to {step.layout.rate:.4g} Hz" if slower else None
        case "Clip":
            return f"clipping of each channel's outer {100 * values['tail']:g} % on either side"
    shown = [f"{k} = {_value(v)}" for k, v in values.items() if k not in _HIDDEN and _value(v)]
    return step.entry.summary + (f" [{', '.join(shown)}]" if shown else "")


def describe_recipe_run(run: Run, mains: str | None = None) -> tuple[str, list[str]]:
    """The sentences on the recipe's steps as they were built, and their references."""
    plan, dataset = run.plan, run.dataset
    if mains is None and dataset.mains_hz:
        mains = f"{dataset.mains_hz:g} Hz{', detected' * dataset.mains_detected}"

    def phrases(steps: list[Built]) -> str:
        return _listed([text for step in steps if (text := _phrase(step, mains))], "; ")

    cut, rate = plan.cut.estimator, plan.cut.layout.rate
    text = f"Analysis followed the recipe {run.recipe.name}."
    if filters := phrases(plan.signal):
        text += f" Each unbroken stretch of the signal went through {filters}."
    if hasattr(cut, "step_s"):
        text += f" Each trial was cut into windows of {cut.length_s:g} s, {cut.hop_s:g} s apart,"
    else:
        text += f" Epochs ran from {cut.start_s:g} to {cut.stop_s:g} s after the marker,"
    text += f" at {rate:.4g} Hz."
    if plan.label_free:
        text += f" Steps that read no labels followed: {phrases(plan.label_free)}."
    text += f" Fitted on the training data of each fold alone: {phrases(plan.fitted)}."
    steps = (*plan.signal, *plan.label_free, *plan.fitted)
    references = [reference for step in steps for reference in step.entry.references]
    references += [run.recipe.citation] if run.recipe.citation else []
    return text, references


def describe_software(steps: Sequence[str]) -> str:
    parts = [
        f"{name} {metadata.version(package)} ({cited})"
        for package, (name, cited, _) in _LIBRARIES.items()
    ]
    extra = [_USED_BY_STEP[step] for step in steps if step in _USED_BY_STEP]
    parts += [f"{package} {metadata.version(package)}" for package in extra]
    python = platform.python_version()
    return f"The software was colorlab {__version__} on Python {python}, with {_listed(parts)}."


def describe_statistics(result: Result) -> str:
    text = (
        f"Scores were cross-validated ({result.split}), with no sample on both sides of a split. "
        f"Balanced accuracy is pooled over held-out {plural(result.scored_by or 'trial')}, with a "
        "95 % Wilson interval adjusted for clustering; AUC is the mean over folds"
        f"{' and pairs of classes' * (len(result.classes) > 2)}."
    )
    if result.p_method:
        text += f" The p-value comes from a one-sided {result.p_method}."
    if result.recipes_tried > 1:
        text += f" It was corrected for the {result.recipes_tried} recipes tried (Holm, 1979)."
    if result.group_test and result.group_test["level"] == "within subjects":
        text += f" At group level, the {result.group_test['method']}."
    if result.artefact_control:
        text += (
            " As a control, a linear discriminant was given only blink, muscle and amplitude "
            "measures of the same data, on the same folds."
        )
    return text


def write_methods(result: Result, opening: str, references: list[str], software: str) -> None:
    """Complete the paragraph, once the result's statistics are final."""
    parts = [opening, result.normalization, describe_statistics(result), software]
    result.methods = " ".join(part for part in parts if part)
    cited = [*references, *(entry[2] for entry in _LIBRARIES.values())]
    result.references = sorted({*cited, *([_HOLM] if result.recipes_tried > 1 else [])})
