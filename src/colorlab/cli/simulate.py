"""``colorlab simulate``: full sessions from the simulated head, faster than real time."""

from typing import Annotated

import typer

from colorlab.cli import options
from colorlab.cli.console import out
from colorlab.tomlfile import parse_assignments


def register(app: typer.Typer) -> None:
    app.command("simulate")(_simulate)


def _simulate(
    protocol: options.ProtocolName,
    subject: options.Subject,
    runs: Annotated[int, typer.Option(min=1, max=1000, help="How many recordings.")] = 1,
    effect: options.Effect = 1.0,
    faults: options.Faults = None,
    channels: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Such as Fz,Cz,Pz, or 'muse'. Default: the paper's."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", min=64, max=16384, help="Default: the paper's.")
    ] = None,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    root: options.Root = options.DEFAULT_ROOT,
) -> None:
    """Write simulated sessions, with no window and no waiting."""
    from colorlab.protocol.loading import load_protocol

    loaded = load_protocol(protocol, parse_assignments(assignments or []))

    from colorlab.simulation.head import MUSE_CHANNELS
    from colorlab.simulation.offline import run_seeds, simulate_session

    names = None if channels is None else [name.strip() for name in channels.split(",")]
    if names and [name.lower() for name in names] == ["muse"]:
        names = list(MUSE_CHANNELS)
    for each in run_seeds(seed, runs):
        path = simulate_session(
            loaded,
            subject,
            root,
            seed=each,
            effect=effect,
            faults=faults or [],
            channels=names,
            rate=rate,
        )
        out.print(f"Simulated {path} (seed {each})")
    out.print("Simulated EEG shows that the pipeline works, and nothing about brains.")
    out.print(f"Next: colorlab analyze {root / subject}")
