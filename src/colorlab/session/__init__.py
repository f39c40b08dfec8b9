"""The session file: its format, its name, and the repair of its clocks on load."""
