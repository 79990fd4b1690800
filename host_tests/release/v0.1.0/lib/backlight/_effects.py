"""Fades, blinks and pulses, for every chip.

An effect is a cycle of ramps in brightness, which is already even to the eye. Each step works out
from the clock where it should be, so a late step loses nothing. One soft timer serves all lights.
"""

from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

import micropython
from machine import Timer, disable_irq, enable_irq
from micropython import const

from ._describe import as_brightness
from ._fault import Fault
from ._light import lights, number, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._light import Light

_STEP_MS = const(10)
_DUTY = const(10_000)
_LEVEL = const(20_000)
_BUSY = const(1)
_DAY_MS = const(86_400_000)

_timer = Timer(-1)


class Effect:
    """A running fade, blink or pulse. Awaiting it waits for its end."""

    def __init__(
        self,
        light: "Light",
        name: str,
        origin: int,
        ramps: "tuple[tuple[int, int], ...]",
        count: int,
        final: int,
    ) -> None:
        """Runs `ramps`, each a target and its ms, `count` times (0: for ever). Leaves `final`."""
        self._light = light
        self._name = name
        self._ramps = ramps
        self._left = count * len(ramps) or -1
        self._final = final
        self._next = self._ms = 0
        self._from = origin
        self._rise = 0
        self._end = as_brightness(light, final) if name == "pulse" else ramps[-1][0]
        self._short_way = _short_way(light)
        self._glide: Any = None
        self._shown = -1
        self._began_ms = ticks_ms()
        if final or max(ramps)[0]:
            light._refuse()
        elif not light._wanted:
            light.off()
            return
        # The timer stops itself when it finds no effect, so the second start is the one that
        # counts. The first is to fail, if no timer is left, before anything has changed.
        _timer.init(period=_STEP_MS, callback=_step_all)
        light._effect = self
        _timer.init(period=_STEP_MS, callback=_step_all)
        light._remember(final)
        self._step()

    def __repr__(self) -> str:
        return "<%s: %s>" % (self._name, "running" if self._light._effect is self else "ended")

    def __iter__(self) -> "Any":
        return self._until_ended()  # MicroPython awaits through __iter__.

    def __await__(self) -> "Any":
        return self._until_ended().__await__()

    async def _until_ended(self) -> None:
        import asyncio

        while self._light._effect is self:
            await asyncio.sleep(_STEP_MS / 1000)

    @micropython.native
    def _step(self) -> None:
        elapsed = ticks_diff(ticks_ms(), self._began_ms)
        ms = self._ms
        if elapsed >= ms:
            elapsed = self._next_ramp(elapsed)
            ms = self._ms
            if elapsed >= ms:
                self._finish()
                return
        shift = 11 if ms >> 16 else 0  # Keeps the product a small int.
        setting = self._from + self._rise * (elapsed >> shift) // ((ms >> shift) + 1)
        if setting == self._shown:
            return
        glide = self._glide
        if glide is None or not 0 < setting < _DUTY:
            self._show(setting)
            return
        # The short way, for a light that is lit and stays so: Light._sync() and _output() in one.
        light = self._light
        irq = disable_irq()  # A hard interrupt may cancel the effect between test and store.
        ours = light._effect is self and light._state != _BUSY
        if ours:
            light._state = _BUSY
            light._wanted = self._shown = setting
        enable_irq(irq)
        if ours:
            table = light._table
            index = setting // 100
            output = table[index]
            try:
                glide(output + (table[index + 1] - output) * (setting - index * 100) // 100)
            except BaseException as error:
                light._recover(isinstance(error, KeyboardInterrupt))
                raise error
            light._state = 0
            if light._wanted != setting:
                light._sync()

    @micropython.native
    def _next_ramp(self, elapsed: int) -> int:
        """Moves on to the ramp that is due, and returns how far into that one we are."""
        while elapsed >= self._ms and self._left:
            elapsed -= self._ms
            self._began_ms = ticks_add(self._began_ms, self._ms)
            self._from += self._rise
            target, self._ms = self._ramps[self._next]
            self._next = (self._next + 1) % len(self._ramps)
            if self._left > 0:
                self._left -= 1
            self._rise = (target if self._left else self._end) - self._from
        return elapsed

    @micropython.native
    def _show(self, setting: int) -> bool:
        """The long way, which can start and stop the chip. False if it must rest first."""
        light = self._light
        if setting and not light._wanted and light._rest_ms():
            return False
        irq = disable_irq()
        if light._effect is self:
            light._wanted = setting
        enable_irq(irq)
        self._glide = None
        light._sync()
        self._shown = setting
        if 0 < setting <= _DUTY:
            self._glide = self._short_way
        return True

    @micropython.native
    def _finish(self) -> None:
        if self._show(self._final):
            irq = disable_irq()
            if self._light._effect is self:
                self._light._effect = None
            enable_irq(irq)


def _short_way(light: "Any") -> "Any":
    """What takes an output from the curve while `light` is lit, if anything does."""
    if light._FAMILY:
        return None if light._dac else light._duty
    return light._dimmer.glide if light._dimmer else light._glide


@micropython.native
def _step_all(_: object) -> None:
    running = False
    for light in lights:
        if effect := light._effect:
            running = True
            try:
                effect._step()
            except Fault:
                pass  # A start was refused. The latch has told the user.
    if not running:
        _timer.deinit()


def _hundredths(name: str, percent: float) -> int:
    return round(number(name, percent, 0, 100) * 100) or int(percent > 0)


def _ms(name: str, ms: float, least: int) -> int:
    return round(number(name, ms, least, _DAY_MS))


def _present(light: "Light") -> int:
    """The brightness to start from. A duty too dim for brightness() to show counts as dark."""
    hundredths = as_brightness(light, light._wanted)
    return 0 if hundredths == 100 and _DUTY < light._wanted <= _LEVEL else hundredths


def fade(light: "Light", percent: float, ms: int) -> Effect:
    """Light.fade()."""
    target = _hundredths("brightness", percent)
    effect = Effect(light, "fade", _present(light), ((target, _ms("ms", ms, 0)),), 1, target)
    light._exact = percent
    return effect


def _repeat(
    light: "Light", name: str, rise: int, fall: int, count: "int | None", low: float, high: "Any"
) -> Effect:
    times = 0 if count is None else whole("count", count, 1, 1_000_000)
    bottom = _hundredths("low", low)
    top = light._last if high is None else _hundredths("high", high)
    peak = as_brightness(light, top)
    if bottom >= peak:
        raise ValueError("low must be below high, which is %g" % (peak / 100))
    up: Any = ((peak, rise),)
    down: Any = ((bottom, fall),)
    if name == "blink":
        up = ((top, 0), (top, rise))
        down = ((bottom, 0), (bottom, fall))
    origin = _present(light)
    ramps = down + up if as_brightness(light, light._wanted) >= peak else up + down
    running = light._effect
    # One blink that replaces another ends where that one would have.
    final = running._final if running and running._name != "fade" else light._wanted
    return Effect(light, name, origin, ramps, times, final)


def blink(
    light: "Light",
    on_ms: int = 500,
    off_ms: int = 500,
    count: "int | None" = None,
    low: float = 0,
    high: "float | None" = None,
) -> Effect:
    """Light.blink()."""
    rise, fall = _ms("on_ms", on_ms, _STEP_MS), _ms("off_ms", off_ms, _STEP_MS)
    return _repeat(light, "blink", rise, fall, count, low, high)


def pulse(
    light: "Light",
    up_ms: int = 1000,
    down_ms: int = 1000,
    count: "int | None" = None,
    low: float = 0,
    high: "float | None" = None,
) -> Effect:
    """Light.pulse()."""
    rise, fall = _ms("up_ms", up_ms, _STEP_MS), _ms("down_ms", down_ms, _STEP_MS)
    return _repeat(light, "pulse", rise, fall, count, low, high)


def wait(light: "Light") -> None:
    """Light.wait()."""
    while effect := light._effect:
        effect._step()  # The timer cannot, if we were called from a callback.
        sleep_ms(2)


async def wait_async(light: "Light") -> None:
    """Light.wait_async()."""
    while effect := light._effect:
        await effect
