"""The chosen columns of a large table, read block by block so that memory stays small.

pandas parses each block. A block in which it finds anything odd is read again cell by cell,
which is slow, but accepts more spellings and can name the line at fault.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from colorlab.errors import InputError
from colorlab.formats import cells
from colorlab.formats.dialect import Dialect, open_text, split_rows, trimmed
from colorlab.formats.limits import check_event_count, check_shape
from colorlab.formats.table import CODE_PAGE, too_wide
from colorlab.formats.triggers import cell_code, changes, code_text

_BLOCK_CHARACTERS = 4 << 20
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+")
_Block = dict[int, np.ndarray]


@dataclass(frozen=True)
class Wanted:
    """Column numbers. ``spare`` cells may follow the named ones on a row.

    With ``event_rows``, a row without values is an event; otherwise only if it has a marker.
    """

    values: list[int]
    time: int | None = None
    marks: list[int] = field(default_factory=list)
    dtype: type = np.float64
    spare: int = 0
    event_rows: bool = False


@dataclass
class Columns:
    """``steps`` has the (row, text) of each change in a marker column.

    ``pulses`` has the markers that stood on rows of their own, each with the next sample's row.
    ``period_s`` is set where the times were a clock's, which starts again after that long.
    """

    samples: np.ndarray
    stamps: np.ndarray
    steps: dict[int, list[tuple[int, str]]]
    pulses: dict[int, list[tuple[int, str]]]
    period_s: float | None
    warnings: list[str] = field(default_factory=list)


def read_columns(path: Path, dialect: Dialect, wanted: Wanted) -> Columns:
    check_shape(0, len(wanted.values))
    parser = _Parser(dialect, wanted)
    columns = Columns(
        np.empty((0, len(wanted.values)), wanted.dtype),
        np.empty(0),
        {column: [] for column in wanted.marks},
        {column: [] for column in wanted.marks},
        parser.period_s,
    )
    filled = 0
    for line, text in _blocks(path, dialect):
        if text.endswith("\n"):
            filled = _append(columns, filled, parser.parse(text, line), wanted, dialect)
        elif (block := parser.parse_last(text, line, columns.stamps[:filled])) is not None:
            filled = _append(columns, filled, block, wanted, dialect)
        else:
            columns.warnings.append(f"Line {line}, the last, is cut off and was left out.")
    _resize(columns, filled, wanted)
    if not filled:
        raise InputError("It has no rows of samples.")
    columns.warnings = list(dict.fromkeys(columns.warnings))[:5]
    return columns


def _blocks(path: Path, dialect: Dialect) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. A last line with no end comes by itself."""
    with path.open("rb") as file, open_text(file, dialect.encoding) as stream:
        for _ in range(dialect.skip):
            stream.readline()
        line = dialect.skip + 1
        while text := stream.read(_BLOCK_CHARACTERS):
            rest = stream.readline(_BLOCK_CHARACTERS)
            if len(rest) == _BLOCK_CHARACTERS and rest.strip("\0"):
                raise InputError(f"A line after line {line} never ends, so the file is damaged.")
            text += rest
            if "\0" in text or "\x1a" in text:  # a crash leaves zeros, at which pandas would stop
                text = text.rstrip("\0\x1a").replace("\0", "\ufffd")
            end = text.rfind("\n") + 1
            if end:
                yield line, text[:end]
            line += text.count("\n")
            if text[end:].strip():
                yield line, text[end:]


class _Parser:
    def __init__(self, dialect: Dialect, wanted: Wanted) -> None:
        self._dialect, self._wanted = dialect, wanted
        self._named = len(dialect.names) or dialect.width
        self._width = max([self._named + wanted.spare, *(column + 1 for column in wanted.marks)])
        self.period_s = None
        if wanted.time is not None:
            times = [row[wanted.time] for row in dialect.sample if len(row) > wanted.time]
            clock = next(filter(None, map(cells.parse_clock, times[:5])), None)
            self.period_s = clock[1] if clock else None
        self._clock = wanted.time if self.period_s else None
        numeric = [c for c in (*wanted.values, wanted.time) if c is not None and c != self._clock]
        self._decimals = {column: dialect.decimal(column) for column in numeric}

    def parse(self, text: str, line: int) -> _Block:
        try:
            return self._quickly(text)
        except (ValueError, OverflowError):
            return self._carefully(text, line)

    def parse_last(self, text: str, line: int, stamps: np.ndarray) -> _Block | None:
        """A line with no end, or None if the recording stopped in the middle of it."""
        time = self._wanted.time
        try:
            row = next(split_rows(text, self._dialect.separator))[1]
            block = self._carefully(text, line)
        except InputError:
            return None
        if self._dialect.is_filler(row) or self._wanted.event_rows:
            short = False
        else:
            short = len(trimmed(row)) < self._dialect.width
        needed = np.array([block[column] for column in self._wanted.values])
        if short or (np.isnan(needed).any() and not np.isnan(needed).all()):
            return None
        counted = time is not None and not self.period_s and len(stamps)
        return None if counted and (block[time or 0] < stamps[-1] / 5).any() else block

    def _quickly(self, text: str) -> _Block:
        dialect = self._dialect
        (decimal,) = set(self._decimals.values())  # pandas cannot read columns that differ in it
        # A full first row fixes the width; the cell after it catches rows that are too long.
        first = dialect.separator.join(["0"] * (self._width + 1))
        frame = pd.read_csv(
            io.BytesIO(f"{first}\n{text}".encode(errors="replace")),
            sep=r"\s+" if dialect.separator == " " else dialect.separator,
            decimal=decimal,
            header=None,
            skipinitialspace=True,
            low_memory=False,
            dtype={} if self._clock is None else {self._clock: object},
        ).iloc[1:]
        swallowed = '"' in text and len(frame) != text.count("\n")
        if swallowed or frame[self._width].notna().any():
            raise ValueError("a stray quote or a long row")
        if any(frame[column].dtype.kind not in "fiu" for column in self._decimals):
            raise ValueError("text among the numbers")
        block = {column: frame[column].to_numpy(float) for column in self._decimals}
        block |= {column: frame[column].to_numpy() for column in self._wanted.marks}
        if self._clock is not None:
            block[self._clock] = _clock_seconds(frame[self._clock])
        return block

    def _carefully(self, text: str, first_line: int) -> _Block:
        dialect, marks = self._dialect, self._wanted.marks
        needed = [c for c in (*self._decimals, self._clock) if c is not None]
        found: dict[int, list[object]] = {column: [] for column in (*needed, *marks)}
        for line, row in split_rows(text, dialect.separator, first_line):
            if dialect.is_filler(row):
                continue
            if any("\n" in cell for cell in row):
                raise InputError(f"Line {line} has a quote that is not closed on that line.")
            if len(row) > self._width and len(trimmed(row)) > self._width:
                raise too_wide(line, len(trimmed(row)), self._named)
            row += [""] * (self._width - len(row))
            for column, values in found.items():
                try:
                    values.append(row[column] if column in marks else self._value(row, column))
                except InputError as error:
                    place = f"Line {line}, column {dialect.name(column)}"
                    raise InputError(f"{place}: {error}") from None
        return {c: np.array(values, object if c in marks else float) for c, values in found.items()}

    def _value(self, row: list[str], column: int) -> float:
        if column == self._clock:
            return _one_clock(row[column])
        return cells.parse_number(row[column], self._decimals[column])


