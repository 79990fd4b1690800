"""Drivers for onsemi's NCP5008, NCP5009 and NCS29001 backlight chips, and for any light on PWM."""

import gc
import sys

if sys.implementation.version < (1, 26):
    raise ImportError("backlight needs MicroPython 1.26 or later")

__version__ = "0.4.0"
# Follower and Remote are left out, so that a star import does not load them.
__all__ = ("NCP5008", "NCP5009", "NCS29001", "Fault", "PWMLight")

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._follower import Follower as Follower
    from ._ncp5008.classes import NCP5008, NCP5009
    from ._ncs29001.classes import NCS29001
    from ._ncs29001.fault import Fault
    from ._pwm_light import PWMLight
    from ._remote import Remote as Remote
else:

    def __getattr__(name: str) -> type:
        # A class's code costs time and heap only once a program asks for it.
        global _open_lights  # For `deploy` and `doctor`.
        if not name[:1].isupper():
            raise AttributeError(name)
        from ._core.life import open_lights as _open_lights

        # The collector moves nothing, so the garbage of loading must go before more is loaded.
        # Otherwise the library lies scattered over the heap, with no room for a frame buffer.
        gc.collect()
        if name in ("NCP5008", "NCP5009"):
            from ._ncp5008.classes import NCP5008, NCP5009

            found = {"NCP5008": NCP5008, "NCP5009": NCP5009}
        elif name in ("NCS29001", "Fault"):
            from ._ncs29001.classes import NCS29001
            from ._ncs29001.fault import Fault

            found = {"NCS29001": NCS29001, "Fault": Fault}
        elif name == "PWMLight":
            from ._pwm_light import PWMLight

            found = {name: PWMLight}
        elif name == "Follower":
            from ._follower import Follower

            found = {name: Follower}
        elif name == "Remote":
            from ._remote import Remote

            found = {name: Remote}
        else:  # MicroPython would pass an AttributeError on from an import.
            raise ImportError("can't import name " + name)
        globals().update(found)
        gc.collect()
        return found[name]
