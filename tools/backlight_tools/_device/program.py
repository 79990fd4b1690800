"""The user's program on a connected board, which Ctrl-C has interrupted but not got rid of.

It still holds its memory and its names, and its timers and its watchdog run on.
"""

from collections.abc import Callable
from typing import TypeVar

from mpremote.transport import TransportError

from .flash import Flash, open_flash
from .link import Link, is_flash_full, reason

_Result = TypeVar("_Result")

# `machine.WDT` cannot be stopped, but an RP2040 lets the ENABLE bit of its CTRL be cleared.
_STOP_WATCHDOG = """\
import sys
stopped = False
if "RP2040" in getattr(sys.implementation, "_machine", ""):
    try: from umachine import mem32
    except ImportError: from machine import mem32
    if stopped := bool(mem32[0x40058000] >> 30 & 1): mem32[0x4005B000] = 1 << 30
"""
# What the user's lines of boot.py have made. Our modules keep the lights.
_DROP = """\
import sys, __main__
for name in list(sys.modules):
    if name.split(".")[0] not in ("backlight", "backlight_board", "machine"): del sys.modules[name]
__main__.__dict__.clear()
"""
_HAS_LIGHTS = "'backlight_board' in __import__('sys').modules"
_BOOT_ERROR = "'%r' % (__import__('__main__').__dict__.get('backlight_error'),)"


class Program:
    """`is_dropped` is whether the prompt has lost what boot.py gave it, and needs boot_again()."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.is_dropped = False

    def work_around(self, work: Callable[[Flash], _Result]) -> _Result:
        """Does `work`, and if the board fails at it, does it again without the program.

        The first try makes no reset, so that a light that needs no change shows none.
        """
        try:
            return self._attempt(work)
        except TransportError as error:
            if is_flash_full(error):
                raise
            print(f"The board failed ({reason(error)}), so it is restarted without its program.")
        self._link.restart()
        self._link.define("_", _DROP)
        self.is_dropped = True
        return self._attempt(work)

    def has_lights(self) -> bool:
        """Whether the last boot made the lights."""
        return bool(self._link.eval(_HAS_LIGHTS))

    def boot_again(self) -> str | None:
        """Runs boot.py afresh, and gives the error that kept it from making the lights, if any."""
        try:
            print(self._link.restart(), end="")
            error, has_lights = self._link.eval(f"({_BOOT_ERROR}, {_HAS_LIGHTS})")
        except (TransportError, OSError):  # As with a boot.py that sleeps, or sets up USB anew.
            print("Warning: the board has not answered since it was restarted at the end.")
            return None
        if error != "None":
            return str(error)
        return None if has_lights else "boot.py did not get as far as making them"

    def _attempt(self, work: Callable[[Flash], _Result]) -> _Result:
        self._link.define("_watchdog", _STOP_WATCHDOG)
        if self._link.eval("__import__('__main__').__dict__.pop('_watchdog')['stopped']"):
            print("Stopped the program's watchdog, which would have reset the board meanwhile.")
        with open_flash(self._link) as flash:
            return work(flash)
