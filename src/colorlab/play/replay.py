"""Decoding a replayed file's own stimuli. New ones would have no response in its EEG."""

from colorlab.devices.device import Device
from colorlab.play.arena import Arena
from colorlab.session.info import Design


class ReplayPlay:
    purpose, design, instructions = "play", Design(), ""

    def __init__(self, game: str, device: Device) -> None:
        self.task, self._device, self._count = f"play_{game}", device, 0

    def run(self, arena: Arena) -> None:
        while not (self._device.finished and arena.pump.drained):
            self._pass_on(arena)
        self._pass_on(arena)

    def summary(self) -> str:
        return f"Decoded {self._count} replayed stimuli."

    def _pass_on(self, arena: Arena) -> None:
        for decision in arena.pump.take(0.1):
            arena.publish(decision)
            arena.log(decision)
            self._count += 1
        arena.prompts.poll()
