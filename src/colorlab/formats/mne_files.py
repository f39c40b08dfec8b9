"""EDF, BDF, BrainVision, FIF and EEGLAB, through MNE."""

from pathlib import Path

import mne
import numpy as np

from colorlab.formats.channels import make_layout
from colorlab.formats.events import code_text
from colorlab.formats.source import Code, Options, Source


def read(path: Path, options: Options) -> Source:
    raw = mne.io.read_raw(path, verbose="error")
    rate = raw.info["sfreq"]
    stamps = np.arange(raw.n_times) / rate
    layout = make_layout(raw.ch_names, rate, raw.get_channel_types())
    source = Source(path.suffix[1:].upper(), layout, stamps, raw.get_data().T * 1e6)
    for note in raw.annotations:
        onset = note["onset"] - raw.first_time
        source.codes.append(
            Code(code_text(note["description"]), onset, round(onset * rate), note["duration"])
        )
    return source
