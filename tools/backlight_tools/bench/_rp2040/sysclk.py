"""The system clock, which PWM and PIO count. Its rate can change, and a sleep stops it."""

from collections.abc import Callable

from .._signals.clock import Alarm, Clock

CYCLE = 256  # Counts are in 256ths of a cycle, which is the finest step of any divider.
_SECOND = 10**9


class SystemClock:
    """`on_change` holds what to call when alarms that were set with at() are no longer right."""

    def __init__(self, clock: Clock, hz: int) -> None:
        self._clock = clock
        self.hz = hz
        self.on_change: list[Callable[[], None]] = []
        self._rate = hz * CYCLE
        self._since_ns = self._since_count = 0

    def count(self) -> int:
        """How far the clock has got."""
        return self._since_count + (self._clock.now - self._since_ns) * self._rate // _SECOND

    def at(self, count: int, action: Callable[[], None]) -> Alarm | None:
        """Calls `action` when the clock reaches `count`, which a stopped clock never does."""
        if not self._rate:
            return None
        when = self._since_ns - (self._since_count - count) * _SECOND // self._rate
        return self._clock.at(when, action)

    def run(self, hz: int) -> None:
        """Starts the clock, or changes its rate."""
        self.hz = hz
        self._set_rate(hz * CYCLE)

    def stop(self) -> None:
        """Freezes all that counts the clock."""
        self._set_rate(0)

    def _set_rate(self, rate: int) -> None:
        self._since_count, self._since_ns, self._rate = self.count(), self._clock.now, rate
        for listener in self.on_change:
            listener()
