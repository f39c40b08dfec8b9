"""Which column of an EEG stream is what, from its header, ``--channels`` and ``--unit``."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from defusedxml import ElementTree

from colorlab.errors import InputError, suggest
from colorlab.formats.channels import kind_of, microvolts_per, tidy_name
from colorlab.session.info import EegLayout

KINDS = ("eeg", "eog", "emg", "ecg", "stim", "misc")
_HOUSEKEEPING = re.compile(r"time ?stamp.*|interpolate.*|.*marker.*|light|diode|misc.*", re.I)
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL declares units


@dataclass
class _Column:
    name: str
    kind: str
    unit: str


def read_layout(
    xml: str, rate: float, channels: str | None = None, unit: str | None = None
) -> tuple[EegLayout, list[str]]:
    """The layout of the stream with this header, and warnings for the user."""
    header = ElementTree.fromstring(xml)
    count = int(header.findtext("channel_count"))
    described = header.findall("desc/channels/channel")
    if len(described) != count:
        described = []
    columns = [_Column(f"ch{n + 1}", "eeg", "") for n in range(count)]
    labelled = False
    for column, entry in zip(columns, described, strict=False):
        label = tidy_name(entry.findtext("label") or entry.findtext("name") or "")
        labelled |= bool(label)
        column.name = label or column.name
        column.kind = _kind_of(column.name, (entry.findtext("type") or "").strip().lower())
        column.unit = (entry.findtext("unit") or "").strip()
    _number_repeats(columns)
    warnings = []
    if channels is not None:
        _rename(columns, channels)
    elif not labelled:
        warnings.append(
            f"The stream does not name its {count} channels, so they are called ch1, ch2 and so "
            "on. Name them with --channels, as in --channels Fz,Cz,Pz."
        )
    if not any(column.kind == "eeg" for column in columns):
        raise InputError(
            f"None of the channels ({', '.join(c.name for c in columns)}) is EEG. Declare those "
            f"that are with --channels, as in --channels '1={columns[0].name}:eeg'."
        )
    scale = _declared_scale(columns, warnings) if unit is None else parse_unit(unit)
    names, kinds = [c.name for c in columns], [c.kind for c in columns]
    return EegLayout(names, kinds, rate, scale), warnings


def parse_unit(text: str) -> float:
    """Microvolts per stored unit, from ``--unit``: a unit's name, or that number itself."""
    try:
        scale = float(text)
    except ValueError:
        scale = _scale_of(text) or 0.0
    if not 0 < scale < math.inf:
        raise InputError(
            f"--unit takes V, mV, uV, nV or the microvolts in one step, such as 0.0224, "
            f"but got {text!r}."
        )
    return scale


def _scale_of(unit: str) -> float | None:
    return microvolts_per(_POWERS_OF_TEN.get(unit, unit))


def _kind_of(name: str, declared: str = "") -> str:
    if declared in KINDS[1:]:
        return declared
    # The name goes before a declared "EEG": muselsl declares its floating AUX pin as EEG too.
    for word in (name, declared):
        if (kind := kind_of(word)) != "eeg":
            return kind
        if _HOUSEKEEPING.fullmatch(word):
            return "misc"
    return "eeg"


def _number_repeats(columns: list[_Column]) -> None:
    seen: set[str] = set()
    for number, column in enumerate(columns, 1):
        while column.name.casefold() in seen:
            column.name += f"-{number}"
        seen.add(column.name.casefold())


def _rename(columns: list[_Column], text: str) -> None:
    separator = r"[,;]" if re.search(r"[,;=]", text) else r"\s+"
    items = [item.strip() for item in re.split(separator, text.strip().rstrip(",;"))]
    if all("=" in item for item in items):
        pairs = [item.split("=", 1) for item in items]
        targets, items = [_find(columns, old.strip()) for old, _ in pairs], [n for _, n in pairs]
    elif any("=" in item for item in items):
        raise InputError("--channels takes a name for every channel, or OLD=NEW pairs, not both.")
    else:
        eeg = [column for column in columns if column.kind == "eeg"]
        targets = eeg if len(items) == len(eeg) else columns
    if len(items) != len(targets):
        raise InputError(
            f"--channels has {len(items)} names, but the stream has {len(columns)} channels "
            f"({', '.join(column.name for column in columns)}). Give one name each, with '-' "
            "for a channel to leave out."
        )
    for column, item in zip(targets, items, strict=True):
        _declare(column, item)
    name, uses = Counter(column.name.casefold() for column in columns).most_common(1)[0]
    if uses > 1:
        raise InputError(f"--channels gives {uses} channels the name {name!r}. Names must differ.")


def _declare(column: _Column, item: str) -> None:
    name, _, kind = (part.strip() for part in item.partition(":"))
    if not name or not name.isprintable():
        raise InputError(f"--channels has the unusable name {name!r}. Use '-' to leave one out.")
    if kind and kind.lower() not in KINDS:
        raise InputError(f"--channels has the unknown kind {kind!r}. {suggest(kind, KINDS)}")
    if name == "-":
        column.kind = "misc"
    elif kind or name != column.name:
        column.name, column.kind = tidy_name(name), kind.lower() or _kind_of(name)


def _find(columns: list[_Column], old: str) -> _Column:
    """A column by its name, by one word of it (``AUX`` for ``Right AUX``) or by its number."""
    wanted = old.casefold()
    found = [c for c in columns if c.name.casefold() == wanted]
    found = found or [c for c in columns if wanted in c.name.casefold().split()]
    if len(found) == 1:
        return found[0]
    if old.isdecimal() and len(old) < 6 and 1 <= int(old) <= len(columns):
        return columns[int(old) - 1]
    names = [column.name for column in columns]
    raise InputError(f"--channels renames {old!r}, which the stream lacks. {suggest(old, names)}")


def _declared_scale(columns: list[_Column], warnings: list[str]) -> float:
    eeg = [column for column in columns if column.kind == "eeg"]
    scales = Counter(scale for column in eeg if (scale := _scale_of(column.unit)))
    if not scales:
        if unknown := next((column.unit for column in eeg if column.unit), None):
            warnings.append(
                f"The stream's unit, {unknown!r}, is not a voltage, so its values are taken as "
                "microvolts. If they are not, give --unit."
            )
        return 1.0
    scale = scales.most_common(1)[0][0]
    if odd := [column for column in eeg if column.unit and _scale_of(column.unit) != scale]:
        for column in odd:
            column.kind = "misc"
        warnings.append(
            f"{', '.join(f'{c.name} ({c.unit})' for c in odd)}: not in the unit of the other EEG "
            "channels, so recorded but not analysed. If all share one unit, give --unit."
        )
    return scale
