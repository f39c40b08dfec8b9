"""The balloon game and its test stage on the screen."""

from colorlab.live import balloon as rules
from colorlab.stage.games import scenery
from colorlab.stage.games.labels import Label
from colorlab.stage.window import Window

_STATES = {rules.INTENTION: "attending", rules.RELAX: "relaxing"}


class BalloonView:
    def __init__(self, window: Window, *, spikes: bool) -> None:
        width, height = self._size = window.size_px
        sky = scenery.dusk(window.size_px, 0.08)
        if spikes:
            sky = scenery.with_spikes(sky, rules.SPIKE_HEIGHT)
        self._sky = window.picture(sky, window.size_px)
        # The picture is taller than what can be hit: its string hangs below the body.
        self._balloon = window.balloon(0.2 * height)
        self._string_px = 0.028 * height
        self._x = -0.28 * width
        self._reach_px = (0.5 * width - self._x) / rules.ARROW_START
        length, unit = rules.ARROW_LENGTH * self._reach_px, 0.004 * height
        edge = [(8, 4), (7, 0.7), (length / unit - 8, 0.7), (length / unit - 5, 3.5)]
        edge = [(x * unit, y * unit) for x, y in (*edge, (length / unit, 3.5))]
        outline = [(0.0, 0.0), *edge, (length - 3 * unit, 0.0), *((x, -y) for x, y in edge[::-1])]
        self._arrow = window.polygon(outline, (250, 214, 120))
        self._title, self._message = (
            Label(window, -0.37 if spikes else 0.3),
            Label(window, 0.1, 1.3),
        )
        self._state = Label(window, -0.41, 0.6)

    def draw_game(self, game: rules.BalloonGame, state: str, best: int, message: str) -> None:
        self._sky.draw()
        self._draw_balloon(self._x, game.height)
        if game.arrow:
            x = self._x + game.arrow.x * self._reach_px
            self._arrow.pos = (x, (game.arrow.y - 0.5) * self._size[1])
            self._arrow.draw()
        self._draw_text(f"Score {game.score}     Best {best}", state, message)

    def draw_test(self, position: float, state: str, title: str, message: str) -> None:
        self._sky.draw()
        self._draw_balloon(0.42 * self._size[0] * position, 0.36)
        self._draw_text(title, state, message)

    def _draw_balloon(self, x: float, height: float) -> None:
        self._balloon.pos = (x, (height - 0.5) * self._size[1] - self._string_px)
        self._balloon.draw()

    def _draw_text(self, title: str, state: str, message: str) -> None:
        self._title.draw(title)
        self._state.draw(_STATES.get(state, ""))
        self._message.draw(message)
