"""Pictures and sounds: shipped ones by name, the user's own by a path from the protocol file."""

from pathlib import Path
from typing import Literal

from colorlab.errors import InputError

Kind = Literal["pictures", "sounds"]
MAX_BYTES = 50_000_000


def shipped_assets(kind: Kind) -> dict[str, Path]:
    folder = Path(__file__).parents[1] / "assets" / kind
    return {
        path.stem: path for path in sorted(folder.glob("*.png" if kind == "pictures" else "*.wav"))
    }


def find_asset(kind: Kind, name: str, folder: Path) -> Path:
    shipped = shipped_assets(kind)
    path = shipped.get(name) or folder / name.replace("\\", "/")
    try:
        size = path.stat().st_size if path.is_file() else None
    except (OSError, ValueError):
        size = None
    if size is None:
        raise InputError(
            f"there is no file {path}. Give a path from the protocol's folder, or one of the "
            f"shipped {kind}: {', '.join(shipped)}."
        )
    if size > MAX_BYTES:
        raise InputError(f"{path} is over 50 MB, the limit for {kind}.")
    return path
