import colorlab
from support.live import simulated


def test_simulations_from_one_seed_are_never_pooled(tmp_path):
    short = {"repeats": 15}
    simulated(tmp_path, "rgb_chaudhary", overrides=short, effect=0)
    whole = simulated(tmp_path, "rgb_chaudhary", effect=0)
    simulated(tmp_path, "rgb_chaudhary", effect=0, faults=["packet-loss"])
    other = simulated(tmp_path, "rgb_chaudhary", seed=2, overrides=short, effect=0)
    (result,) = colorlab.analyze(tmp_path / "S", learning_curve=False, jobs=1)
    assert result.recordings == [whole.name, other.name]
    assert sum("from the same seed" in warning for warning in result.warnings) == 2
    assert result.verdict == "not above chance"
