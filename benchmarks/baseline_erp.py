"""The plain script that analysis_speed.py races: muselsl CSV files in, one AUC out."""

import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

CHANNELS = ["TP9", "AF7", "AF8", "TP10"]

mne.set_log_level("error")
X, y, runs = [], [], []
for run, path in enumerate(sorted(Path(sys.argv[1]).glob("*.csv"))):
    table = pd.read_csv(path)
    raw = mne.io.RawArray(
        table[CHANNELS].to_numpy().T * 1e-6, mne.create_info(CHANNELS, 256, "eeg")
    )
    raw.filter(1, 24, method="iir")
    codes = table.iloc[:, -1].to_numpy().astype(int)
    onsets = np.flatnonzero(codes)
    events = np.column_stack([onsets, 0 * onsets, codes[onsets]])
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.8, baseline=None, preload=True)
    X.append(epochs.get_data() * 1e6)
    y.append(epochs.events[:, 2] == 2)
    runs += [run] * len(epochs)

model = make_pipeline(XdawnCovariances(2, estimator="oas"), TangentSpace(), LogisticRegression())
X, y = np.concatenate(X), np.concatenate(y)
scores = cross_val_score(model, X, y, groups=runs, cv=LeaveOneGroupOut(), scoring="roc_auc")
print(f"AUC {scores.mean():.3f}")
