"""Per-user folders. ``COLORLAB_HOME`` moves both."""

import os
from pathlib import Path

import platformdirs


def config_folder() -> Path:
    """Where calibrations are stored."""
    home = os.environ.get("COLORLAB_HOME")
    return Path(home) if home else platformdirs.user_config_path("colorlab", appauthor=False)


def cache_folder() -> Path:
    """Where results of slow steps are kept. Safe to delete."""
    home = os.environ.get("COLORLAB_HOME")
    if home:
        return Path(home) / "cache"
    return platformdirs.user_cache_path("colorlab", appauthor=False)
