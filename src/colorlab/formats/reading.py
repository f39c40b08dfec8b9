"""Finding a file's format from its content, and reading it into microvolts and event codes."""

import math
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from colorlab.errors import InputError
from colorlab.formats import archives, bci2000, brainflow_csv, cells, limits, muse, openbci
from colorlab.formats.channels import rename
from colorlab.formats.dialect import HEAD_BYTES, Dialect, NotTextError, sniff
from colorlab.formats.labrecorder import read_labrecorder
from colorlab.formats.mapping import check_class, parse_mapping
from colorlab.formats.onsets import add_onsets
from colorlab.formats.plain import read_plain
from colorlab.formats.source import Options, Source, flag, listing, split_list
from colorlab.formats.table import WORKBOOK
from colorlab.formats.tabular import is_known
from colorlab.formats.units import parse_unit, to_microvolts

_TableReader = Callable[[Path, Dialect, Options], Source]
# A new table format is a test and a reader here. The first test that passes decides.
_TABLES: tuple[tuple[Callable[[Dialect], bool], _TableReader], ...] = (
    (openbci.is_openbci, openbci.read_openbci),
    (muse.is_mind_monitor, muse.read_mind_monitor),
    (muse.is_muselsl, muse.read_muselsl),
    (brainflow_csv.is_brainflow, brainflow_csv.read_brainflow),
)
_SIGNATURES = {
    "EDF": rb"0 {7}.{160}[\d ].[.:/ -]",
    "BDF": rb"\xffBIOSEMI",
    "FIF": rb"\0\0\0\x64\0\0\0\x1f",
    "BrainVision": rb"(\xef\xbb\xbf)?Brain ?Vision.{0,40}Header File",
    "EEGLAB": rb"MATLAB \d",
}
_TABLE_OPTIONS = ("board", "columns", "time_column")
_FORMATS = (
    "muselsl, BlueMuse, Mind Monitor, OpenBCI and BrainFlow tables, other CSV, XDF, BCI2000, "
    "EDF, BDF, BrainVision, FIF and EEGLAB"
)


def check_options(options: Options) -> None:
    """Refuse flags that are wrong whatever the file holds."""
    if options.events is not None:
        parse_mapping(options.events)
    if options.unit is not None:
        parse_unit(options.unit)
    if options.label is not None:
        check_class(options.label)
        for other in ("events", "events_file", "sustained"):
            if getattr(options, other) is not None:
                raise InputError(
                    f"--label gives the whole file one class; leave out {flag(other)}."
                )
    if options.sync not in (None, "jaw-clench"):
        raise InputError(f"--sync got {options.sync!r}, but the only method is jaw-clench.")
    if options.sync and not options.events_file:
        raise InputError("--sync aligns a table of onsets. Give it with --events-file.")
    if options.rate is not None and not limits.MIN_TABLE_RATE <= options.rate <= limits.MAX_RATE:
        raise InputError(
            f"--rate must be from {limits.MIN_TABLE_RATE:g} to {limits.MAX_RATE:g} samples a "
            f"second, not {options.rate:g}."
        )
    if options.sustained is not None and not 0 < options.sustained < math.inf:
        raise InputError("--sustained is the seconds that each state lasts, so it is above 0.")
    if options.board and options.columns:
        raise InputError("--board says which columns are EEG; leave out --columns.")


def read_source(path: Path, options: Options) -> Source:
    """Read any supported file. The messages of its errors call the file "it"."""
    check_options(options)
    source = _read(path, options)
    layout = source.layout
    source.simulated |= bool(re.search(r"-\d+-simulated|_acq-simulated", path.name))  # our exports
    if options.channels is not None:
        source.layout = layout = rename(layout, split_list(options.channels))
    elif any(re.fullmatch(r"EEG\d+", name) for name in layout.eeg_channels):
        source.notes.append("Its channels have no electrode names; --channels gives them.")
    _check(source)
    to_microvolts(source, options.unit)
    if options.events_file is not None:
        add_onsets(source, options)
    return source


