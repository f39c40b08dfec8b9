"""Turning another tool's recording into a session file, once."""

import hashlib
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

from colorlab.formats.events import label_events
from colorlab.formats.reading import read_source
from colorlab.formats.source import Options
from colorlab.session.info import SessionInfo
from colorlab.session.store import write_session


@dataclass(frozen=True)
class Imported:
    path: Path
    events: dict[str, int]


def import_file(
    path: Path | str,
    subject: str,
    *,
    root: Path | str = "sessions",
    task: str = "imported",
    **options,
) -> Imported:
    path, given = Path(path), Options(**options)
    source = read_source(path, given)
    labelling = label_events(source, given)
    about = {
        "name": path.name,
        "format": source.format,
        "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "options": asdict(given),
    }
    info = SessionInfo(subject, task, "imported", source.layout, labelling.design, source=about)
    written = write_session(Path(root), info, source.stamps, source.samples, labelling.events)
    return Imported(written, dict(Counter(event.marker for event in labelling.events)))
