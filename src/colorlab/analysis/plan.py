"""A recipe's steps, built for one rate and set of channels."""

import inspect
from dataclasses import asdict, dataclass
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from colorlab.analysis.catalog import Layout, StepEntry, Unsuitable
from colorlab.analysis.dataset import Dataset
from colorlab.analysis.recipe import Recipe, Step, check_like
from colorlab.analysis.steps.filters import Resample
from colorlab.errors import InputError, suggest

_GIVEN = ("rate", "channels", "start_s", "mains_hz", "random_state")


@dataclass(frozen=True)
class Built:
    """A step as an estimator, and the layout of its output."""

    name: str
    entry: StepEntry
    estimator: Any
    layout: Layout


@dataclass(frozen=True)
class Plan:
    """The stages of a recipe. ``label_free`` steps run once, ``fitted`` ones in every fold.

    Downsampling that comes last among the signal steps becomes ``stride``: epochs are then cut
    at the full rate, which places them more exactly.
    """

    signal: list[Built]
    stride: int
    cut: Built
    label_free: list[Built]
    fitted: list[Built]

    @property
    def signal_rate(self) -> float:
        """The rate of the signal from which rows are cut."""
        return self.cut.layout.rate * self.stride

    @property
    def span(self) -> int:
        """The samples of that signal which one row covers."""
        samples = round(self.cut.estimator.length_s * self.cut.layout.rate)
        return (samples - 1) * self.stride + 1

    def pipeline(self) -> Pipeline:
        return Pipeline([(step.name, clone(step.estimator)) for step in self.fitted])


def build_plan(recipe: Recipe, layout: Layout, seed: int = 0) -> Plan:
    """Raises ``Unsuitable`` if a step cannot work on this layout."""
    steps = []
    for step in recipe.steps:
        steps.append(_build(step, layout, seed, recipe.name))
        layout = steps[-1].layout
    kinds = [step.entry.kind for step in steps]
    cut = kinds.index("cut")
    fitted = next(place for place, kind in enumerate(kinds) if kind in ("fitted", "model"))
    signal, stride = steps[:cut], 1
    if signal and isinstance(last := signal[-1].estimator, Resample) and not last.exact:
        signal, stride = signal[:-1], last.ratio().denominator
    return Plan(signal, stride, steps[cut], steps[cut + 1 : fitted], steps[fitted:])


def check_arguments(recipe: Recipe) -> None:
    """Refuse a mistyped key or value before any recording is read."""
    layout = Layout(2048.0, tuple(f"E{number}" for number in range(32)))
    for step in recipe.steps:
        try:
            layout = _build(step, layout, 0, recipe.name).layout
        except Unsuitable:
            continue


def check_suits(recipe: Recipe, dataset: Dataset) -> None:
    """Raise ``Unsuitable`` unless the recordings are of the kind that the recipe is meant for."""
    suits, classes, interval = recipe.suits, len(dataset.classes), dataset.interval_s
    kinds = {"evoked": "stimulus-locked events", "sustained": "sustained states"}
    if suits.response not in (None, dataset.design.response):
        need, found = kinds[suits.response or ""], kinds[dataset.design.response]
    elif classes < suits.min_classes:
        need, found = f"{suits.min_classes} classes or more", str(classes)
    elif classes > (suits.max_classes or classes):
        need, found = f"{suits.max_classes} classes at most", str(classes)
    elif len(dataset.channels) < suits.min_channels:
        need, found = f"{suits.min_channels} channels or more", str(len(dataset.channels))
    elif dataset.rate < suits.min_rate:
        need, found = f"a rate of {suits.min_rate:g} Hz or more", f"{dataset.rate:g} Hz"
    elif interval < 0.98 * suits.min_interval_s:
        need, found = f"trials {suits.min_interval_s:g} s apart or more", f"{interval:.2g} s"
    elif interval > 1.02 * (suits.max_interval_s or interval):
        need, found = f"trials {suits.max_interval_s:g} s apart at most", f"{interval:.2g} s"
    else:
        return
    raise Unsuitable(f"It needs {need}, and these recordings have {found}.")


def _build(step: Step, layout: Layout, seed: int, recipe: str) -> Built:
    kind = step.entry.load()
    parameters = inspect.signature(kind).parameters
    given = {**asdict(layout), "channels": list(layout.channels), "random_state": seed}
    if step.entry.kind == "cut":
        given = {}
    for key, value in step.arguments.items():
        where = f"{recipe}: {step.name}.{key}"
        if key not in parameters:
            own = [name for name in parameters if name not in given]
            hint = suggest(key, own) if own else "The step has no settings."
            raise InputError(f"{where} is not a setting. {hint}")
        if key in given and key != "random_state":
            hint = " Set it with --mains." if key == "mains_hz" else ""
            raise InputError(f"{where} comes from the recording, and is not a setting.{hint}")
        check_like(value, parameters[key].default, where)
        if parameters[key].annotation in (int, "int") and not isinstance(value, int):
            raise InputError(f"{where} must be a whole number, but is {value!r}.")
    context = {key: given[key] for key in _GIVEN if key in parameters and key in given}
    estimator = kind(**context | step.arguments)
    try:
        if hasattr(estimator, "output_layout"):
            layout = estimator.output_layout(layout)
    except Unsuitable:
        raise
    except InputError as error:
        raise InputError(f"{recipe}, step {step.name}: {error}") from None
    return Built(step.name, step.entry, estimator, layout)
