"""A font that has the letters of a text."""

import subprocess
import sys
from contextlib import suppress

_USUAL = "DejaVu Sans"
_COVERED_BELOW = 0x0700  # Latin, Greek, Cyrillic, Hebrew and Arabic


def font_for(text: str) -> str:
    """Windows and macOS borrow missing letters from other fonts. On Linux we must choose one."""
    if sys.platform != "linux":
        return "Arial"
    if any(ord(letter) >= _COVERED_BELOW for letter in text):
        codes = " ".join(f"{ord(letter):x}" for letter in set(text) if not letter.isspace())
        command = ["fc-match", "--format=%{family[0]}", f"{_USUAL}:charset={codes}"]
        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(command, text=True, timeout=10) or _USUAL
    return _USUAL
