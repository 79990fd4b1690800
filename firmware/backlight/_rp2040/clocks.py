"""Tells the lights of what stops or changes their clock.

lightsleep() and deepsleep() freeze PWM and PIO where they stand, the dead man included, and freq()
moves their rates. MicroPython has no hook for either, and `machine` cannot be changed. So a module
with exactly its names takes its place, in which those three come here first.
"""

import sys

import machine
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

STOPPING = const(1)
CHANGING = const(2)
# These are no const(): frozen machine code misplaces a literal of over 16 bits.
NEVER = 1 << 28  # In ms.
TICKS = (1 << 30) - 1
MICROSECONDS = 1_000_000
system_hz = machine.freq  # The real one, which needs no heap and so serves in a hard interrupt.

_ALARM3 = const(0x4005401C)  # MicroPython's timers and delays share it.
_ARMED = const(0x40054020)
_TIMERAWL = const(0x40054028)
_TIMERS_ALARM = const(1 << 3)

# Each is called before a change and after it, and then once more when `clocks.change` is 0 again.
clock_listeners: "list[Callable[[], None]]" = []


class _Clocks:
    """The three functions are methods because, like built-in ones, those bind to no class."""

    def __init__(self) -> None:
        self.change = 0  # STOPPING or CHANGING, from just before that until just after it.
        self.sleep_ms = 0  # Just before a sleep, how long that is to last.
        self.is_deep = False  # Whether it ends in a reset.
        self._is_standing_in = False

    def lightsleep(self, *ms: int) -> None:
        if ms and ms[0] in (0, 1):  # This short, it stops no clock.
            machine.lightsleep(*ms)
        else:
            self._around(machine.lightsleep, ms, STOPPING)

    def deepsleep(self, *ms: int) -> None:
        self._around(machine.deepsleep, ms, STOPPING)

    def freq(self, *hz: int) -> "int | None":
        if not hz or hz == (machine.freq(),):
            return machine.freq(*hz)
        return self._around(machine.freq, hz, CHANGING)  # type: ignore[func-returns-value]

    def stand_in(self) -> None:
        """Takes machine's place, also in modules that have imported it or its names already."""
        if self._is_standing_in:
            return
        from .stand_in import names

        ours = sys.modules.pop(names["__name__"])  # type: ignore[call-overload]
        names.clear()
        names.update(machine.__dict__)
        swaps: list[tuple[object, object]] = [(machine, ours)]
        for name in ("lightsleep", "deepsleep", "freq"):
            swaps.append((names[name], getattr(self, name)))
            names[name] = swaps[-1][1]
        for name, module in list(sys.modules.items()) + [("__main__", __import__("__main__"))]:
            theirs = getattr(module, "__dict__", {})
            if module is not machine and name.split(".")[0] != "backlight":
                for key, value in list(theirs.items()):
                    for real, stand_in in swaps:
                        if value is real:
                            setattr(module, key, stand_in)
        for name in ("machine", "umachine"):
            if sys.modules.get(name, machine) is machine:
                sys.modules[name] = ours
        self._is_standing_in = True

    def _around(
        self, action: "Callable[..., object]", arguments: "tuple[int, ...]", change: int
    ) -> None:
        try:
            self.change = change
            if change == STOPPING:
                self.is_deep = action is machine.deepsleep
                self.sleep_ms = max(arguments[0], 1) if arguments else NEVER
            _tell()
            if change == STOPPING and IS_RP2040:
                _drop_stale_alarm()
            action(*arguments)
        finally:
            try:
                self._end_change()
            except KeyboardInterrupt:  # One that came during the sleep strikes here.
                self._end_change()
                raise

    def _end_change(self) -> None:
        try:
            self.sleep_ms = 0
            _tell()  # Every rate is put right before any light may come back.
        finally:
            self.change = 0
            _tell()


def _drop_stale_alarm() -> None:
    """Timer.deinit() leaves the hardware's alarm set, and that would end a sleep."""
    try:
        timer = machine.Timer(-1, period=1000)
    except OSError:
        return
    # A delay counts on the alarm's time even when it is disarmed, so that goes into the past.
    machine.mem32[_ALARM3] = machine.mem32[_TIMERAWL] - 1
    machine.mem32[_ARMED] = _TIMERS_ALARM
    timer.deinit()  # This sets it again for the program's own next timer, if it has one.


def _tell() -> None:
    failure = None
    for listener in clock_listeners[:]:
        try:
            listener()
        except Exception as error:  # The other lights must hear all the same.
            failure = error
    if failure:
        raise failure


clocks = _Clocks()
