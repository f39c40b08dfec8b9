"""The car on the screen. It is shown between colours, so that each colour looks as in training."""

from colorlab.live.car import Car
from colorlab.stage.games import scenery
from colorlab.stage.games.labels import Label
from colorlab.stage.window import Window

_ROAD = 0.3
_DASHES = 5
_WIDTHS_PER_S = 0.45


class CarView:
    def __init__(self, window: Window) -> None:
        width, height = self._size = window.size_px
        land = scenery.with_road(scenery.dusk(window.size_px, _ROAD), _ROAD)
        self._land = window.picture(land, window.size_px)
        self._dash = window.box((0.1 * width, 0.012 * height), (200, 200, 190))
        self._post = window.box((0.008 * width, 0.07 * height), (150, 156, 170))
        self._car = window.picture(scenery.car(), (width, 0.17 * height), (0, -0.21 * height))
        self._title, self._state = Label(window, 0.36), Label(window, 0.2, 1.6)

    def draw(self, car: Car, title: str) -> None:
        width, height = self._size
        self._land.draw()
        for number in range(_DASHES):
            along = (number * 1.2 / _DASHES - car.distance * _WIDTHS_PER_S) % 1.2 - 0.6
            for part, y in ((self._dash, -0.37), (self._post, _ROAD - 0.465)):
                part.pos = (along * width, y * height)
                part.draw()
        self._car.draw()
        self._title.draw(title)
        self._state.draw("Driving" if car.going else "Stopped")
