"""Follow `colorlab play` from another program. Start this first; Ctrl-C ends it."""

from pylsl import StreamInlet, resolve_byprop

inlet = StreamInlet(resolve_byprop("name", "colorlab-decisions")[0])
while True:
    sample, time = inlet.pull_sample(timeout=1.0)
    if sample and sample[0] != "undefined":
        print(f"{time:.2f}", "lamp on" if sample[0] in ("intention", "green") else "lamp off")
