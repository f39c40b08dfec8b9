"""The rules of the balloon game, and a simulated player. No window and no clock.

Heights run from 0 at the floor to 1 at the ceiling. An arrow's ``x`` is its tip's distance to the
right of the balloon, in the same unit.
"""

from collections import deque
from dataclasses import dataclass

INTENTION, RELAX = "intention", "relax"
HALF_HEIGHT, HALF_WIDTH = 0.065, 0.042
SPIKE_HEIGHT = 0.06
ARROW_START, ARROW_LENGTH = 1.1, 0.16
SPEED = 0.09  # heights a second

# A change of mind takes about 1.5 s to fill the decoder's window and pass the smoothing, and
# getting out of an arrow's way 1 s more. No arrow is faster than twice that.
_FIRST_FLIGHT_S, _FASTEST_FLIGHT_S, _FASTER_BY_S = 7.0, 5.0, 0.2
_BETWEEN_ARROWS_S = 1.0
_DECODER_LAG_S = 1.4
_DIRECTION = {INTENTION: 1, RELAX: -1}


@dataclass
class Arrow:
    x: float
    y: float
    speed: float


@dataclass
class BalloonGame:
    """Intention lifts the balloon and relaxing lets it sink. ``hit`` is what ended the game."""

    height: float = 0.6
    arrow: Arrow | None = None
    score: int = 0
    elapsed_s: float = 0.0
    hit: str | None = None
    _next_arrow_s: float = 2.0

    def advance(self, state: str, seconds: float) -> None:
        if self.hit:
            return
        self.elapsed_s += seconds
        self.height = min(self.height + _DIRECTION.get(state, 0) * SPEED * seconds, 1 - HALF_HEIGHT)
        if self.height - HALF_HEIGHT <= SPIKE_HEIGHT:
            self.hit = "spikes"
        elif self.arrow:
            self._fly(self.arrow, seconds)
        elif self.elapsed_s >= self._next_arrow_s:
            flight_s = max(_FIRST_FLIGHT_S - _FASTER_BY_S * self.score, _FASTEST_FLIGHT_S)
            self.arrow = Arrow(ARROW_START, self.height, ARROW_START / flight_s)

    def _fly(self, arrow: Arrow, seconds: float) -> None:
        arrow.x -= arrow.speed * seconds
        nearest_x = min(max(0.0, arrow.x), arrow.x + ARROW_LENGTH)
        if (nearest_x / HALF_WIDTH) ** 2 + ((arrow.y - self.height) / HALF_HEIGHT) ** 2 <= 1:
            self.hit = "arrow"
        elif arrow.x + ARROW_LENGTH < -3 * HALF_WIDTH:
            self.arrow, self._next_arrow_s = None, self.elapsed_s + _BETWEEN_ARROWS_S
            self.score += 1


def slide(position: float, state: str, seconds: float) -> float:
    """The test stage: left, towards -1, for intention and right for relaxing."""
    return min(max(position - _DIRECTION.get(state, 0) * 0.1 * seconds, -1.0), 1.0)


class SimulatedPlayer:
    """Chooses what to think. Only its simulated EEG, decoded, moves the balloon."""

    def __init__(self) -> None:
        self._intent, self._since_s = INTENTION, 0.0
        self._unseen: deque[tuple[float, int]] = deque()

    def choose(self, game: BalloonGame) -> str:
        now = game.elapsed_s
        self._unseen.append((now, _DIRECTION[self._intent]))
        while self._unseen[0][0] < now - _DECODER_LAG_S:
            self._unseen.popleft()
        drift = sum(direction for _, direction in self._unseen) / len(self._unseen)
        expected = game.height + drift * SPEED * _DECODER_LAG_S
        goal = 0.7
        if game.arrow:
            goal = game.arrow.y - 0.32 if game.arrow.y > 0.68 else 2.0
        wanted = INTENTION if expected < goal else RELAX
        if wanted != self._intent and now - self._since_s >= 1.5:
            self._intent, self._since_s = wanted, now
        return self._intent
