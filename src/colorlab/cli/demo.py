"""``colorlab demo``: the whole chain, with no headset."""

import subprocess
import sys
from itertools import count
from pathlib import Path

import typer

from colorlab.cli import options
from colorlab.cli.analyze import run_analysis
from colorlab.cli.console import out
from colorlab.errors import ColorlabError
from colorlab.shipped import shipped_files

_SHORT = ("repeats=1", "color_s=1", "gray_s=0.5", "rest_s=1")


def register(app: typer.Typer) -> None:
    app.command("demo")(_demo)


def _demo(root: options.Root = options.DEFAULT_ROOT, seed: options.Seed = None) -> None:
    """Record a short dry run, simulate all five paradigms, and write their report."""
    from colorlab.protocol.loading import load_protocol
    from colorlab.session.naming import check_writable
    from colorlab.simulation.offline import simulate_session

    # One level down, so that 'colorlab analyze sessions' never takes these for a subject.
    folder = root / "demo"
    check_writable(folder, "dry-run")
    out.print("1 of 3. A short dry run: real window and recorder, simulated EEG.", style="bold")
    recorded = _dry_run(folder)
    out.print("\n2 of 3. A full simulated session of each paradigm.", style="bold")
    subject = next(name for n in count(1) if not (folder / (name := f"D{n:02d}")).exists())
    for name in shipped_files("protocols"):
        out.print(f"Simulated {simulate_session(load_protocol(name), subject, folder, seed=seed)}")
    out.print("\n3 of 3. Their analysis.", style="bold")
    run_analysis([folder / subject])
    if not recorded:
        raise ColorlabError("The report is written, but the dry run failed: see its message above.")


def _dry_run(root: Path) -> bool:
    command = [sys.executable, "-m", "colorlab", "run", "rgb_rasheed", "--subject", "dry-run"]
    command += ["--dry-run", "--yes", "--windowed", f"--root={root}"]
    command += [f"--set={assignment}" for assignment in _SHORT]
    sys.stdout.flush()
    with subprocess.Popen(command) as run:
        try:
            return run.wait() == 0
        except KeyboardInterrupt:
            run.wait()  # it got the Ctrl-C too, and is closing its file
            raise
