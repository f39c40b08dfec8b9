"""Where the protocols and recipes that ship with colorlab are."""

from pathlib import Path
from typing import Literal


def shipped_files(kind: Literal["protocols", "analysis"]) -> dict[str, Path]:
    """Name -> TOML file. A wheel holds them in the package, a checkout at its top."""
    package = Path(__file__).parent
    folder = package / "_shipped" / kind
    if not folder.is_dir():
        folder = package.parents[1] / kind
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
