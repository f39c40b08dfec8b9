"""``colorlab calibrate display`` and ``colorlab calibrate latency``."""

import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from colorlab.cli import device_options, options
from colorlab.cli.console import out, warn
from colorlab.cli.screen_options import ScreenNumber, Windowed
from colorlab.devices.request import Simulation
from colorlab.errors import InputError

if TYPE_CHECKING:
    from colorlab.protocol.display import Display, Readings

_SIMULATED_DELAY_S = 0.02


class _Corner(StrEnum):
    TOP_LEFT = "top-left"
    TOP_RIGHT = "top-right"
    BOTTOM_LEFT = "bottom-left"
    BOTTOM_RIGHT = "bottom-right"


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Measure the screen: display or latency.")
    group.command("display")(_display)
    group.command("latency")(_latency)
    app.add_typer(group, name="calibrate")


def _display(
    width_cm: Annotated[
        float | None,
        typer.Option("--width-cm", "--width", help="Width of the picture, without the frame."),
    ] = None,
    distance_cm: Annotated[
        float | None,
        typer.Option("--distance-cm", "--distance", help="From the eyes to the screen."),
    ] = None,
    readings: Annotated[
        Path | None,
        typer.Option(
            "--readings", "--csv", metavar="CSV", help="Photometer readings: level,red,green,blue."
        ),
    ] = None,
    photometer: Annotated[
        bool, typer.Option("--photometer", help="Show patches, and ask for each one's reading.")
    ] = False,
    forget_readings: Annotated[
        bool, typer.Option("--forget-readings", help="Drop the stored photometer readings.")
    ] = False,
    screen: ScreenNumber = 0,
    windowed: Windowed = False,
    yes: options.Yes = False,
) -> None:
    """Store a screen's width, viewing distance and luminance. What is not given is kept."""
    from colorlab.experiment import displays
    from colorlab.experiment.photometer import read_readings
    from colorlab.stage.screens import NoScreenError, find_screen

    if bool(readings) + photometer + forget_readings > 1:
        raise InputError("Choose one of --readings, --photometer and --forget-readings.")
    if photometer and yes:
        raise InputError("--photometer asks for readings, so it cannot go with --yes.")
    try:
        size_px = find_screen(screen).size_px
    except NoScreenError:
        if photometer:
            raise
        size_px = None
    display, warnings = displays.load_display(screen, size_px)
    for warning in warnings:
        warn(warning)
    nothing_given = (width_cm, distance_cm) == (None, None)
    nothing_given &= not (readings or photometer or forget_readings)
    if readings or forget_readings:
        display = replace(display, readings=read_readings(readings) if readings else None)
    ask = not yes and (nothing_given or not display.measured)
    known = (display.width_cm, display.distance_cm) if display.measured else (None, None)
    width_cm = _length("width", width_cm, known[0], ask)
    distance_cm = _length("distance", distance_cm, known[1], ask)
    display = replace(
        display,
        width_cm=displays.check_length(width_cm, "width", displays.WIDTH_CM),
        distance_cm=displays.check_length(distance_cm, "distance", displays.DISTANCE_CM),
        measured=True,
    )
    path = displays.save_display(screen, size_px, display)
    if nothing_given and size_px and not yes:
        photometer = _answer("Do you have a photometer? [y/N] ").lower().startswith("y")
    if photometer and (measured := _measure(screen, windowed)):
        display = replace(display, readings=measured)
        displays.save_display(screen, size_px, display)
    _summarise(screen, display)
    out.print(f"Stored in {path}.")


def _answer(question: str) -> str:
    out.print(question, end="")
    return sys.stdin.readline().strip() if sys.stdin else ""


def _length(what: str, given: float | None, stored: float | None, ask: bool) -> float:
    """The length in cm from the option, else from the keyboard, else from the store."""
    if given is not None:
        return given
    wording = {"width": "Width of the screen's picture", "distance": "Viewing distance"}
    default = f" [{stored:g}]" if stored else ""
    text = _answer(f"{wording[what]}, in cm{default}: ") if ask else ""
    if stored and not text:
        return stored
    try:
        return float(text.lower().removesuffix("cm").replace(",", "."))
    except ValueError:
        found = f"{text!r} is not a number" if text else f"The {what} is missing"
        raise InputError(f"{found}. Give it in cm, as in --{what}-cm 55.") from None


def _measure(screen: int, windowed: bool) -> "Readings | None":
    from colorlab.experiment.photometer import ask_readings
    from colorlab.stage.prompts import Prompts, StoppedError
    from colorlab.stage.screens import find_screen
    from colorlab.stage.window import open_window

    out.print("Aim the photometer at the middle of the screen, and type each reading there.")
    with open_window(find_screen(screen, windowed)) as window:
        prompts = Prompts(window)
        prompts.tell = out.print
        try:
            return ask_readings(prompts)
        except StoppedError:
            warn("Stopped, so these readings were not stored.")
            return None


def _summarise(screen: int, display: "Display") -> None:
    out.print(
        f"Screen {screen} is {display.width_cm:g} cm wide and {display.distance_cm:g} cm away, "
        f"so it spans {display.size_deg(1, 1):.1f} degrees."
    )
    if not display.readings:
        out.print("There are no photometer readings, so luminance follows the sRGB weights.")
        return
    peaks = ", ".join(f"{name} {pairs[-1][1]:g}" for name, pairs in display.readings.items())
    out.print(f"It reaches {peaks} cd/m2; black is {display.black_cd_m2:g}.")


def _latency(
    channel: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The channel that the photodiode is plugged into."),
    ] = None,
    device: device_options.DeviceName = None,
    dry_run: device_options.DryRun = False,
    flashes: Annotated[int, typer.Option(min=8, max=1000, help="How many flashes.")] = 40,
    corner: Annotated[_Corner, typer.Option(help="Where the patch is.")] = _Corner.TOP_LEFT,
    screen: ScreenNumber = 0,
    windowed: Windowed = False,
    channels: device_options.Channels = None,
    unit: device_options.Unit = None,
    device_settings: device_options.DeviceOptions = None,
    yes: options.Yes = False,
    root: options.Root = options.DEFAULT_ROOT,
) -> None:
    """Flash a corner patch at a photodiode, and store the delay for this screen and device."""
    from colorlab.stage.screens import find_screen

    request = device_options.device_request(
        device,
        dry_run=dry_run,
        channels=channels,
        unit=unit,
        options=device_settings,
        simulation=Simulation(photodiode_delay_s=_SIMULATED_DELAY_S),
    )
    if channel is None and request.kind != "sim":
        raise InputError("Name the photodiode's channel, as in --channel AUX.")
    found = find_screen(screen, windowed)

    from colorlab.experiment.latency import calibrate_latency
    from colorlab.stage.prompts import StoppedError

    try:
        calibrate_latency(
            request,
            found,
            root,
            out.print,
            channel=channel or "photodiode",
            flashes=flashes,
            corner=corner,
            yes=yes,
        )
    except StoppedError:
        out.print("Stopped. No latency was stored.")
