"""machine.Timer and machine.WDT."""

import errno
import weakref
from typing import TYPE_CHECKING, Any, ClassVar

from .._rp2040.cpu import Handler, Reset
from .._signals.clock import MS, US, Alarm

if TYPE_CHECKING:
    from .._rp2040.hardware import Hardware

_TIMERS = 16


class Timer:
    """A timer that nothing refers to stops, here at once and on the board at a collection."""

    ONE_SHOT, PERIODIC = 0, 1
    _hw: ClassVar["Hardware"]

    def __init__(self, id: int = -1, /, **keywords: Any) -> None:
        if id != -1:
            raise ValueError("Timer doesn't exist")
        self._alarm: Alarm | None = None
        if keywords:
            self.init(**keywords)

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
        if isinstance(period, float):
            raise TypeError("can't convert float to int")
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


class WDT:
    """It cannot be stopped, and it outlives a soft reset."""

    _hw: ClassVar["Hardware"]

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._timeout = timeout * MS
        self.feed()

    def feed(self) -> None:
        hw = self._hw
        if hw.watchdog:
            hw.watchdog.action = None
        hw.watchdog = hw.cpu.clock.at(hw.cpu.clock.now + self._timeout, self._bite)

    def _bite(self) -> None:
        raise Reset(hard=True)
