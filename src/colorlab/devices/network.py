"""How far LSL reaches. Left alone, it announces every stream to the whole local network."""

import os

import pylsl

LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""

_confined = False


def confine() -> None:
    """Keep LSL on this machine, in this process and those it starts.

    liblsl reads its settings once, so this must come before any stream is made or sought.
    Settings that the user named in ``LSLAPICFG`` win.
    """
    global _confined
    if not os.environ.get("LSLAPICFG"):
        pylsl.set_config_content(LOOPBACK)
        _confined = True


def is_confined() -> bool:
    return _confined
