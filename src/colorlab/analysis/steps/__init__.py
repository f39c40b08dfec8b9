"""The general steps of recipes. Each is a scikit-learn estimator that also works alone."""
