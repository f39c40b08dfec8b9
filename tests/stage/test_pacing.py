"""The pacer against a stand-in for the graphics card, in time that only passes when slept."""

import math

import pytest

from colorlab.stage.pacing import Pacer


class Card:
    def __init__(self, hz=None, render_s=0.001):
        self.hz, self.render_s, self.time = hz, render_s, 100.0

    def sleep(self, seconds):
        self.time += seconds + 1e-5

    def swap(self):
        self.time += self.render_s
        if self.hz:
            self.time = math.ceil(self.time * self.hz) / self.hz
        return self.time

    def pacer(self):
        pacer = Pacer(self.swap, lambda: self.time, self.sleep)
        pacer.measure()
        return pacer


@pytest.mark.parametrize("hz", [60, 75, 120, 144, 240])
def test_with_sync_frames_are_counted_and_misses_noticed(hz):
    card = Card(hz)
    pacer = card.pacer()
    assert (pacer.synced, pacer.hz) == (True, hz)
    assert card.time < 102
    first = pacer.flip()
    card.sleep(2.2 / hz)
    assert pacer.flip() - first == pytest.approx(3 / hz)
    assert (pacer.frame, pacer.missed) == (4, 2)


@pytest.mark.parametrize("render_s", [0.0002, 0.002, 1 / 120, 1 / 60, 0.3])
def test_a_steady_renderer_is_not_taken_for_sync(render_s):
    assert not Card(render_s=render_s).pacer().synced


def test_without_sync_the_clock_keeps_frames_from_drifting():
    card = Card(render_s=0.004)
    pacer = card.pacer()
    first = pacer.flip()
    for frame in range(5999):
        (pacer.hold if frame % 3 else pacer.flip)()
    assert pacer.flip() - first == pytest.approx(100, abs=0.001)
    assert pacer.missed == 0
    card.sleep(0.055)
    pacer.flip()
    assert pacer.missed == 2
