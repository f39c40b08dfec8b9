"""From seconds to whole frames."""

from collections.abc import Sequence

from colorlab.protocol.schedule import Step


def frame_counts(steps: Sequence[Step], refresh_hz: float) -> list[int]:
    """How many frames each step lasts.

    A step ends on the frame nearest to its planned end, so rounding never accumulates. A trial
    instead keeps one length wherever it falls (100 ms is always 14 frames at 144 Hz, never 15),
    if the step after it can make up the difference.
    """
    counts, frame = [], 0
    for index, step in enumerate(steps):
        following = steps[index + 1] if index + 1 < len(steps) else None
        if step.trial is not None and following and following.trial is None:
            count = _nearest(step.duration_s * refresh_hz)
        else:
            count = _nearest((step.onset_s + step.duration_s) * refresh_hz) - frame
        counts.append(max(1, count))
        frame += counts[-1]
    return counts


def _nearest(frames: float) -> int:
    return int(frames + 0.500001)  # halves go up, whatever floating point made of them
