"""From a file's event codes to marker words, classes and the design of the experiment."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from colorlab.errors import InputError
from colorlab.formats.limits import check_event_count
from colorlab.formats.source import Code, Options, Source, listing
from colorlab.session.info import Design
from colorlab.session.store import Event

# What is shown between trials, or written by the recording software: a class only on request.
_BACKGROUND = re.compile(
    r"black|gr[ae]y|blank|fix(ation)?|cross|isi|iti|baseline|pause|resume|break|instructions?"
    r"|(.*[_-])?(start|begin|stop|end)(ed|s)?([_-].*)?|boundary|blink|jaw_clench|ping|probe|cue"
    r"|question|answer|response|rt|feedback",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{2}[\w-]*( [^\W\d_]+)?")
_MOST_UNASKED_CLASSES = 12


@dataclass
class Labelling:
    design: Design
    events: list[Event]
    unmapped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def code_text(value: object) -> str:
    """One spelling for a code: 1, 1.0, "1,0" and "[1]" are all ``1``."""
    text = " ".join(str(value).split())
    whole = re.fullmatch(r"\[?([+-]?\d{1,18})([.,]0*)?\]?", text)
    return str(int(whole[1])) if whole else text


def rises(values: np.ndarray) -> np.ndarray:
    """The rows at which a trigger line takes a new value other than zero."""
    changed = np.ones(len(values), bool)
    changed[1:] = values[1:] != values[:-1]
    rows = np.flatnonzero(changed & (values != 0) & np.isfinite(values))
    check_event_count(len(rows))
    return rows


def trigger_codes(values: np.ndarray, stamps: np.ndarray) -> list[Code]:
    return [Code(code_text(values[row]), float(stamps[row]), int(row)) for row in rises(values)]


def parse_mapping(text: str) -> dict[str, str]:
    """``1=nontarget,2=target`` as a dict. A code alone keeps its name; ``\\,`` is a comma."""
    mapping: dict[str, str] = {}
    for entry in re.split(r"(?<!\\),", text):
        if not entry.strip():
            continue
        code, equals, word = entry.replace("\\,", ",").rpartition("=")
        code, word = code_text(code if equals else word), word.strip()
        if not code or not word:
            raise InputError(
                f"--events needs CODE=CLASS, such as 1=nontarget,2=target, but got {entry!r}."
            )
        if mapping.setdefault(code, check_class(word)) != word:
            raise InputError(f"--events maps {code} to both {mapping[code]} and {word}.")
    if not mapping:
        raise InputError("--events is empty. Write it like 1=nontarget,2=target.")
    return mapping


def check_class(word: str) -> str:
    if not word.strip() or len(word) > 64 or not word.isprintable():
        raise InputError(f"{word[:70]!r} cannot be a class. Use a word of up to 64 characters.")
    if word.upper().startswith(("BAD", "EDGE")) and not word[3:4].isalpha():
        raise InputError(f"{word!r} cannot be a class, since BAD marks spoilt data.")
    return word.strip()


def label_events(source: Source, options: Options) -> Labelling:
    """Decide which events are trials, and of which class."""
    check_event_count(len(source.codes))
    codes = sorted(source.codes, key=lambda code: code.stamp if code.row is None else code.row)
    if any(code.row is None for code in codes):
        codes = source.codes
    if options.label is not None:
        return _label_file(source, codes, check_class(options.label))
    counts = Counter(code.text for code in codes)
    mapping = _own_words(counts) if options.events is None else _match(options.events, counts)
    # A code that is spelt like a class would be taken for a trial when the session is loaded.
    mapping |= {text: text for text in counts if text in mapping.values() and text not in mapping}
    trials = [code for code in codes if code.text in mapping]
    classes = sorted({mapping[code.text] for code in trials})
    labelling = Labelling(_design(source, options, trials, classes), [])
    grouped = bool(trials) and all("group" in code.details for code in trials)
    number = 0
    for code in codes:
        details = {"duration_s": code.duration_s}
        if code.row is not None:
            details["sample"] = code.row
        if code.text in mapping:
            details |= {"trial": number, "group": number, "unit": number} | code.details
            if grouped and "unit" not in code.details:
                details["unit"] = number
            if options.sustained:
                details["duration_s"] = options.sustained
            number += 1
        labelling.events.append(Event(code.stamp, mapping.get(code.text, code.text), details))
    labelling.unmapped = {text: n for text, n in counts.most_common() if text not in mapping}
    _explain(labelling, options, counts)
    return labelling


def _label_file(source: Source, codes: list[Code], label: str) -> Labelling:
    seconds = len(source.stamps) / source.layout.rate
    whole = {"sample": 0, "duration_s": seconds, "trial": 0, "group": 0, "unit": 0}
    events = [Event(float(source.stamps[0]), label, whole)]
    for code in codes:
        details = {"duration_s": code.duration_s} | (
            {} if code.row is None else {"sample": code.row}
        )
        if code.text != label:
            events.append(Event(code.stamp, code.text, details))
    return Labelling(Design([label], "sustained", "file", "file"), events)


def _own_words(counts: Counter[str]) -> dict[str, str]:
    """With no ``--events``, events that are words name their own class."""
    words = [
        text
        for text in counts
        if len(text) <= 64 and _WORD.fullmatch(text) and not _BACKGROUND.fullmatch(text)
    ]
    mapping = {word: word.lower() for word in words}
    return mapping if len(set(mapping.values())) <= _MOST_UNASKED_CLASSES else {}


def _loosely(text: str) -> set[str]:
    """``Stimulus/S  1`` may also be written ``S1`` or ``1``, in any case."""
    plain = text.casefold().replace(" ", "")
    spellings = {plain, plain.rpartition("/")[2]}
    if numbered := re.fullmatch(r"(stimulus/)?s(\d{1,9})", plain):
        spellings.add(str(int(numbered[2])))
    return spellings


def _match(events: str, counts: Counter[str]) -> dict[str, str]:
    asked = parse_mapping(events)
    loose = {code.casefold().replace(" ", ""): word for code, word in asked.items()}
    mapping = {}
    for text in counts:
        near = [loose[name] for name in sorted(_loosely(text), key=len) if name in loose]
        if text in asked or near:
            mapping[text] = asked.get(text) or near[-1]
    if not counts:
        raise InputError(
            "It has no events for --events to name. Give a table of onsets with --events-file, "
            "or one class for the whole file with --label."
        )
    if not mapping:
        raise InputError(
            f"None of the codes in --events ({listing(list(asked))}) is in it. Its codes are "
            f"{_counted(dict(counts.most_common()))}."
        )
    return mapping


def _design(source: Source, options: Options, trials: list[Code], classes: list[str]) -> Design:
    lasting = bool(trials) and np.median([code.duration_s for code in trials]) >= 4
    if options.sustained or lasting:
        return Design(classes, "sustained", "trial", "trial")
    if trials and all("unit" in code.details for code in trials):
        return Design(classes, "evoked", "target", source.group_name)
    return Design(classes)


def _counted(counts: dict[str, int]) -> str:
    return listing([f"{text[:40]} ({count})" for text, count in counts.items()], 20)


def _explain(labelling: Labelling, options: Options, counts: Counter[str]) -> None:
    classes, unmapped = labelling.design.classes, labelling.unmapped
    if options.events is not None:
        present = {name for text in counts for name in _loosely(text)}
        asked = parse_mapping(options.events)
        if absent := [code for code in asked if code.casefold().replace(" ", "") not in present]:
            labelling.warnings.append(f"--events names {listing(absent)}, which it does not hold.")
    if not counts:
        labelling.warnings.append(
            "It has no events, so there is nothing to classify. Give a table of onsets with "
            "--events-file, or one class for the whole file with --label CLASS."
        )
    elif unmapped:
        some = sorted(list(unmapped)[:2])
        example = ",".join(text[:40].replace(",", "\\,") + "=CLASS" for text in some)
        (labelling.notes if classes else labelling.warnings).append(
            f"Unmapped codes, kept as markers but not as classes: {_counted(unmapped)}. "
            f'To classify them, name every class with --events "{example}".'
        )
