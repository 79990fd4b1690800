"""Fades, blinks and pulses: each is a setting as a function of time.

An effect is a cycle of ramps in brightness, which is already even to the eye. It works out from
the clock where it should be, so a late step loses nothing.
"""

from time import ticks_add, ticks_diff, ticks_ms

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from _mpy_shed.time_mp import _TicksMs

    Ramps = tuple[tuple[int, int], ...]

STEP_MS = const(10)
LONGEST_MS = const(86_400_000)
_FOR_EVER = const(-1)


class Effect:
    """A fade, blink or pulse that has been started. Awaiting it waits for its end.

    From `origin` it runs `ramps`, each a target and its ms, `count` times, or for ever if that is
    None. The very last ramp aims at `end` instead, and the effect then leaves `final`.
    """

    def __init__(
        self,
        name: str,
        origin: int,
        ramps: "Ramps",
        count: "int | None",
        end: int,
        final: int,
        is_running: "Callable[[Effect], bool]",
    ) -> None:
        self.name = name
        self.final = final
        self.is_over = False
        self._ramps = ramps
        self._ramps_left = _FOR_EVER if count is None else count * len(ramps)
        self._end = end
        self._is_running = is_running
        self._next_ramp = self._ramp_ms = self._rise = 0
        self._from = origin
        self._began_ms = ticks_ms()

    def __repr__(self) -> str:
        return "<%s: %s>" % (self.name, "running" if self._is_running(self) else "ended")

    def __iter__(self) -> object:
        return self._until_ended()  # MicroPython awaits through __iter__.

    def __await__(self) -> "Generator[object, None, None]":
        return self._until_ended().__await__()

    async def _until_ended(self) -> None:
        import asyncio  # Whoever awaits has loaded it, so this reads no file.

        while self._is_running(self):
            await asyncio.sleep(STEP_MS / 1000)

    @micropython.native
    def setting_at(self, now_ms: "_TicksMs") -> int:
        """The setting for a time, which is no earlier than the last one asked about."""
        elapsed = ticks_diff(now_ms, self._began_ms)
        while elapsed >= self._ramp_ms:
            if not self._ramps_left:
                self.is_over = True
                return self.final
            elapsed -= self._ramp_ms
            self._began_ms = ticks_add(self._began_ms, self._ramp_ms)
            self._from += self._rise
            target, self._ramp_ms = self._ramps[self._next_ramp]
            self._next_ramp = (self._next_ramp + 1) % len(self._ramps)
            if self._ramps_left != _FOR_EVER:
                self._ramps_left -= 1
            self._rise = (target if self._ramps_left else self._end) - self._from
        shift = 11 if self._ramp_ms >> 16 else 0  # Keeps the product a small int.
        return self._from + self._rise * (elapsed >> shift) // ((self._ramp_ms >> shift) + 1)
