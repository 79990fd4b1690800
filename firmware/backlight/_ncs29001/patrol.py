"""The timers of a lit NCS29001, and the way from an interrupt back to ordinary code."""

from time import ticks_diff, ticks_ms

import micropython
from machine import Timer
from micropython import const, schedule

from .._core.binding import bind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TICK_MS = const(20)  # Well under the 45 ms of the shortest flash erase.
_GUARD_MS = const(500)


class Patrol:
    """Calls `inspect` from a hard timer while the light is lit, and `serve` after a fault.

    `inspect` is given the ms since its last call, or 0 if interrupts were held back meanwhile.
    `serve` runs in soft callbacks until it returns False. One exception ends a hard timer for good,
    as a deep call stack brings about, so a soft one starts it again and then calls `on_lapse`.
    """

    def __init__(
        self,
        inspect: "Callable[[int], object]",
        on_lapse: "Callable[[], None]",
        serve: "Callable[[], bool]",
    ) -> None:
        self._inspect = inspect
        self._on_lapse = on_lapse
        self._serve = serve
        self._tick_timer = Timer(-1)
        self._guard_timer = Timer(-1)
        self._is_lit = self._is_owing = self._is_queued = self._is_serving = False
        self._ticked_ms = ticks_ms()
        bind(self, "_service")

    def start(self) -> None:
        """Starts the timers for a light that is about to be lit."""
        self._is_lit = True
        self._start_ticks()
        self._guard_timer.init(period=_GUARD_MS, callback=self._guard)

    @micropython.native
    def stop(self) -> None:
        """Returns the timers, as soon as no service is owed."""
        self._is_lit = False
        if not (self._is_owing or self._is_serving):
            self._tick_timer.deinit()
            self._guard_timer.deinit()

    @micropython.native
    def owe_service(self, at_once: bool) -> None:
        """Has `serve` called, at once or at the next tick."""
        self._is_owing = True
        if at_once and not self._is_queued:
            try:
                schedule(self._service, None)
                self._is_queued = True
            except BaseException:  # The queue is full. The next tick tries again.
                pass

    def close(self) -> None:
        """Returns the timers now."""
        self._is_owing = False
        self.stop()

    def _start_ticks(self) -> None:
        self._ticked_ms = ticks_ms()
        self._tick_timer.init(period=_TICK_MS, callback=self._tick, hard=True)  # type: ignore[arg-type]

    @micropython.viper
    def _tick(self, timer: object) -> object:
        now = ticks_ms()
        since = int(ticks_diff(now, self._ticked_ms))
        self._ticked_ms = now
        if self._is_lit:
            # A flash erase holds back ticks and samples alike, so only a punctual tick counts.
            ms = _TICK_MS if since > _TICK_MS // 2 else 0
            self._inspect(ms if since < 2 * _TICK_MS else 0)
        elif self._is_owing:
            self.owe_service(True)
        return None

    def _guard(self, _: object) -> None:
        ticked_ms = self._ticked_ms
        if (self._is_lit or self._is_owing) and ticks_diff(ticks_ms(), ticked_ms) > 2 * _TICK_MS:
            self._is_queued = False  # The same deep stack may have ended a service.
            self._start_ticks()
            self._on_lapse()

    def _service(self, _: object) -> None:
        self._is_queued = False
        if not self._is_owing:
            return
        self._is_serving = True
        self._is_owing = False  # First, so that a fault during the service is owed its own.
        has_more = True
        try:
            has_more = self._serve()
        finally:
            self._is_serving = False
            if has_more:
                self._is_owing = True
            elif not self._is_lit:
                self.stop()
