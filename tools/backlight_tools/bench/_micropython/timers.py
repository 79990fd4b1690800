"""machine.Timer and machine.WDT."""

import errno
import weakref
from typing import Any

from .._rp2040.cpu import Handler
from .._signals.clock import MS, US, Alarm
from .binding import Bound, integer

_TIMERS = 16
_STARTED_BY_PROGRAM = 0x6AB73121  # The SDK's mark in scratch register 4.


class Timer(Bound):
    """A timer that nothing refers to stops, here at once and on the board at a collection."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, /, **keywords: Any) -> None:
        if id != -1:
            raise ValueError("Timer doesn't exist")
        self._alarm: Alarm | None = None
        self._mode, self._period = self.ONE_SHOT, 0
        if keywords:
            self.init(**keywords)

    def __repr__(self) -> str:
        mode = "PERIODIC" if self._mode else "ONE_SHOT"
        return f"Timer(mode={mode}, tick_hz=1000000, period={self._period // US})"

    def init(
        self,
        *,
        mode: int = PERIODIC,
        callback: Handler | None = None,
        period: int = 0xFFFFFFFF,
        tick_hz: int = 1000,
        freq: float | None = None,
        hard: bool = False,
    ) -> None:
        mode, period, tick_hz = map(integer, (mode, period, tick_hz))
        self.deinit()
        if len(self._hw.timers) >= _TIMERS:
            raise OSError(errno.ENOMEM, "ENOMEM")
        self._hw.timers.add(self)
        self._mode, self._callback, self._hard = mode, callback, hard
        self._period = max(int(1e6 / freq) if freq else period * 10**6 // tick_hz, 1) * US
        self._set(self._hw.cpu.clock.now + self._period)

    def deinit(self) -> None:
        self._hw.cpu.spend(5 * US)
        self._stop()

    def _stop(self) -> None:
        self._hw.timers.discard(self)
        if self._alarm:
            self._alarm.action = None
        self._alarm = None

    def _set(self, due: int) -> None:
        cpu, weak = self._hw.cpu, weakref.ref(self)

        def service() -> None:
            if (timer := weak()) and timer._alarm is alarm:
                timer._fire(due)

        self._alarm = alarm = cpu.clock.at(due, lambda: cpu.interrupt(service))

    def _fire(self, due: int) -> None:
        # The next tick is counted from when this one was due, so missed ones come in a burst.
        if self._mode == self.PERIODIC:
            self._set(due + self._period)
        else:
            self._stop()
        if self._callback and not self._hw.cpu.dispatch(self._callback, self, self._hard):
            self._stop()

    @classmethod
    def _soft_reset(cls) -> None:
        for timer in list(cls._hw.timers):
            if isinstance(timer, cls):
                timer._stop()


class WDT(Bound):
    """It cannot be stopped, and it outlives a soft reset."""

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id:
            raise ValueError(f"WDT({id}) doesn't exist")
        if integer(timeout) > 8388:
            raise ValueError("timeout exceeds 8388")
        self._hw.watchdog.timeout_ns = timeout * MS
        self._hw.scratch[4] = _STARTED_BY_PROGRAM
        self.feed()

    def feed(self) -> None:
        self._hw.cpu.spend(3 * US)
        self._hw.watchdog.feed()
