"""Choosing the attended picture from its flashes."""

import math
from collections.abc import Sequence

from colorlab.live.decision import UNDEFINED, Decision


class Selection:
    """The evidence for each item, summed over flashes.

    With ``confidence``, the choice is made as soon as one item's probability reaches it, but
    not before every item has been seen twice: one artefact must not decide.
    """

    def __init__(self, items: Sequence[str], confidence: float | None = None) -> None:
        self._evidence = dict.fromkeys(items, 0.0)
        self._seen = dict.fromkeys(items, 0)
        self._confidence = confidence

    def add(self, item: str, target_probability: float) -> None:
        """A flash's probability of being a target, were targets as common as other flashes."""
        bounded = min(max(target_probability, 1e-3), 1 - 1e-3)
        self._evidence[item] += math.log(bounded / (1 - bounded))
        self._seen[item] += 1

    @property
    def probabilities(self) -> dict[str, float]:
        best = max(self._evidence.values())
        odds = {item: math.exp(evidence - best) for item, evidence in self._evidence.items()}
        return {item: value / sum(odds.values()) for item, value in odds.items()}

    @property
    def confident(self) -> bool:
        if self._confidence is None or min(self._seen.values()) < 2:
            return False
        return max(self.probabilities.values()) >= self._confidence

    def decide(self, time: float) -> Decision:
        if not all(self._seen.values()):
            return Decision(time, UNDEFINED, None, problem="a picture had no usable flash")
        probabilities = self.probabilities
        item = max(probabilities, key=lambda name: probabilities[name])
        return Decision(time, item, probabilities[item], probabilities)
