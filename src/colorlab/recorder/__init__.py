"""A process of its own that writes LSL streams to the session file as they arrive."""
