"""Make the shipped sounds. Needs the espeak-ng command."""

import subprocess
from pathlib import Path

import numpy as np
from scipy.io import wavfile

FOLDER = Path(__file__).parents[1] / "src/colorlab/assets/sounds"
RATE = 22050  # eSpeak's own
PHRASES = {"get_ready": "Get ready.", "close_your_eyes": "Close your eyes."}
TONES_HZ = {"tone_high": 880, "tone_low": 440}


def save(name, wave, peak):
    scaled = wave / np.abs(wave).max() * peak * 32767
    wavfile.write(FOLDER / f"{name}.wav", RATE, scaled.astype(np.int16))


def speak(name, phrase):
    path = FOLDER / f"{name}.wav"
    subprocess.run(["espeak-ng", "-v", "en-gb", "-s", "150", "-w", path, phrase], check=True)
    rate, wave = wavfile.read(path)
    assert rate == RATE
    save(name, np.trim_zeros(wave).astype(float), peak=0.7)


def tone(name, hz, duration_s=0.3, ramp_s=0.01):
    time_s = np.arange(round(duration_s * RATE)) / RATE
    ramp = np.minimum(1, np.minimum(time_s, time_s[::-1]) / ramp_s)
    save(name, ramp * np.sin(2 * np.pi * hz * time_s), peak=0.4)


if __name__ == "__main__":
    for name, phrase in PHRASES.items():
        speak(name, phrase)
    for name, hz in TONES_HZ.items():
        tone(name, hz)
