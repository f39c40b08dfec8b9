"""Text that changes during a game."""

from colorlab.protocol.colors import Rgb
from colorlab.stage.window import Window

_INK = (226, 230, 240)


class Label:
    """``y`` is a share of the window's height from its centre. Laid out only when it changes."""

    def __init__(self, window: Window, y: float, scale: float = 1.0, color: Rgb = _INK) -> None:
        self._stimulus = window.text(" ", (0, round(y * window.size_px[1])), scale, color)
        self._text = ""

    def draw(self, text: str) -> None:
        if text and text != self._text:
            self._stimulus.text = self._text = text
        if text:
            self._stimulus.draw()
