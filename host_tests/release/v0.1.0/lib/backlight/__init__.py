"""Drivers for onsemi's NCP5008, NCP5009 and NCS29001 LED backlight chips on an RP2040."""

import sys

if sys.implementation.version < (1, 26):
    raise ImportError("backlight needs MicroPython 1.26 or later")

__all__ = ("NCP5008", "NCP5009", "NCS29001", "Fault")

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._fault import Fault
    from ._ncp5008 import NCP5008
    from ._ncp5009 import NCP5009
    from ._ncs29001 import NCS29001


def __getattr__(name: str) -> object:
    # A class costs heap only once a program asks for it.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(__import__("backlight._" + name.lower(), None, None, (name,)), name)
