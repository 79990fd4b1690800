"""Fades, blinks and pulses: each is a setting as a function of time.

An effect is a cycle of ramps in brightness, which is already even to the eye. It works out from
the clock where it should be, so a step that is late, or is ended halfway, loses nothing.
"""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from .ticker import STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    Ramps = tuple[tuple[int, int], ...]

LONGEST_MS = const(86_400_000)


class Effect:
    """A fade, blink or pulse. Awaiting it gives True at its end, or False if it was cut short.

    `request` is its name, and then whatever tells it from another of that name. From `origin` it
    runs `ramps`, each a target and its ms, `count` times, or for ever if that is None. The very
    last ramp aims at `end` instead, and the effect then leaves `final`. A blink or pulse from dark
    `is_up` once it has stopped rising, and must not go on before its light has appeared.
    """

    def __init__(
        self,
        request: "tuple[str, *tuple[object, ...]]",
        origin: int,
        ramps: "Ramps",
        count: "int | None",
        end: int,
        final: int,
        is_current: "Callable[[Effect], bool]" = bool,
    ) -> None:
        self.request = request
        self.name = request[0]
        self.final = final
        self.is_over = self.is_up = self._is_held = self._was_skipped = False
        self.began_ms = ticks_ms()
        self._gone_ms = 0  # Of this cycle, at the last look.
        self.origin = self._from = origin
        self._ramps = ramps
        self._cycle_ms = sum([ms for _, ms in ramps])
        self._cycles_left = count
        self._is_flash = len(ramps) > 1 and not (origin and min(ramps)[0])
        self.end = end
        self._is_current = is_current

    def __repr__(self) -> str:
        return "<%s: %s>" % (self.name, "running" if self._is_current(self) else "ended")

    async def _until_ended(self) -> bool:
        import asyncio  # Whoever awaits has loaded it, so this reads no file.

        while self._is_current(self):
            await asyncio.sleep(STEP_MS / 1000)
        return self.is_over and not self._was_skipped

    __iter__ = _until_ended  # MicroPython awaits through __iter__.

    def __await__(self) -> "Generator[object, None, bool]":
        return self._until_ended().__await__()

    def is_running(self) -> bool:
        """Whether its time is not up yet."""
        self.setting()
        return not self.is_over

    def hold(self) -> None:
        """Keeps it where it is until release(), and a fade from dark at its first light."""
        self._from = self._from or 1
        self._is_held = True

    def release(self) -> None:
        """Lets its time run."""
        self.began_ms = ticks_add(ticks_ms(), -self._gone_ms)
        self._is_held = False

    def skip(self) -> None:
        """Takes it to its end at once. Whoever awaits it hears that it was cut short."""
        if not self.is_over:
            self._was_skipped = True
            self.is_over = True

    def end_within(self, ms: int) -> None:
        """Takes it to its end now, if it would get there in so many ms."""
        gone_ms = self._gone_ms if self._is_held else ticks_diff(ticks_ms(), self.began_ms)
        if self._cycles_left and self._cycles_left * self._cycle_ms <= gone_ms + ms:
            self.is_over = True

    def setting(self) -> int:
        """The setting for this moment."""
        elapsed = self._gone_ms
        if not (self._is_held or self.is_over):
            elapsed = ticks_diff(ticks_ms(), self.began_ms)
            if not 0 <= elapsed < self._cycle_ms:
                elapsed = self._next_cycle()
        if self.is_over:
            return self.final
        self._gone_ms = elapsed
        height, at = self._from, 0
        target, ms = self._ramps[0]
        while elapsed >= ms:
            elapsed, height, at = elapsed - ms, target, at + 1
            target, ms = self._ramps[at]
        if self._cycles_left == 1 and at == len(self._ramps) - 1:
            target = self.end
        self.is_up = self._is_flash and target <= height
        while ms >> 16:  # Keeps the product a small int.
            elapsed, ms = elapsed >> 1, ms >> 1
        return height + (target - height) * elapsed // (ms + 1)

    def _next_cycle(self) -> int:
        """Moves on to the present cycle, if there is one, and returns the ms since it began."""
        began, left = self.began_ms, self._cycles_left
        elapsed = ticks_diff(ticks_ms(), began)
        cycles = elapsed // self._cycle_ms if self._cycle_ms else 1
        if left is not None and cycles >= left:
            self.is_over = True
        elif cycles:
            began, left = ticks_add(began, cycles * self._cycle_ms), left and left - cycles
            self.began_ms, self._cycles_left, self._from = began, left, self._ramps[-1][0]
        return elapsed - cycles * self._cycle_ms
