"""The default recipes on the public reference sets, beside the best standard pipelines.

Every flash is scored. Muse: one run left out; g.tec: five contiguous folds.
"""

import sys
import tempfile
from pathlib import Path
from statistics import mean

import colorlab
from reference_sets import import_set

TARGET_AUC = 0.85
# The sum of three standard models on clipped epochs: xDAWN tangent space, shrinkage LDA, ridge.
P300 = {
    "p300-muse/s1-day1": 0.781,
    "p300-muse/s1-day2": 0.777,
    "p300-muse/s2-day1": 0.647,
    "p300-gtec/s1": 0.985,
    "p300-gtec/s2": 0.972,
    "p300-gtec/s3": 0.899,
}
# Log band power and logistic regression, one pair of files left out.
ATTENTION = {"attention-muse/a": 0.77, "attention-muse/b": 0.99, "attention-muse/d": 0.90}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:

        def analyze(name: str) -> colorlab.Result:
            return colorlab.analyze(import_set(name, Path(folder)), learning_curve=False)[0]

        print("erp: AUC (reference)")
        areas = []
        for name, reference in P300.items():
            result = analyze(name)
            areas.append(result.auc)
            print(
                f"  {name:18} {result.auc:.3f} ({reference:.3f})  p = {result.p_value:.4f}  "
                f"{result.trials} flashes, {result.dropped} dropped"
            )
        print(f"  mean {mean(areas):.3f} ({mean(P300.values()):.3f}); target {TARGET_AUC} or more")
        null = analyze("p300-muse/s3-day1")
        print(
            f"  p300-muse/s3-day1  {null.auc:.3f}  p = {null.p_value:.2f}, {null.verdict}; "
            "target: not above chance"
        )
        met = mean(areas) >= TARGET_AUC and null.verdict == "not above chance"
        print("spectral: balanced accuracy by window (target)")
        for name, reference in ATTENTION.items():
            result = analyze(name)
            met &= result.balanced_accuracy >= reference
            print(f"  {name:18} {result.balanced_accuracy:.3f} ({reference:.2f})  {result.verdict}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
