"""Finding a file's format from its content, and reading it."""

from pathlib import Path

from colorlab.formats.source import Options, Source


def read_source(path: Path, options: Options) -> Source:
    import pandas as pd

    from colorlab.formats import mne_files
    from colorlab.formats.channels import make_layout
    from colorlab.formats.events import trigger_codes

    if path.suffix != ".csv":
        return mne_files.read(path, options)
    table = pd.read_csv(path)
    stamps = table.pop("timestamps").to_numpy()
    codes = [
        c
        for n in list(table)
        if "Marker" in n
        for c in trigger_codes(table.pop(n).to_numpy(), stamps)
    ]
    layout = make_layout(list(table), 256)
    return Source("muselsl CSV", layout, stamps, table.to_numpy("float32"), codes)
