"""A protocol and a seed become the list of everything that will happen."""

import random
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from colorlab.protocol.display import Display
from colorlab.protocol.loading import Protocol
from colorlab.protocol.model import Ask, StepSpec
from colorlab.protocol.palette import Palette, any_palette, build_palette


@dataclass(frozen=True)
class Question:
    """``trials`` are those that the answer is about; ``expected`` is the right answer, if any."""

    kind: Ask
    trials: tuple[int, ...]
    expected: int | None = None
    tolerance: int | None = None

    def entries(self, answer: int | str | None) -> list[dict[str, Any]]:
        """The log entries for an answer: a number, "sure", "unsure", or None for no answer."""
        if self.kind == "continue":
            return []
        trials = list(self.trials)
        entry = {"event": "answer", "question": self.kind, "answer": answer, "trials": trials}
        if self.expected is not None:
            correct = None if answer is None else answer == self.expected
            entry |= {"expected": self.expected, "correct": correct}
        reason = self._reason_to_discard(answer)
        return [entry, *([{"event": "discard", "trials": trials, "reason": reason}] * bool(reason))]

    def _reason_to_discard(self, answer: int | str | None) -> str | None:
        if answer == "unsure":
            return "the subject was unsure"
        if not isinstance(answer, int) or self.expected is None or self.tolerance is None:
            return None
        return "the count was far off" if abs(answer - self.expected) > self.tolerance else None


@dataclass(frozen=True)
class Step:
    """One screen.

    ``details`` go to the log with ``marker``. A ``question`` lasts until it is answered, and
    ``duration_s`` is then an estimate. ``stimulus`` names the class or item of the step's
    sequence, or else the group's target. ``first`` is the index of the step to go back to in
    order to repeat this one: the start of its sequence, or of its block of flashes.
    """

    onset_s: float
    duration_s: float
    marker: str | None
    details: dict[str, Any]
    question: Question | None
    spec: StepSpec
    section: str
    group: int | None
    stimulus: str | None
    text: str
    first: int

    @property
    def trial(self) -> int | None:
        return self.details.get("trial")


@dataclass(frozen=True)
class Schedule:
    protocol: Protocol
    seed: int
    palette: Palette
    steps: list[Step]

    @property
    def duration_s(self) -> float:
        return self.steps[-1].onset_s + self.steps[-1].duration_s

    @property
    def trials(self) -> list[Step]:
        return [step for step in self.steps if step.trial is not None]


def build_schedule(protocol: Protocol, seed: int, display: Display | None = None) -> Schedule:
    """The same protocol and seed always give the same steps; ``display`` sets only colours."""
    palette = (
        build_palette(protocol.settings, display) if display else any_palette(protocol.settings)
    )
    builder = _Builder(protocol, palette, _Dice(seed))
    builder.add_section("start")
    for group in range(protocol.settings.repeats):
        builder.add_group(group)
    builder.add_section("end")
    return Schedule(protocol, seed, palette, builder.steps)


class _Dice:
    """Uses ``random()`` alone, which Python promises never to change, so stored seeds last."""

    def __init__(self, seed: int) -> None:
        self.fraction = random.Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self.fraction() * (high - low + 1))

    def shuffled(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda _: self.fraction())


