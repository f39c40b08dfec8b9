"""The command line. Each command's module parses, calls and prints.

Those modules import the scientific stack inside their functions, so ``--help`` stays quick.
"""

import sys
from importlib import import_module
from typing import Annotated

import typer

from colorlab import __version__
from colorlab.errors import ColorlabError

_COMMANDS = (
    "demo", "listing", "show", "check", "calibrate", "run", "simulate",
    "importing", "inspect", "analyze", "play", "export",
)  # fmt: skip


def _print_version(asked: bool) -> None:
    if asked:
        print(f"colorlab {__version__}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Present, record and analyse EEG experiments. Start with: colorlab demo"""


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in _COMMANDS:
        import_module(f"colorlab.cli.{name}").register(app)
    return app


def main() -> None:
    """Run a command, and turn expected errors into a sentence and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows console cannot encode every letter
            stream.reconfigure(errors="replace")
    try:
        build_app()(prog_name="colorlab")
    except ColorlabError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        print(f"Error: {error.strerror or error}{where}.", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
