import numpy as np
import pytest

from colorlab.protocol.loading import load_protocol
from colorlab.session.loading import read_recording
from colorlab.simulation.faults import FAULTS
from colorlab.simulation.offline import simulate_session
from support.truth import placement

REPORTED = {
    "unix-time": "Unix time",
    "drift": "Drift",
    "jitter": "Jitter",
    "backward-steps": "backwards",
    "clock-reset": "clock was reset",
    "restart": "Gaps",
    "packet-loss": "Gaps",
    "hidden-loss": "no gap in the stamps",
    "dropout": "Gaps",
    "zeros": "zeros",
    "clipping": "Clipped",
    "all": "Unix time",
}


@pytest.mark.parametrize("fault", [*FAULTS, "all"])
def test_events_stay_where_they_happened(tmp_path, fault):
    protocol = load_protocol("p300_hoffmann", {"repeats": 2})
    path = simulate_session(protocol, "S", tmp_path, seed=11, faults=[fault], channels=["Pz"])
    placed = placement(path)
    assert placed.within_8_ms >= 0.95
    assert placed.kept_share >= 0.9
    assert REPORTED[fault] in " ".join(read_recording(path).repairs)


def test_the_command_writes_marked_repeatable_sessions(colorlab, tmp_path):
    common = ("simulate", "rgb_chaudhary", "--subject", "S", "--set", "repeats=2", "--seed", 5)
    assert "nothing about brains" in colorlab(*common, "--runs", 2).stdout
    colorlab(*common)
    first, second, again = map(read_recording, sorted((tmp_path / "sessions/S").iterdir()))
    assert first.path.name == "rgb_chaudhary-01-simulated.xdf"
    assert first.info.simulated
    assert first.channels == ["TP9", "AF7", "AF8", "TP10"]
    assert [first.event_counts()[color] for color in ("red", "green", "blue")] == [2, 2, 2]
    assert first.repairs == first.warnings == first.spans == []
    np.testing.assert_array_equal(first.data_uv, again.data_uv)
    assert not np.allclose(first.data_uv, second.data_uv)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--fault", "drfit"), "Did you mean drift"),
        (("--channels", "Cz,cz"), "each once"),
        (("--effect", "nan"), "--effect"),
        (("--rate", "16384", "--set", "repeats=200"), "over the limit"),
    ],
)
def test_bad_options_are_refused_and_write_nothing(colorlab, tmp_path, options, cause):
    assert cause in colorlab("simulate", "rgb_rasheed", "--subject", "S", *options, expect=2).stderr
    assert not (tmp_path / "sessions").exists()
