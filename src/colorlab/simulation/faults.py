"""The faults that the simulated link can have."""

from collections.abc import Iterable

from colorlab.errors import InputError, suggest

FAULTS = {
    "unix-time": "stamps are in Unix time, not on LSL's clock",
    "drift": "the device's clock runs 200 ppm fast, and its stamps do not show it",
    "jitter": "each packet is stamped when it arrives",
    "backward-steps": "stamps step back by 20 to 80 ms now and then",
    "clock-reset": "the sender's clock is set back by 1000 s",
    "restart": "the sender stops for 3 s and starts a new fit of its stamps",
    "packet-loss": "packets are lost, and the stamps leap 24 samples too far, as muselsl's do",
    "hidden-loss": "packets are lost with no gap in the stamps, as with a Muse S Athena",
    "dropout": "nothing arrives for 5 s",
    "zeros": "one channel's packet arrives as zeros",
    "clipping": "one channel sits at 1000 uV for a moment",
}


def check_faults(names: Iterable[str]) -> list[str]:
    """The faults meant by the user's names; ``all`` stands for every one."""
    chosen = {name.strip().lower().replace("_", "-") for name in names}
    for name in sorted(chosen - {*FAULTS, "all"}):
        raise InputError(f"There is no fault {name!r}. {suggest(name, [*FAULTS, 'all'])}")
    return [name for name in FAULTS if name in chosen or "all" in chosen]
