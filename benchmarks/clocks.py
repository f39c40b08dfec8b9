"""Where events land under each simulated fault: colorlab's loading beside pyxdf's default."""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyxdf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from colorlab.protocol.loading import load_protocol
from colorlab.session.loading import read_recording
from colorlab.simulation.faults import FAULTS
from colorlab.simulation.offline import simulate_session
from support.truth import judge, placement, trial_truth, true_indices

SEEDS = 10


def pyxdf_placement(path):
    """The usual recipe: load with the defaults, and look each marker up among the EEG's stamps."""
    recording = read_recording(path)
    eeg, markers, *_ = pyxdf.load_xdf(path)[0]
    trials = np.isin(np.ravel(markers["time_series"]), recording.info.design.classes)
    placed = np.searchsorted(eeg["time_stamps"], markers["time_stamps"][trials]).astype(float)
    return judge(true_indices(path), trial_truth(recording), placed, recording.rate)


def summary(placements):
    errors = np.abs(np.concatenate([each.errors_ms for each in placements]))
    return np.mean(errors <= 8), np.percentile(errors, 95)


def main():
    logging.disable(logging.WARNING)
    protocol = load_protocol("p300_hoffmann")
    print(f"{SEEDS} recordings each. Targets: 95 % of kept events within 8 ms, 90 % kept.")
    print("| Fault | Within 8 ms | 95th percentile | Kept | pyxdf: within 8 ms | 95th percentile |")
    print("|---|---|---|---|---|---|")
    met = True
    for fault in (*FAULTS, "all"):
        with tempfile.TemporaryDirectory() as root:
            paths = [
                simulate_session(protocol, "S", Path(root), seed=s, faults=[fault], channels=["Pz"])
                for s in range(SEEDS)
            ]
            ours = [placement(path) for path in paths]
            theirs, their_ms = summary([pyxdf_placement(path) for path in paths])
        (within, error_ms), kept = summary(ours), np.mean([each.kept_share for each in ours])
        met &= all(each.within_8_ms >= 0.95 and each.kept_share >= 0.9 for each in ours)
        print(
            f"| `{fault}` | {within:.1%} | {error_ms:.1f} ms | {kept:.1%} "
            f"| {theirs:.1%} | {their_ms:,.0f} ms |"
        )
    print("Every recording met both targets." if met else "MISSED in at least one recording.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
