"""EEG sources. Each ends as one LSL stream; ``opening.open_device`` is the way in."""
