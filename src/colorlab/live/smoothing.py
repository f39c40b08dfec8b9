"""Hung et al.'s smoothing: a state holds only after five equal decisions in a row."""

from dataclasses import replace

from colorlab.live.decision import UNDEFINED, Decision


class Smoother:
    def __init__(self, needed: int = 5) -> None:
        self._needed, self._last, self._streak = needed, UNDEFINED, 0

    def __call__(self, raw: Decision) -> Decision:
        self._streak = self._streak + 1 if raw.decision == self._last else 1
        self._last = raw.decision
        if self._streak >= self._needed:
            return raw
        return replace(raw, decision=UNDEFINED, probability=None)
