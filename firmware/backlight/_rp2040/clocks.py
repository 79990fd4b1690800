"""Stands in for the module `machine`, so that lights hear of what stops or changes their clock.

lightsleep() and deepsleep() freeze PWM and PIO where they stand, the dead man included, and
freq() moves their rates. MicroPython has no hook for either. Importing this module puts it in
machine's place: it has all of machine's names, and tells `listeners` before and after those three.
"""

import sys

import machine as _real
import micropython
from machine import *  # noqa: F403

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Each is called with False before the clocks stop, and with True once they run again or differ.
_listeners: "list[Callable[[bool], None]]" = []


def _tell(running: bool) -> None:
    failure = None
    for listener in _listeners[:]:
        try:
            listener(running)
        except Exception as error:  # The other lights must hear all the same.
            failure = error
    if failure:
        raise failure


def _sleep(how: "Callable[..., None]", ms: "int | None") -> None:
    try:
        _tell(False)
        how() if ms is None else how(ms)
    finally:
        _tell(True)


def lightsleep(time_ms: "int | None" = None) -> None:  # type: ignore[no-redef]
    """machine.lightsleep(), with each light that needs a clock dark meanwhile."""
    if time_ms is not None and time_ms <= 1:  # This short, it stops no clock.
        _real.lightsleep(time_ms)
    else:
        _sleep(_real.lightsleep, time_ms)


def deepsleep(time_ms: "int | None" = None) -> None:  # type: ignore[no-redef]
    """machine.deepsleep(), with each light that needs a clock dark meanwhile."""
    _sleep(_real.deepsleep, time_ms)


# A light's hard timer may read this, and bytecode there could catch a Ctrl-C.
@micropython.native  # type: ignore[no-redef]
def freq(*hz: int) -> "int | None":
    """machine.freq(), after which the lights have their rates again."""
    if not hz:
        return _real.freq()
    _real.freq(*hz)
    _tell(True)
    return None


def __getattr__(name: str) -> object:
    return getattr(_real, name)


def _stand_in() -> None:
    this = sys.modules["machine"] = sys.modules[__name__]
    # The main program may have imported machine before it imported us.
    main = __import__("__main__")
    if getattr(main, "machine", None) is _real:
        main.machine = this  # type: ignore[attr-defined]
    for name in ("lightsleep", "deepsleep", "freq"):
        if getattr(main, name, None) is getattr(_real, name):
            setattr(main, name, getattr(this, name))


_stand_in()
