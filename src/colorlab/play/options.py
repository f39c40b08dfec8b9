"""The options of ``colorlab play``, less those of the device and the screen."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class PlayOptions:
    subject: str
    root: Path = Path("sessions")
    recipe: str | None = None
    seed: int = 0
    seconds: float | None = None
    rounds: int | None = None
    test_stage: bool = False
    blocks: int = 10
    confidence: float | None = None
    free: bool = False
    yes: bool = False
