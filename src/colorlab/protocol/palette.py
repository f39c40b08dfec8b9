"""The levels that a protocol's colours get on a given screen."""

from dataclasses import dataclass

from colorlab.errors import InputError
from colorlab.protocol.colors import Rgb, to_rgb
from colorlab.protocol.display import Display
from colorlab.protocol.model import Settings


@dataclass(frozen=True)
class Palette:
    background: Rgb
    colors: dict[str, Rgb]


def build_palette(settings: Settings, display: Display) -> Palette:
    """Match luminances as the protocol asks, or say what the screen can reach."""
    colors = {name: to_rgb(each.color) for name, each in settings.stimuli.items() if each.color}
    luminance = settings.luminance_cd_m2
    if colors and luminance != "full":
        dimmest_first = sorted(colors, key=lambda name: display.brightest(colors[name]))
        if isinstance(luminance, str):
            luminance = display.brightest(colors[dimmest_first[0]])
        # The dimmest colour goes first, so that an error gives a limit that holds for all.
        for name in dimmest_first:
            colors[name] = display.at_luminance(colors[name], luminance, name)
    background = to_rgb(settings.background)
    wanted = luminance if settings.background_cd_m2 == "equal" else settings.background_cd_m2
    if not isinstance(wanted, str) and any(background):
        what = "the background"
        background = display.at_luminance(background, wanted, what) if wanted else (0, 0, 0)
    return Palette(background, colors)


def any_palette(settings: Settings) -> Palette:
    """For simulation, where there is no screen: a protocol made for a brighter one still works."""
    try:
        return build_palette(settings, Display())
    except InputError:
        matched = "full" if settings.luminance_cd_m2 == "full" else "equal"
        reachable = {"luminance_cd_m2": matched, "background_cd_m2": "full"}
        return build_palette(settings.model_copy(update=reachable), Display())
