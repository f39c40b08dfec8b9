"""Options of the commands that open a window."""

from typing import Annotated

import typer

ScreenNumber = Annotated[
    int, typer.Option("--screen", metavar="N", min=0, help="The screen to draw on, from 0.")
]
Windowed = Annotated[bool, typer.Option("--windowed", help="Draw in a window, not full screen.")]
