"""Drivers for onsemi's NCP5008, NCP5009 and NCS29001 LED backlight chips on an RP2040."""

import sys

if sys.implementation.version < (1, 26):
    raise ImportError("backlight needs MicroPython 1.26 or later")

from ._core.light import open_lights

__version__ = "0.2.0"
__all__ = ("NCP5008", "NCP5009", "NCS29001", "Fault")

_open_lights = open_lights  # For `deploy` and `doctor`.
del open_lights

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._ncp5008.classes import NCP5008, NCP5009
    from ._ncs29001.classes import NCS29001
    from ._ncs29001.fault import Fault
else:

    def __getattr__(name: str) -> type:
        # A chip's code costs time and heap only once a program asks for its class.
        if name in ("NCP5008", "NCP5009"):
            from ._ncp5008.classes import NCP5008, NCP5009

            return NCP5008 if name == "NCP5008" else NCP5009
        if name in ("NCS29001", "Fault"):
            from ._ncs29001.classes import NCS29001
            from ._ncs29001.fault import Fault

            return NCS29001 if name == "NCS29001" else Fault
        raise AttributeError(name)
