"""Channel names, kinds and units, as other tools spell them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from colorlab.errors import InputError
from colorlab.session.info import EegLayout

VOLTAGES = ("eeg", "eog", "ecg", "emg")
_KINDS = {
    "eog": r"[hvlr]?eog.*|.*[ _-][hv]?eog",
    "ecg": r"e[ck]g.*",
    "emg": r"emg.*",
    "stim": r"status|trig(ger)?s?[ _]?\d*|trg|sti[ _]?\d+|stim|(marker|event)s?[ _]?\d*",
    "misc": (
        r".*aux.*|acc.*|gyro?.*|ppg.*|resp.*|gsr.*|eda|temp.*|pleth.*|spo2|erg\d"
        r"|batter.*|counter|validation.*|photo.*|[xyz]_dir|a[12]-a[12]|m[12]-m[12]"
    ),
}
_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_PREFIXES = {"nano": "n", "micro": "u", "mu": "u", "milli": "m", "µ": "u", "μ": "u"}


@cache
def _standard_names() -> dict[str, str]:
    """The 10-10 positions, by their lower case. MNE's montage would take a second to load."""
    rows = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I", "A", "M")
    names = [f"{row}{place}" for row in rows for place in (*range(1, 11), "z")]
    return {name.lower(): name for name in names}


def is_electrode(label: str) -> bool:
    return tidy_name(label).lower() in _standard_names()


def tidy_name(label: str) -> str:
    """``EEG FP1-REF`` and ``Fp1.`` become ``Fp1``. Names of no known position stay as they are."""
    label = " ".join("".join(filter(str.isprintable, label[:100])).split())
    bare = re.sub(r"^(eeg|raw)[ ._:-]*|-(ref|le|avg)$|\.+$", "", label, flags=re.IGNORECASE)
    return _standard_names().get(bare.lower(), label)


def kind_of(label: str) -> str:
    """The MNE channel type that a name implies."""
    name = re.sub(r"^eeg[ ._:-]+", "", label.strip().lower())
    return next((kind for kind, names in _KINDS.items() if re.fullmatch(names, name)), "eeg")


def microvolts_per(unit: str) -> float | None:
    """How many microvolts one ``unit`` is, or None if it is no voltage."""
    name = re.sub(r"volts?$", "v", unit.strip().lower())
    for long, short in _PREFIXES.items():
        name = name.replace(long, short)
    return _MICROVOLTS.get(name.replace(" ", "").replace("-", ""))


def make_layout(
    labels: Sequence[str], rate: float, kinds: Sequence[str] | None = None
) -> EegLayout:
    """Tidy and distinct names. A channel that is said to be EEG is still judged by its name."""
    names = [tidy_name(label) or f"EEG{number}" for number, label in enumerate(labels, 1)]
    said = kinds or ["eeg"] * len(names)
    judged = [kind_of(n) if kind == "eeg" else kind for n, kind in zip(names, said, strict=True)]
    spare = [bool(re.fullmatch(r"EXG?[1-8]", name)) for name in names]
    if any(kind == "eeg" and not extra for kind, extra in zip(judged, spare, strict=True)):
        # Beside a cap, these are BioSemi's loose electrodes, which may be anywhere or nowhere.
        judged = ["misc" if extra else kind for kind, extra in zip(judged, spare, strict=True)]
    taken: set[str] = set()
    repeats: Counter[str] = Counter()
    for column, name in enumerate(names):
        while names[column] in taken:
            repeats[name] += 1
            names[column] = f"{name}-{repeats[name] + 1}"
        taken.add(names[column])
    return EegLayout(names, judged, float(rate))


def rename(layout: EegLayout, names: list[str]) -> EegLayout:
    """Apply ``--channels``: a name for each EEG channel or for every channel; ``-`` is not EEG."""
    everything = list(range(len(layout.channels)))
    columns = everything if len(names) == len(everything) else layout.eeg_columns
    if len(names) != len(columns):
        raise InputError(
            f"--channels gives {len(names)} names for {len(columns)} EEG channels "
            f"({', '.join(layout.eeg_channels)}). Give one each, and - for any to leave out."
        )
    given = Counter(tidy_name(name) for name in names if name != "-")
    if twice := [name for name, count in given.items() if count > 1]:
        raise InputError(f"--channels names {twice[0]} twice. Give each channel its own name.")
    labels, kinds = list(layout.channels), list(layout.kinds)
    for column, name in zip(columns, names, strict=True):
        if name == "-":
            kinds[column] = "misc"
        else:
            labels[column], kinds[column] = name, "eeg"
    return make_layout(labels, layout.rate, kinds)
