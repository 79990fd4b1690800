"""The microsecond counter, and the watchdog with its scratch registers."""

from collections.abc import Callable

from .._signals.clock import US, Alarm, Clock
from .bus import WORD, NoRegister, Peripheral
from .cpu import Reset

_TIMEHR, _TIMELR, _TIMERAWH, _TIMERAWL = 0x08, 0x0C, 0x24, 0x28
_ALARM3, _ARMED = 0x1C, 0x20
_REASON, _SCRATCH0 = 0x08, 0x0C
_CTRL, _ENABLE = 0x00, 1 << 30


class TimerRegisters(Peripheral):
    """The counter, to read. `uptime_ns` gives the time since the last hard reset."""

    def __init__(self, uptime_ns: Callable[[], int]) -> None:
        self._uptime_ns = uptime_ns
        self._latched_high = 0

    def read(self, offset: int) -> int:
        us = self._uptime_ns() // US
        if offset == _TIMELR:
            self._latched_high = us >> 32
        if offset in (_TIMELR, _TIMERAWL):
            return us & WORD
        if offset in (_TIMEHR, _TIMERAWH):
            return self._latched_high if offset == _TIMEHR else us >> 32
        raise NoRegister

    def write(self, offset: int, value: int) -> None:
        if offset not in (_ALARM3, _ARMED):  # The bench's timers use no alarm.
            super().write(offset, value)


class Watchdog(Peripheral):
    """`reason` is 0 after power-up, and 1 once the watchdog has reset the chip."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._alarm: Alarm | None = None
        self.scratch = [0] * 8
        self.reason = self.timeout_ns = 0

    def feed(self) -> None:
        """Resets the chip in `timeout_ns`, unless it is fed again."""
        self.stop()
        self._alarm = self._clock.at(self._clock.now + self.timeout_ns, self._bite)

    def stop(self) -> None:
        """A reset does this, and so does clearing ENABLE. `machine.WDT` cannot."""
        if self._alarm:
            self._alarm.action = None
        self._alarm = None

    def read(self, offset: int) -> int:
        if offset == _CTRL:
            return _ENABLE if self._alarm else 0
        return self.reason if offset == _REASON else self.scratch[_scratch_index(offset)]

    def write(self, offset: int, value: int) -> None:
        if offset == _CTRL and not value:  # Its other bits are not imitated.
            self.stop()
        else:
            self.scratch[_scratch_index(offset)] = value

    def _bite(self) -> None:
        raise Reset(hard=True)


def _scratch_index(offset: int) -> int:
    if not _SCRATCH0 <= offset < _SCRATCH0 + 32:
        raise NoRegister
    return (offset - _SCRATCH0) // 4
