"""Voice prompts and tones, through one stream that stays open so that playing never blocks."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from colorlab.errors import InputError

Sound = tuple[np.ndarray, float]  # mono samples and their rate
_MAX_SECONDS = 600


def read_sound(path: Path) -> Sound:
    import soundfile

    try:
        if soundfile.info(path).duration > _MAX_SECONDS:
            raise InputError(f"{path} is over 10 minutes long, the limit for a sound.")
        samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    except RuntimeError:
        samples, rate = np.empty((0, 1)), 0
    if not len(samples):
        raise InputError(f"{path} cannot be read as a sound. Save it as WAV, FLAC, OGG or MP3.")
    return samples.mean(axis=1), rate


class Speaker:
    """``problem`` says why there is no sound; ``play`` then does nothing."""

    def __init__(self) -> None:
        self.problem: str | None = None
        self._waves: dict[str, np.ndarray] = {}
        self._next: list[np.ndarray] = []
        self._playing = np.empty(0, np.float32)

    def load(self, sounds: Mapping[str, Sound], output_rate: float) -> None:
        for name, (samples, rate) in sounds.items():
            positions = np.arange(0, len(samples), rate / output_rate)
            self._waves[name] = np.interp(positions, np.arange(len(samples)), samples)

    def play(self, name: str) -> None:
        if name in self._waves:
            self._next.append(self._waves[name])

    def fill(self, output: np.ndarray, frames: int, *_: Any) -> None:
        """Called by the sound card's thread for each block."""
        while self._next:
            self._playing = self._next.pop(0)
        part, self._playing = self._playing[:frames], self._playing[frames:]
        output.fill(0)
        output[: len(part)] = part[:, np.newaxis]


@contextmanager
def open_speaker(sounds: Mapping[str, Sound]) -> Iterator[Speaker]:
    speaker = Speaker()
    with ExitStack() as stack:
        try:
            import sounddevice

            stream = sounddevice.OutputStream(channels=1, dtype="float32", callback=speaker.fill)
            speaker.load(sounds, stack.enter_context(stream).samplerate)
        except OSError as error:
            speaker.problem = f"{error}; on Linux, install libportaudio2"
        except Exception as error:  # PortAudioError, which cannot be named if the import failed
            speaker.problem = f"no speaker could be opened: {error}"
        yield speaker
