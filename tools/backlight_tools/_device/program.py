"""The user's program on a connected board: how a tool works around it, and gives it back.

Ctrl-C has interrupted it, but it still holds its memory and its names, and its timers and its
watchdog run on.
"""

import contextlib
import re
from collections.abc import Callable
from typing import TypeVar

from mpremote.transport import TransportError, TransportExecError

from ..errors import UserError
from .flash import Refusal
from .lights import Lights
from .link import Link, is_flash_full, reason
from .port import PORT_ERRORS

_Result = TypeVar("_Result")

# `machine.WDT` cannot be stopped, but an RP2040 lets the ENABLE bit of its CTRL be cleared.
_WATCHDOG = """\
import sys
def stop():
    if "RP2040" not in getattr(sys.implementation, "_machine", ""): return None
    try: from umachine import mem32
    except ImportError: from machine import mem32
    if runs := bool(mem32[0x40058000] >> 30 & 1): mem32[0x4005B000] = 1 << 30
    return runs
"""
# What the user's lines of boot.py have made. Our modules keep the lights.
_DROP = """\
import sys, __main__
for name in list(sys.modules):
    if name.split(".")[0] not in ("backlight", "backlight_board", "machine"): del sys.modules[name]
__main__.__dict__.clear()
"""
_HELD_BACK = "_backlight_held_back"  # A variable of the prompt, which any reset takes away.
_MAIN = f"""\
import __main__
def main():
    try: open("/main.py").close()
    except OSError: return None
    return "held back" if hasattr(__main__, "{_HELD_BACK}") else "in use"
"""
_HAS_LIGHTS = "'backlight_board' in __import__('sys').modules"
_BOOT_ERROR = "'%r' % (__import__('__main__').__dict__.get('backlight_error'),)"
_DEATH = re.compile(
    r'(?s).*(Traceback \(most recent call last\):\n  File "main.py", line \d+(, in <module>)?\n.*)'
    r"|(?:.*\n)?(MemoryError.*)"  # The compiler's has no traceback.
)


class Death(UserError):
    """main.py has raised an exception as it started. The message ends with the traceback."""


class Program:
    """`is_dropped` is whether the prompt has lost what boot.py gave it, and needs boot_again().

    Without `may_start`, the board is always left at its prompt.
    """

    def __init__(self, link: Link, *, may_start: bool = True) -> None:
        self._link = link
        self._may_start = may_start
        self._is_answering = True
        self.lights = Lights(link)
        self.is_dropped = False
        self._main: str | None = None

    @property
    def is_in_use(self) -> bool:
        """Whether work_around() found a main.py that was not held back."""
        return self._main == "in use"

    def work_around(
        self, work: Callable[[], _Result], may_reset: Callable[[], bool] = lambda: True
    ) -> _Result:
        """Does `work`, and if the board fails at it, does it again without the program.

        The first try makes no reset, so that a light that needs no change shows none. After a
        refusal, the board gets its program back.
        """
        try:
            return self._attempt(work)
        except TransportError as error:
            if is_flash_full(error) or not may_reset():
                raise
            print(f"The board failed ({reason(error)}), so it is restarted without its program.")
        self._link.restart()
        self._link.define("_", _DROP)
        self.is_dropped = True
        return self._attempt(work)

    def boot_error(self) -> str | None:
        """What stopped the last boot from making the lights."""
        found = str(self._link.eval(_BOOT_ERROR))
        is_a_light = found.startswith("<")  # A board file may give one that name.
        return None if found == "None" or is_a_light else found

    def boot_again(self) -> str | None:
        """Runs boot.py afresh, and gives the error that kept it from making the lights, if any."""
        self.lights.prepare_for_reset()
        try:
            print(self._link.restart(), end="")
            self.lights.cap_again()
            error, has_lights = self.boot_error(), self._link.eval(_HAS_LIGHTS)
        except (TransportError, *PORT_ERRORS):  # A boot.py may sleep, or set up USB anew.
            print("Warning: the board has not answered since it was restarted at the end.")
            self._is_answering = False
            return None
        return error or (None if has_lights else "boot.py did not get as far as making them")

    def start(self) -> None:
        """After boot_again(), starts main.py. Raises Death if that dies at once."""
        if not self._is_answering:
            return
        with contextlib.suppress(TransportExecError):  # boot.py may have left no heap for this.
            self.lights.prepare_for_reset(as_hard=True)
        if self.lights.unheld:
            print("Warning: this board cannot keep a cap through the reset that starts main.py.")
        try:
            printed = self._link.start()
        except PORT_ERRORS:
            print("Started main.py, and the board has left USB, as it does in a reset or a sleep.")
            return
        if printed is not None and (death := _DEATH.match(printed)):
            self._link.interrupt()
            self.lights.cap_again()
            raise Death(f"main.py died as it started:\n{(death[1] or death[3]).rstrip()}")
        print("Started main.py.")

    def hold_back(self) -> None:
        """Notes on the board that main.py was left unstarted, so that no other tool starts it."""
        if self._is_answering:
            self._link.call(_WATCHDOG, "stop")  # One from boot.py would start it, by a reset.
            self._link.run(f"{_HELD_BACK} = True")

    def give_back(self, *, reboot: bool = False) -> None:
        """Starts main.py again if it was in use. With `reboot`, boot.py runs in any case."""
        if self.is_in_use and self._may_start:
            self.boot_again()
            self.start()
        elif reboot or self.is_dropped:
            self.boot_again()
            if self._main:
                self.hold_back()

    def _attempt(self, work: Callable[[], _Result]) -> _Result:
        if stopped := self._link.call(_WATCHDOG, "stop"):
            print("Stopped the program's watchdog, which would have reset the board meanwhile.")
        elif stopped is None:
            print("Warning: if the program has started a watchdog, this chip cannot stop it.")
        self._main = self._main or self._link.call(_MAIN, "main")
        try:
            return work()
        except Refusal:
            with contextlib.suppress(Death):  # The refusal is the news.
                self.give_back()
            raise
