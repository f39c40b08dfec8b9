"""When each sample was really taken. docs/clocks.md gives the method and its limits."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from colorlab.session import envelope
from colorlab.session.offsets import split_at_resets, synchronise

_LEAST_STEP_S = 0.008
_BACKWARD_JUMP_S = 0.25
_AGREEMENT_S = 0.004
_LONGEST_TRANSPORT_S = 1.0
_UNIX_TIME = 1e9


@dataclass
class Timeline:
    """A time for each received sample, on the recorder's clock.

    ``starts`` holds the first sample of each unbroken stretch. ``unsure`` holds the (start,
    stop) ranges of samples that may lie on either side of a loss.
    """

    times: np.ndarray
    starts: list[int]
    measured_rate: float
    unsure: list[tuple[int, int]] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)

    def stretches(self) -> list[tuple[int, int]]:
        return list(pairwise([*self.starts, len(self.times)]))


def repair_clock(
    stamps: np.ndarray,
    rate: float,
    offsets: np.ndarray | None = None,
    arrivals: np.ndarray | None = None,
) -> Timeline:
    """Sample times from a stream's stamps and, where they were recorded, its arrivals.

    ``offsets`` has rows of (time on the stream's clock, offset) and ``arrivals`` rows of (time
    on the recorder's clock, samples received by then).
    """
    stamps, repairs = _readable(stamps, rate)
    unix = bool(np.median(stamps) > _UNIX_TIME)
    if offsets is not None:
        stamps = synchronise(stamps, offsets)
        if resets := max(len(split_at_resets(offsets)) - 1, 0):
            repairs.append(f"The sender's clock was reset ({_times(resets)}).")
    timeline = _from_stamps(stamps, rate)
    repairs += _describe_stamps(stamps, timeline, rate)
    observed = _from_arrivals(arrivals, stamps, rate) if arrivals is not None else None
    if observed is not None:
        timeline, reasons = _choose(timeline, observed, unix, rate)
        repairs += reasons
    ppm = (timeline.measured_rate / rate - 1) * 1e6
    if abs(ppm) * 1e-6 * len(stamps) >= 1:
        repairs.append(
            f"Drift: the true rate is {timeline.measured_rate:.4f} Hz ({ppm:+.0f} ppm), "
            "which was allowed for in placing events."
        )
    timeline.repairs = repairs
    return timeline


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def _readable(stamps: np.ndarray, rate: float) -> tuple[np.ndarray, list[str]]:
    sound = np.abs(stamps) < 1e13
    if sound.all():
        return np.array(stamps, dtype=float), []
    nominal = np.arange(len(stamps)) / rate
    lateness = (
        np.interp(nominal, nominal[sound], stamps[sound] - nominal[sound]) if sound.any() else 0
    )
    return nominal + lateness, [f"{(~sound).sum()} unreadable time stamps were interpolated."]


def _from_stamps(stamps: np.ndarray, rate: float) -> Timeline:
    """Fit the stamps alone. Where they jump far back, the two sides are fitted apart."""
    steps = np.diff(stamps) * rate
    # Stamps that come in bursts are arrival times; others scatter about the truth.
    bursts = len(steps) > 0 and np.mean(np.abs(steps) < 0.3) > 0.4
    regular = len(steps) > 0 and np.mean(np.abs(steps - 1) < 0.3) > 0.99
    least = 0.75 / rate if regular else max(2.5 / rate, _LEAST_STEP_S)
    pieces = list(pairwise([0, *_lasting_setbacks(stamps, rate), len(stamps)]))
    fits = [
        _fit(np.arange(b - a), stamps[a:b], stamps[a:b], rate, least, centre=not bursts)
        for a, b in pieces
    ]
    shifts = [a for a, _ in pieces]
    return Timeline(
        np.concatenate([fit.times for fit in fits]),
        [a + start for a, fit in zip(shifts, fits, strict=True) for start in fit.starts],
        max(fits, key=lambda fit: len(fit.times)).measured_rate,
        [(a + i, a + j) for a, fit in zip(shifts, fits, strict=True) for i, j in fit.unsure],
    )


def _lasting_setbacks(stamps: np.ndarray, rate: float) -> list[int]:
    """Samples at which the stamps jump back, other than from a brief excursion ahead."""
    reach = max(int(rate), 3)
    found = []
    for index in np.flatnonzero(np.diff(stamps) < -_BACKWARD_JUMP_S) + 1:
        start = max(index - reach, 0)
        earlier = stamps[start:index] + (index - np.arange(start, index)) / rate
        if stamps[index] < np.median(earlier) - _BACKWARD_JUMP_S / 2:
            found.append(int(index))
    return found


def _from_arrivals(arrivals: np.ndarray, stamps: np.ndarray, rate: float) -> Timeline | None:
    times, counts = arrivals[(np.abs(arrivals) < 1e13).all(axis=1)].T
    usable = (counts >= 1) & (counts <= len(stamps))
    index, first = np.unique(counts[usable].astype(int) - 1, return_index=True)
    # Arrivals speak only for a file that kept them to its end.
    if len(index) < 4 or len(stamps) - index[-1] > 2 * rate + np.diff(index).max():
        return None
    least = max(1.5 / rate, _LEAST_STEP_S)
    return _fit(index, times[usable][first], stamps, rate, least, centre=False)


def _fit(
    index: np.ndarray,
    times: np.ndarray,
    stamps: np.ndarray,
    rate: float,
    least: float,
    *,
    centre: bool,
) -> Timeline:
    """Times for all samples, from observed ``times`` of the samples ``index``."""
    at = index / rate
    lateness = times - times[0] - at
    slope = float(np.clip(envelope.drift(at, lateness), -0.5, 1.0))
    lateness -= slope * at
    steps, judged = envelope.find_steps(at, lateness, least)
    starts, unsure = [0], []
    for step in steps:
        first, last = int(index[step.before]) + 1, int(index[step.after])
        start, sure = _locate(stamps, first, last, step.height, rate)
        starts.append(start)
        if not sure and step.after > step.before + 1:
            unsure.append((first, int(index[step.after - 1]) + 1))
    if judged < len(index):
        unsure.append((int(index[judged - 1]) + 1, len(stamps)))
    nominal = np.arange(len(stamps)) / rate
    fitted = times[0] + nominal * (1 + slope)
    seen = zip(
        [0, *(s.after for s in steps)], [*(s.before + 1 for s in steps), judged], strict=True
    )
    for (a, b), (start, stop) in zip(seen, pairwise([*starts, len(stamps)]), strict=True):
        knots = envelope.level(at[a : max(b, a + 1)], lateness[a : max(b, a + 1)], centre=centre)
        fitted[start:stop] += np.interp(nominal[start:stop], *knots)
    return Timeline(fitted, starts, rate / (1 + slope), unsure)


def _locate(
    stamps: np.ndarray, first: int, last: int, height: float, rate: float
) -> tuple[int, bool]:
    """The first sample after a loss within ``first..last``, and whether the stamps show it."""
    jumps = np.diff(stamps[first - 1 : last + 1]) - 1 / rate
    largest = int(np.argmax(np.abs(jumps)))
    if abs(jumps[largest]) > height / 2:
        alone = np.sum(np.abs(jumps) > max(_LEAST_STEP_S, height / 100)) <= 1
        return first + largest, bool(alone and jumps[largest] > 0.9 * height)
    return first, False


def _choose(
    stamped: Timeline, observed: Timeline, unix: bool, rate: float
) -> tuple[Timeline, list[str]]:
    """Keep the stamps if the arrivals bear them out: only stamps can know the transport delay."""
    transport = observed.times - stamped.times
    sure = np.ones(len(transport), dtype=bool)
    for start, stop in observed.unsure:
        sure[start:stop] = False
    if _steady(transport[sure], 0.1) and len(observed.starts) <= len(stamped.starts):
        return stamped, []
    opening = transport[
        : min(stamped.stretches()[0][1], observed.stretches()[0][1], int(10 * rate))
    ]
    if len(opening) >= 5 * rate and _steady(opening, 1):
        observed.times -= np.median(opening)
    if unix:
        reasons = ["The stamps are in Unix time; sample times were taken from arrival times."]
    else:
        reasons = []
        if (error := np.abs(observed.times - stamped.times)[sure].max(initial=0)) > _AGREEMENT_S:
            size = f"{error * 1000:.0f} ms" if error < 10 else f"{error:.0f} s"
            reasons = [f"The stamps were up to {size} off; sample times come from arrival times."]
    shown = np.array(stamped.starts)
    if hidden := sum(np.abs(shown - start).min() > rate / 2 for start in observed.starts):
        reasons.append(f"Packets were lost with no gap in the stamps ({_times(hidden)}).")
    return observed, reasons


def _steady(transport: np.ndarray, outliers_percent: float) -> bool:
    """Whether stamps lead their arrival by one constant, possible delay."""
    if not len(transport):
        return False
    low, high = np.percentile(transport, [outliers_percent, 100 - outliers_percent])
    return bool(high - low < _AGREEMENT_S and -_AGREEMENT_S / 2 < low < _LONGEST_TRANSPORT_S)


def _describe_stamps(stamps: np.ndarray, timeline: Timeline, rate: float) -> list[str]:
    repairs = []
    if backward := int(np.sum(np.diff(stamps) < -1e-6)):
        repairs.append(f"The stamps stepped backwards ({_times(backward)}).")
    jitter = float(np.percentile(np.abs(stamps - timeline.times), 95))
    if jitter > max(0.5 / rate, 0.001):
        repairs.append(f"Jitter of {jitter * 1000:.0f} ms (95th percentile) was smoothed out.")
    return repairs