def _head(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("It is a folder. Name the files in it.")
        if not path.is_file():
            raise InputError("It is not a regular file." if path.exists() else "It does not exist.")
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise InputError(
                f"It is over {limits.MAX_FILE_BYTES // 10**9} GB, the limit for a file."
            )
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None


def _read(path: Path, options: Options, *, unpacked: bool = False) -> Source:
    path = _header_file(path)
    head = _head(path)
    if archives.is_archive(head):
        if unpacked:
            raise InputError("It is an archive inside an archive. Unzip it first.")
        with tempfile.TemporaryDirectory(prefix="colorlab-") as folder:
            source = _read(archives.unpack(path, Path(folder)), options, unpacked=True)
        source.companions = []
        return source
    if head.startswith(b"XDF:"):
        _refuse(options, "XDF", *_TABLE_OPTIONS)
        return read_labrecorder(path, options)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(WORKBOOK)
    for name, read in _binary_readers(head):
        _refuse(options, name, *_TABLE_OPTIONS, "stream", "rate")
        return read(path, options)
    _refuse(options, "a table", "stream")
    return _read_table(path, head, options)


def _header_file(path: Path) -> Path:
    """BrainVision and EEGLAB keep their samples beside the file that describes them."""
    suffix = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path


def _binary_readers(head: bytes) -> list[tuple[str, Callable[[Path, Options], Source]]]:
    if bci2000.is_bci2000(head):
        return [("BCI2000", bci2000.read_bci2000)]
    names = [name for name, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)]
    if not names:
        return []
    from colorlab.formats.mne_files import read_with_mne  # MNE takes a while to load

    return [(names[0], partial(read_with_mne, format=names[0]))]


def _refuse(options: Options, format: str, *unfit: str) -> None:
    for name in unfit:
        if getattr(options, name) is not None:
            raise InputError(f"It is {format}, to which {flag(name)} does not apply. Leave it out.")


def _read_table(path: Path, head: bytes, options: Options) -> Source:
    named = {cells.key(name) for name in split_list(options.columns) if not name[0].isdigit()}
    try:
        dialect = sniff(head, lambda name: is_known(name) or cells.key(name) in named - {""})
    except NotTextError:
        raise InputError(f"Its format is not known. colorlab reads {_FORMATS}.") from None
    if options.board is not None:
        if dialect.names and any(recognise(dialect) for recognise, _ in _TABLES):
            raise InputError("It names its columns, so --board does not apply. Leave it out.")
        return brainflow_csv.read_brainflow(path, dialect, options)
    for recognise, read in _TABLES:
        if options.columns is None and recognise(dialect):
            return read(path, dialect, options)
    return read_plain(path, dialect, options)


def _check(source: Source) -> None:
    layout = source.layout
    if not layout.eeg_columns:
        raise InputError(
            f"None of its channels ({listing(layout.channels)}) is EEG. If some are, name all "
            "channels with --channels."
        )
    if not limits.MIN_RATE <= layout.rate <= limits.MAX_RATE:
        raise InputError(
            f"It has {layout.rate:g} samples a second, and raw EEG has from "
            f"{limits.MIN_RATE:g} to {limits.MAX_RATE:g}. Record or export the raw signal."
        )
    if len(source.stamps) < 2:
        raise InputError("It has only one sample.")
    if layout.rate < 64:
        source.warnings.append(f"At {layout.rate:g} Hz it is too slow for most analyses.")
    if np.isfinite(source.samples).all():
        return
    missing = {
        layout.channels[column]: int(
            len(source.stamps) - np.isfinite(source.samples[:, column]).sum()
        )
        for column in layout.eeg_columns
    }
    if min(missing.values()) > len(source.stamps) / 2:
        raise InputError("Most of its EEG values are missing. Export the raw signal again.")
    if found := [f"{name} ({count})" for name, count in missing.items() if count]:
        source.warnings.append(f"Values are missing or not numbers, in {listing(found)}.")
