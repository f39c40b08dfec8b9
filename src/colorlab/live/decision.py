"""What the decoder says."""

import json
from dataclasses import dataclass, field
from typing import Any

UNDEFINED = "undefined"


@dataclass(frozen=True)
class Decision:
    """``decision`` is a class, a picture or ``undefined``; ``probability`` is the model's for it.

    ``time`` is on this computer's LSL clock: a window's last sample, or a stimulus's onset.
    ``problem`` says why the signal allowed no decision. ``event`` is the stimulus's log entry.
    """

    time: float
    decision: str
    probability: float | None
    probabilities: dict[str, float] = field(default_factory=dict)
    problem: str | None = None
    event: dict[str, Any] = field(default_factory=dict)

    def to_json(self) -> str:
        values = {"time": self.time, "decision": self.decision, "probability": self.probability}
        extras = {
            "probabilities": self.probabilities,
            "problem": self.problem,
            "shown": self.event.get("marker"),
        }
        return json.dumps(values | {key: value for key, value in extras.items() if value})