@dataclass
class _Builder:
    protocol: Protocol
    palette: Palette
    dice: _Dice
    steps: list[Step] = field(default_factory=list)
    _elapsed_us: int = 0  # whole microseconds, so that sums are exact
    _trials: int = 0
    _group: int | None = None
    _group_start: int = 0
    _target: str | None = None
    _targets: list[str] = field(default_factory=list)
    _previous: str | None = None

    def add_section(self, section: str) -> None:
        settings = self.protocol.settings
        for spec in getattr(settings, section):
            if self._is_due(spec, section):
                since = self._group_start
                self._add(spec, section, self._target, first=len(self.steps), since=since)

    def add_group(self, group: int) -> None:
        settings = self.protocol.settings
        self._group, self._group_start = group, len(self.steps)
        if settings.draw == "target":
            self._targets = self._targets or self.dice.shuffled(settings.items)
            self._target = self._targets.pop()
        self.add_section("before_group")
        for block in range(self.dice.between(*settings.blocks)):
            block_start = len(self.steps)
            for name in self._order():
                self._add_sequence(name, block, block_start)
        self.add_section("after_group")
        self._group = self._target = None

    def _is_due(self, spec: StepSpec, section: str) -> bool:
        if self._group is None:
            return True
        if spec.every == 0:
            return False
        if section == "before_group":
            return self._group % spec.every == 0
        is_break = spec.ask == "continue" or spec.every > 1
        if is_break and self._group + 1 == self.protocol.settings.repeats:
            return False
        return (self._group + 1) % spec.every == 0

    def _order(self) -> list[str]:
        settings = self.protocol.settings
        order = self.dice.shuffled(settings.stimuli)
        while not settings.twice_in_a_row and order[0] == self._previous:
            order = self.dice.shuffled(settings.stimuli)
        self._previous = order[-1]
        return order

    def _add_sequence(self, name: str, block: int, block_start: int) -> None:
        start = len(self.steps)
        first = block_start if self._target else start
        factors = self._factor(), self._factor()
        for spec in self.protocol.settings.sequence:
            if name in (spec.only or [name]):
                self._add(spec, "sequence", name, first, start, block, factors)

    def _factor(self) -> int:
        """Two digits, and no multiple of ten, which would be too easy."""
        return 10 * self.dice.between(1, 9) + self.dice.between(2, 9)

    def _add(
        self,
        spec: StepSpec,
        section: str,
        name: str | None,
        first: int,
        since: int,
        block: int = 0,
        factors: tuple[int, int] = (0, 0),
    ) -> None:
        duration_us = round((spec.duration_s + spec.jitter_s * self.dice.fraction()) * 1e6)
        marker, details = spec.marker, dict[str, Any](duration_s=duration_us / 1e6)
        if spec.show == "stimulus" and name:
            marker = name if not self._target else "target" if name == self._target else "nontarget"
            details |= self._trial_details(name, block)
            self._trials += 1
        elif spec.show == "background":
            details["rgb"] = list(self.palette.background)
        if spec.eyes_closed:
            details["eyes_closed"] = True
        self.steps.append(
            Step(
                onset_s=self._elapsed_us / 1e6,
                duration_s=duration_us / 1e6,
                marker=marker,
                details=details,
                question=self._question(spec, since, factors),
                spec=spec,
                section=section,
                group=self._group,
                stimulus=name,
                text=self._fill(spec.text, name, factors),
                first=first,
            )
        )
        self._elapsed_us += duration_us

    def _trial_details(self, name: str, block: int) -> dict[str, Any]:
        stimuli = self.protocol.settings.stimuli
        stimulus = stimuli[name]
        details: dict[str, Any] = {
            "trial": self._trials,
            "group": self._group,
            "unit": list(stimuli).index(name),
        }
        if self._target:
            details["block"] = block
        if self._target or stimulus.color or stimulus.picture or stimulus.word:
            details["item"] = name
        if stimulus.color:
            details["rgb"] = list(self.palette.colors[name])
        return details

    def _question(self, spec: StepSpec, since: int, factors: tuple[int, int]) -> Question | None:
        if spec.ask is None:
            return None
        if spec.ask == "continue":
            return Question(spec.ask, ())
        shown = [step for step in self.steps[since:] if step.trial is not None]
        expected = {
            "count": sum(step.marker == "target" for step in shown),
            "product": factors[0] * factors[1],
        }.get(spec.ask)
        trials = tuple(step.details["trial"] for step in shown)
        return Question(spec.ask, trials, expected, spec.tolerance)

    def _fill(self, text: str, name: str | None, factors: tuple[int, int]) -> str:
        """Fill in {cue}, {label}, {a}, {b}, {group} and {groups}. Other braces stay text."""
        if "{" not in text:
            return text
        settings = self.protocol.settings
        values: dict[str, object] = {"a": factors[0], "b": factors[1], "groups": settings.repeats}
        if self._group is not None:
            values["group"] = self._group + 1
        if name:
            values["label"] = settings.stimuli[name].label or name
            text = text.replace("{cue}", settings.stimuli[name].cue)
        return re.sub(r"\{(\w+)\}", lambda found: str(values.get(found[1], found[0])), text)
