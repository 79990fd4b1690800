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

_ARMED = const(0x40054020)
_TIMERS_ALARM = const(1 << 3)

# Each is called with False before the clocks stop, with None before they change, and with True
# afterwards. It may hear the same twice.
clock_listeners: "list[Callable[[bool | None], None]]" = []


class _Clocks:
    """The three functions are methods because, like built-in ones, those bind to no class."""

    are_stopping = _is_standing_in = False

    def lightsleep(self, *ms: int) -> None:
        if ms and ms[0] in (0, 1):  # This short, it stops no clock.
            machine.lightsleep(*ms)
        else:
            self._around(machine.lightsleep, ms, False)

    def deepsleep(self, *ms: int) -> None:
        self._around(machine.deepsleep, ms, False)

    def freq(self, *hz: int) -> "int | None":
        if not hz or hz == (machine.freq(),):
            return machine.freq(*hz)
        return self._around(machine.freq, hz, None)  # type: ignore[func-returns-value]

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
        self, action: "Callable[..., object]", arguments: object, running: "bool | None"
    ) -> None:
        try:
            self.are_stopping = True
            _tell(running)
            if running is False and IS_RP2040:
                _drop_stale_alarm()
            action(*arguments)  # type: ignore[misc]
        finally:
            self.are_stopping = False
            try:
                _tell(True)
            except KeyboardInterrupt:  # One that came during the sleep strikes here.
                _tell(True)
                raise


def _drop_stale_alarm() -> None:
    """Timer.deinit() leaves the hardware's alarm set, and that would end a sleep."""
    try:
        timer = machine.Timer(-1, period=1000)
    except OSError:
        return
    machine.mem32[_ARMED] = _TIMERS_ALARM
    timer.deinit()  # This sets it again for the program's own next timer, if it has one.


def _tell(running: "bool | None") -> None:
    failure = None
    for listener in clock_listeners[:]:
        try:
            listener(running)
        except Exception as error:  # The other lights must hear all the same.
            failure = error
    if failure:
        raise failure


clocks = _Clocks()
