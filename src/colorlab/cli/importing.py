"""``colorlab import``: other tools' recordings become session files."""

from pathlib import Path

import typer

from colorlab.cli.console import out
from colorlab.cli.options import DEFAULT_ROOT, Root, Subject


def register(app: typer.Typer) -> None:
    app.command("import")(_import)


def _import(
    files: list[Path],
    subject: Subject,
    task: str = "imported",
    events: str | None = None,
    label: str | None = None,
    root: Root = DEFAULT_ROOT,
) -> None:
    """Turn other tools' recordings into session files."""
    from colorlab.formats.importing import import_file

    for file in files:
        done = import_file(file, subject, root=root, task=task, events=events, label=label)
        out.print(f"{file} -> {done.path} {done.events}")
