"""What ``play`` does: join a trained decoder, a device, the recorder and a game's window."""
