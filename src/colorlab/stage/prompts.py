"""Screens that wait for the subject: notices, choices and numbers."""

import math
from collections.abc import Callable, Collection, Iterator

from colorlab.protocol.model import Wording
from colorlab.stage.scenes import Scene
from colorlab.stage.window import Click, Window

_MAX_DIGITS = 8
_REDRAW_S = 0.5


class StoppedError(Exception):
    """Escape was pressed, or the window was closed."""


class Prompts:
    """Escape raises StoppedError. ``watch`` gets each frame's keys, and may raise too.

    ``tell`` informs the experimenter, who may not see this screen, of what is awaited.
    """

    def __init__(self, window: Window, wording: Wording | None = None) -> None:
        self.window, self.wording = window, wording or Wording()
        self.watch: Callable[[list[str]], object] | None = None
        self.tell: Callable[[str], None] | None = None
        self._go_on = self._hint(self.wording.go_on)

    def poll(self) -> tuple[list[str], list[Click]]:
        keys = self.window.keys()
        if "escape" in keys:
            raise StoppedError
        if self.watch:
            self.watch(keys)
        return keys, self.window.clicks()

    def hold(self, scene: Scene, redraw: bool = False) -> None:
        """One more frame of a still scene. Without sync, it is redrawn only now and then."""
        pacer = self.window.pacer
        if redraw or pacer.synced or pacer.frame % round(_REDRAW_S * pacer.hz) == 0:
            scene.draw()
            self.window.flip()
        else:
            pacer.hold()

    def frames(
        self, scene: Scene, seconds: float = math.inf, awaited: str = ""
    ) -> Iterator[tuple[list[str], list[Click]]]:
        """Show a scene, and yield the keys and clicks of each frame. Earlier ones are ignored."""
        pacer = self.window.pacer
        self.poll()
        self.hold(scene, redraw=True)
        if awaited and self.tell:
            self.tell(f"Waiting for {awaited} in the subject's window.")
        end = pacer.frame + seconds * pacer.hz
        while pacer.frame + 1 < end:
            keys, clicks = self.poll()
            yield keys, clicks
            self.hold(scene, redraw=bool(keys))

    def notice(self, text: str, hint: str = "") -> Scene:
        parts = [self.window.text(text, (0, self._y(0.05 if hint else 0)))] if text else []
        return Scene([*parts, *self._hint(hint).parts])

    def wait(self, scene: Scene, seconds: float) -> None:
        for _ in self.frames(scene, seconds):
            pass

    def wait_for_key(self, scene: Scene, allowed: Collection[str] = ("space",)) -> str:
        frames = self.frames(scene, awaited="a key")
        return next(key for keys, _ in frames for key in keys if key in allowed)

    def ask_to_go_on(self, scene: Scene, keys: Collection[str] = ("space",)) -> None:
        self.wait_for_key(Scene([*scene.parts, *self._go_on.parts]), keys)

    def ask_number(self, scene: Scene) -> int | None:
        """The whole number typed, or None if Enter came alone."""
        digits = self.ask_digits(scene, self.wording.type_number)
        return int(digits) if digits else None

    def ask_digits(
        self, scene: Scene, hint: str, decimals: bool = False, height: float = -0.08
    ) -> str:
        """What was typed before Enter, shown at ``height`` (a share of the window's)."""
        field, digits = self.window.text("_", (0, self._y(height)), scale=2.0), ""
        whole = Scene([*scene.parts, field, *self._hint(hint).parts])
        for keys, _ in self.frames(whole, awaited="a number"):
            for key in keys:
                if key == "return":
                    return digits
                if key == "backspace":
                    digits = digits[:-1]
                elif key.isdecimal() or (decimals and key == "." and key not in digits):
                    digits = (digits + key)[:_MAX_DIGITS]
                field.text = digits or "_"
        return digits

    def ask_sure(self, scene: Scene) -> str:
        """Either "sure" or "unsure", by a key or a click on a button."""
        window, words = self.window, self.wording
        size, y = (0.28 * window.size_px[0], self._y(0.12)), self._y(-0.12)
        buttons = {"sure": -0.6 * size[0], "unsure": 0.6 * size[0]}
        by_key = {words.sure_key: "sure", words.unsure_key: "unsure"}
        parts = list(scene.parts)
        for x, label in zip(buttons.values(), (words.sure, words.unsure), strict=True):
            parts.append(window.box(size, (70, 86, 104), (x, y)))
            parts.append(window.text(label, (round(x), y), color=(240, 240, 240)))

        def answers(keys: list[str], clicks: list[Click]) -> Iterator[str]:
            yield from (by_key[key] for key in keys if key in by_key)
            for click in clicks:
                for answer, x in buttons.items():
                    if abs(click.pos[0] - x) < size[0] / 2 and abs(click.pos[1] - y) < size[1] / 2:
                        yield answer

        window.gather_pointer()
        window.show_pointer(True)
        try:
            frames = self.frames(Scene(parts), awaited="sure or unsure")
            return next(found for given in frames for found in answers(*given))
        finally:
            window.show_pointer(False)

    def _hint(self, text: str) -> Scene:
        return Scene([self.window.text(text, (0, self._y(-0.4)), scale=0.8)] if text else [])

    def _y(self, share: float) -> int:
        return round(share * self.window.size_px[1])