def _one_clock(text: str) -> float:
    if clock := cells.parse_clock(text):
        return clock[0]
    if cells.is_missing(text):
        return math.nan
    raise InputError(
        f"{text[:40]!r} is not a time. Write it like 14:05:09.250, or delete the line."
    )


def _clock_seconds(texts: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    if len(distinct) and _ISO.fullmatch(distinct[0]):
        moments = pd.to_datetime(distinct, format="ISO8601")
        seconds = (moments - moments.normalize()).total_seconds().to_numpy()
    else:
        seconds = np.array([_one_clock(text) for text in distinct])
    return np.append(seconds.round(6), np.nan)[codes]


def _append(columns: Columns, filled: int, block: _Block, wanted: Wanted, dialect: Dialect) -> int:
    with np.errstate(over="ignore"):
        values: np.ndarray = np.stack([block[c] for c in wanted.values], 1, dtype=wanted.dtype)
    sound = np.isfinite(values)
    marks = {
        column: _texts(block[column], column, dialect, columns.warnings) for column in wanted.marks
    }
    keep = np.ones(len(values), bool)
    if not sound.all():
        values[~sound] = np.nan
        # A row with a time but no values and no marker holds the place of a lost sample.
        lost = np.full(len(values), not wanted.event_rows)
        if wanted.time is not None:
            lost &= np.isfinite(block[wanted.time])
        for codes, texts in marks.values():
            lost &= np.isin(texts, ("", "0"))[codes]
        keep = sound.any(axis=1) | (lost if wanted.time is not None else False)
    rows = filled + np.cumsum(keep) - keep
    for column, (codes, texts) in marks.items():
        alone = [(int(rows[n]), texts[codes[n]]) for n in np.flatnonzero(~keep)]
        columns.pulses[column] += [pulse for pulse in alone if pulse[1] not in ("", "0")]
        steps, kept = columns.steps[column], codes[keep]
        for row in changes(kept):
            if not steps or steps[-1][1].casefold() != texts[kept[row]].casefold():
                steps.append((filled + int(row), texts[kept[row]]))
        check_event_count(len(steps) // 2 + len(columns.pulses[column]))
    end = filled + int(keep.sum())
    check_shape(end, len(wanted.values))
    if end > len(columns.samples):
        _resize(columns, end + end // 8, wanted)
    columns.samples[filled:end] = values if keep.all() else values[keep]
    if wanted.time is not None:
        columns.stamps[filled:end] = block[wanted.time][keep]
    return end


def _texts(
    values: np.ndarray, column: int, dialect: Dialect, warnings: list[str]
) -> tuple[np.ndarray, list[str]]:
    """A marker column as an index for each row into its distinct texts."""
    codes, distinct = pd.factorize(values)
    texts = []
    for value in distinct:
        try:
            text, guessed = cells.mend_text(str(value), dialect.encoding)
        except InputError as error:
            raise InputError(f"A marker cannot be read: {error}") from None
        if guessed:
            warnings.append(f"It {CODE_PAGE.format(repr(text))}")
        texts.append(
            cell_code(text, dialect, column) if isinstance(value, str) else code_text(text)
        )
    return codes, [*texts, ""]


def _resize(columns: Columns, rows: int, wanted: Wanted) -> None:
    """Grow in place, so that there is never a second copy of the samples."""
    columns.samples.resize((rows, len(wanted.values)), refcheck=False)
    if wanted.time is not None:
        columns.stamps.resize(rows, refcheck=False)
