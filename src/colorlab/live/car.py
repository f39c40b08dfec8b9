"""The demonstration that Alharbi et al. propose: a car that starts on green and stops on red."""

from dataclasses import dataclass

_SECONDS_TO_FULL_SPEED = 1.0


@dataclass
class Car:
    """``speed`` runs from 0 to 1, and ``distance`` counts seconds at full speed."""

    going: bool = False
    speed: float = 0.0
    distance: float = 0.0

    def obey(self, color: str) -> None:
        """Any other colour, and an undefined decision, change nothing."""
        self.going = {"green": True, "red": False}.get(color, self.going)

    def advance(self, seconds: float) -> None:
        change = seconds / _SECONDS_TO_FULL_SPEED * (1 if self.going else -1)
        self.speed = min(max(self.speed + change, 0.0), 1.0)
        self.distance += self.speed * seconds
