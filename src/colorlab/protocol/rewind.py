"""Where a schedule goes on after a pause or a crash."""

from collections.abc import Collection, Sequence

from colorlab.protocol.schedule import Step


def restart_index(steps: Sequence[Step], current: int, broken: Collection[int]) -> int:
    """The step to go on from, given the indices of the interrupted step and of spoilt trials.

    A trial is never shown without what leads up to it, such as its cue.
    """
    if broken:
        return steps[min(broken)].first
    for step in steps[current:]:
        if step.first != steps[current].first:
            break
        if step.trial is not None:
            return step.first
    return current


def reminder_indices(steps: Sequence[Step], index: int) -> list[int]:
    """The steps that open the group, such as naming its target, if ``index`` is past them."""
    if index >= len(steps) or steps[index].group is None or steps[index].section == "after_group":
        return []
    return [
        earlier
        for earlier, step in enumerate(steps[:index])
        if step.group == steps[index].group and step.section == "before_group"
    ]
