"""``colorlab run``: present a protocol and record it."""

import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from colorlab.cli import device_options, options
from colorlab.cli.console import out, warn
from colorlab.cli.screen_options import ScreenNumber, Windowed
from colorlab.devices.request import Simulation
from colorlab.errors import InputError
from colorlab.session.info import Origin
from colorlab.tomlfile import parse_assignments

_ORIGINS: dict[str, Origin] = {"sim": "simulated", "replay": "replayed"}


def register(app: typer.Typer) -> None:
    app.command("run")(_run)


def _run(
    protocol: options.ProtocolName,
    subject: options.Subject,
    device: device_options.DeviceName = None,
    dry_run: device_options.DryRun = False,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    yes: options.Yes = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the last, unfinished run in a new file.")
    ] = False,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A remark to store in the recording.")
    ] = None,
    color_vision: Annotated[
        str | None,
        typer.Option(
            "--color-vision",
            "--colour-vision",
            metavar="TEXT",
            help="As the subject states it, such as normal. Default: asked, if colours are shown.",
        ),
    ] = None,
    screen: ScreenNumber = 0,
    windowed: Windowed = False,
    channels: device_options.Channels = None,
    unit: device_options.Unit = None,
    also: device_options.Also = None,
    device_settings: device_options.DeviceOptions = None,
    effect: options.Effect = 1.0,
    faults: options.Faults = None,
    root: options.Root = options.DEFAULT_ROOT,
) -> None:
    """Present a protocol, and record EEG and markers to one file."""
    from colorlab.experiment.displays import load_display
    from colorlab.experiment.plan import RunOptions, make_plan
    from colorlab.protocol.loading import load_protocol
    from colorlab.session.naming import check_writable
    from colorlab.stage.screens import choose_screen

    request = device_options.device_request(
        device,
        dry_run=dry_run,
        channels=channels,
        unit=unit,
        also=also,
        options=device_settings,
        simulation=Simulation(effect=effect, faults=faults or ()),
    )
    if request.kind != "sim" and (faults or effect != 1):
        raise InputError("--effect and --fault are for the simulator. Add --dry-run.")
    overrides = parse_assignments(assignments or [])
    wanted = RunOptions(subject, root, overrides, seed, yes, resume, note, color_vision)
    loaded = load_protocol(protocol, overrides)
    check_writable(root, subject)
    found = choose_screen(screen, windowed, request.kind in _ORIGINS, out.print)
    display, warnings = load_display(screen, found.size_px if found else None)
    for warning in warnings:
        warn(warning)
    plan = make_plan(wanted, loaded, display, _ORIGINS.get(request.kind, "recorded"))

    from colorlab.experiment.run import Operator, run_experiment

    # Started from a script, Python may ignore Ctrl-C. A request to end should stop as neatly.
    for request_to_end in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request_to_end, signal.default_int_handler)
    path = run_experiment(plan, request, found, Operator(out.print, warn, _confirm))
    if path and request.kind != "replay":
        out.print(f"Next: colorlab analyze {root / subject}")


def _confirm() -> None:
    """The window may cover the terminal, so the warnings must be read first."""
    if sys.stdin and sys.stdin.isatty():
        with suppress(EOFError):
            input("Press Enter to open the subject's window, or Ctrl-C to stop. ")
