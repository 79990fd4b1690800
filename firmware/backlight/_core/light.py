"""The commands that every light has."""

import gc
from time import sleep_ms

import micropython
from micropython import const

from .._rp2040.clocks import clock_listeners, clocks
from .._rp2040.pins import claims
from .._rp2040.pwm import FULL_U16
from .._rp2040.scratch import CAP_TAG, LIGHT_TAG, Slot
from .arbiter import IS_CLOSED, IS_HEARD, WANTED, Arbiter
from .checks import call_back, check_callback, hundredths, number, whole
from .curve import Curve
from .effects import LONGEST_MS, STEP_MS, Effect
from .setting import FULL, OFF, SETTING_BITS, SETTING_MASK, as_percent
from .ticker import steps, tick_soon

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Literal, Self, overload

    from .._rp2040.pins import Claim
    from .arbiter import Drivers
    from .curve import Shape
    from .driver import Status
    from .effects import Ramps
    from .store import Store

    Restore = Literal["last", "on", "off"] | None

_ROUNDING = const(2)  # Of an output that has been through a percentage.

# Being listed here also keeps a light alive, and watched, when the program drops its last
# reference to it.
open_lights: "list[Light]" = []


class Light:
    """A dimmable light. A chip's class makes the drivers, and claims the pins that they use."""

    _store: "Store | None" = None
    _on_change: "Callable[[Self], object] | None" = None
    _told = _given_u16 = 0

    def __init__(
        self,
        claim: "Claim",
        drivers: "Drivers",
        *,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "Shape" = "perceptual",
        gain: float = 1,
        fade_in: int = 0,
        keep: bool = False,
        restore: "Restore" = None,
    ) -> None:
        assert drivers[0]
        self._arbiter = Arbiter(drivers, Curve(curve, floor, ceiling, gain, drivers[0]))
        self._claim = claim
        self._as_given = brightness  # The last brightness, before it was rounded.
        default = hundredths("brightness", brightness) or FULL | OFF
        fade_in = _duration("fade_in", fade_in)
        if restore not in (None, "last", "on", "off"):
            raise ValueError('restore must be "last", "on", "off" or None, not %r' % (restore,))
        for light in claim.make_room():
            light.deinit()
        drivers[0].open()
        claims[claim] = self
        open_lights.append(self)
        steps.append(self._step)
        clock_listeners.append(self._arbiter.on_clocks)
        try:
            self._start_up(default, fade_in, keep, restore)
        except BaseException:
            self.deinit()
            raise

    def __repr__(self) -> str:
        return "<%s on GP%d>" % (type(self).__name__, self._claim.gpios[0])

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    if TYPE_CHECKING:

        @overload
        def brightness(self, percent: None = None) -> float: ...
        @overload
        def brightness(self, percent: float) -> None: ...

    @micropython.native  # The path from a command to the pins.
    def brightness(self, percent: "float | None" = None) -> "float | None":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent is None:
            return self._percent(self._wanted())
        if type(percent) is int and percent >= 0 and percent <= 100:
            setting = percent * 100
        else:
            setting = hundredths("brightness", percent)
        self._as_given = percent
        if not self._arbiter.want(setting, None):
            self._refuse()
        return None

    def on(self, ms: int = 0) -> "Effect | None":
        """Returns to the last brightness, or full if there was none. With `ms`, it fades."""
        return self._go(self._arbiter.last(), ms)

    def off(self, ms: int = 0) -> "Effect | None":
        """Turns the light off. With `ms`, it fades."""
        return self._go(0, ms)

    def toggle(self, ms: int = 0) -> "Effect | None":
        """Turns the light off if it is on, and on if it is off. With `ms`, it fades."""
        is_on = self._target() if ms else self._wanted()  # A second press turns a fade round.
        return self.off(ms) if is_on else self.on(ms)

    def value(self, x: object = None) -> "int | None":
        """As a Pin: a true `x` is on() and a false one is off(). It reads 1 or 0."""
        if x is None:
            return int(self._wanted() > 0)
        self._go(self._arbiter.last() if x else 0, 0)
        return None

    __call__ = value

    def duty_u16(self, n: "int | None" = None) -> "int | None":
        """As a PWM: sets the share of full light, 0 to 65 535, or reads it."""
        if n is None:
            wanted, output_of = self._wanted(), self._arbiter.output_of
            if self._from_u16(self._given_u16) == wanted:
                return self._given_u16
            return min(-(-output_of(wanted) * FULL_U16 // output_of(FULL)), FULL_U16)
        self._given_u16 = whole("duty_u16", n, 0, FULL_U16)
        self._go(self._from_u16(self._given_u16), 0)
        return None

    def brighter(self, step: float = 10) -> None:
        """Raises the brightness by `step`, up to 100."""
        self._nudge(min(self.brightness() + number("step", step, 0, 100), 100), 1)

    def dimmer(self, step: float = 10, least: float = 0) -> None:
        """Lowers the brightness by `step`, down to `least`."""
        now = self.brightness()
        left = now - number("step", step, 0, 100)
        # Fractions leave a residue: floats are inexact, and a reset keeps only hundredths.
        residue = min(step / 2, 0.05 if step % 1 else 0.005)
        self._nudge(
            left if left >= number("least", least, 0, 100) + residue else min(least, now), -1
        )

    def cap(self, name: str, percent: float, ms: int = 0) -> None:
        """Holds the light at or under a brightness, fading over `ms`. 100 lifts the cap."""
        if not isinstance(name, str):
            raise TypeError("a cap's name must be text, not %r" % (name,))
        arbiter = self._arbiter
        peak = max(map(self._as_brightness, (arbiter.state[WANTED], arbiter.last())))
        arbiter.cap(name, hundredths("cap", percent), _duration("ms", ms), peak)

    def fade(self, percent: float, ms: int = 500) -> Effect:
        """Fades to a brightness, in the background. The result can be awaited."""
        effect = self._fade(hundredths("brightness", percent), ms)
        self._as_given = percent
        return effect

    def blink(
        self,
        on_ms: int = 500,
        off_ms: int = 500,
        count: "int | None" = None,
        low: float = 0,
        high: "float | None" = None,
    ) -> Effect:
        """Blinks in the background, `count` times or for ever. The result can be awaited."""
        on_ms, off_ms = _duration("on_ms", on_ms, STEP_MS), _duration("off_ms", off_ms, STEP_MS)
        return self._repeat("blink", on_ms, off_ms, count, low, high)

    def pulse(
        self,
        up_ms: int = 1000,
        down_ms: int = 1000,
        count: "int | None" = None,
        low: float = 0,
        high: "float | None" = None,
    ) -> Effect:
        """Fades up and down in the background, `count` times or for ever. It can be awaited."""
        up_ms, down_ms = _duration("up_ms", up_ms, STEP_MS), _duration("down_ms", down_ms, STEP_MS)
        return self._repeat("pulse", up_ms, down_ms, count, low, high)

    def wait(self) -> None:
        """Blocks until no effect is running and no cap is fading."""
        arbiter = self._arbiter
        while arbiter.step() and not arbiter.driver.refuses():  # No timer ticks in a callback.
            sleep_ms(2)

    async def wait_async(self) -> None:
        """Waits until no effect is running, as a coroutine."""
        while effect := self._arbiter.effect:
            await effect

    def on_change(self, function: "Callable[[Self], object] | None") -> None:
        """Has a function called with the light, when the wanted or shown brightness has settled."""
        check_callback("on_change", function)
        self._told, self._on_change = self._news(), function
        self._arbiter.state[IS_HEARD] = 1

    def on_fault(self, function: "Callable[..., object] | None") -> None:
        """Has a function called with each Fault. A light that is not watched has none."""
        check_callback("on_fault", function)

    def save(self) -> None:
        """Stores now what `restore` would store later."""
        if not self._store:
            raise RuntimeError("save() needs an open light with restore")
        self._store.save()
        tick_soon()

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        arbiter, wanted = self._arbiter, self._wanted()
        effect = None if arbiter.driver.refuses() else arbiter.effect
        status: Status = {
            "chip": type(self).__name__,
            "brightness": self._percent(wanted),
            "shown": self._percent(arbiter.capped(wanted)),
            "target": self._percent(self._target()),
            "last": self._percent(arbiter.last()),
            "caps": arbiter.caps.in_force(),
            "effect": effect.name if effect else None,
            "kept": arbiter.slot.is_held(),
        }
        arbiter.driver.describe(status)
        return status

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        arbiter = self._arbiter
        if arbiter.state[IS_CLOSED]:
            return
        try:
            arbiter.darken()
        finally:
            arbiter.state[IS_CLOSED] = 1
            del claims[self._claim]
            open_lights.remove(self)
            steps.remove(self._step)
            clock_listeners.remove(arbiter.on_clocks)
            self._store = None
            arbiter.slot.close()
            arbiter.cap_slot.close()
            arbiter.drivers[0].close()
            tick_soon()

    def _start_up(self, default: int, fade_in: int, keep: bool, restore: "Restore") -> None:
        """Takes the pins, as they stand if a soft reset left them as the light's memory has it."""
        arbiter, family, gpio = self._arbiter, self._claim.family, self._claim.gpios[0]
        if keep:
            arbiter.slot = Slot(LIGHT_TAG + family, gpio)
            arbiter.cap_slot = Slot(CAP_TAG + family, gpio)
        kept = self._possible(arbiter.slot.found)
        arbiter.slot.hold(kept or FULL | OFF)
        if not self._attach(max((kept >> SETTING_BITS) - 1, 0)):
            kept = 0
        arbiter.curve.fill()
        gc.collect()  # Before more code is loaded, for the reason that the package gives.
        if not arbiter.take_over(kept if kept < OFF else 0):
            arbiter.driver.dark()
        memory, store = kept, None
        if restore:
            from .store import Store

            store = Store("%d-%d" % (family, gpio), restore, arbiter, default, bool(kept))
            memory = kept or self._possible(store.recall())
        memory = memory or default
        arbiter.remember(memory & SETTING_MASK | OFF)
        if store:
            self._use_store(store)
        if memory < OFF and fade_in and not kept:
            self._fade(memory, fade_in)
        elif memory < OFF:
            arbiter.want(memory, None)
        clocks.stand_in()  # Last, because it takes a while and the light should be watched first.

    def _attach(self, mark: int) -> bool:
        """Lets a chip's class use the arbiter. False if it cannot have left this kept mark."""
        return not mark

    def _use_store(self, store: "Store") -> None:
        self._store = store
        self._arbiter.state[IS_HEARD] = 1
        tick_soon()

    def _possible(self, memory: int) -> int:
        """`memory`, or 0 if this light cannot have left it."""
        setting = memory & SETTING_MASK
        return memory if setting and self._arbiter.output_of(setting) >= 0 else 0

    def _step(self) -> int:
        """Moves effects and caps on, and tells of what has settled."""
        arbiter = self._arbiter
        is_moving = arbiter.step()
        if not arbiter.state[IS_HEARD]:
            return STEP_MS * is_moving
        if self._on_change and not arbiter.effect:
            news = self._news()
            # While a cap is fading, only what is wanted can have settled.
            if (news ^ self._told) >> SETTING_BITS * is_moving:
                call_back("on_change", self._on_change, self)
                self._told = news
        ms = self._store.step() if self._store else 0
        return STEP_MS if is_moving else ms

    def _news(self) -> int:
        wanted = self._wanted()
        return wanted << SETTING_BITS | self._arbiter.capped(wanted)

    def _wanted(self) -> int:
        arbiter = self._arbiter
        return 0 if arbiter.driver.refuses() else arbiter.state[WANTED]

    def _target(self) -> int:
        """The setting at which the light will come to rest."""
        arbiter, effect = self._arbiter, self._arbiter.effect
        return effect.final if effect and not arbiter.driver.refuses() else self._wanted()

    def _refuse(self) -> None:
        """Raises the reason why the light cannot be lit, if there is one."""
        if self._arbiter.state[IS_CLOSED]:
            raise RuntimeError("%r was closed or replaced" % self)
        self._arbiter.driver.refuse()

    def _go(self, setting: int, ms: int) -> "Effect | None":
        if ms != 0:
            return self._fade(setting, ms)
        if not self._arbiter.want(setting, None) and setting:
            self._refuse()
        return None

    def _nudge(self, percent: float, sign: int) -> None:
        """A driver's own setting may lie beyond a brightness that reads as further on."""
        output_of = self._arbiter.output_of
        if (output_of(hundredths("brightness", percent)) - output_of(self._wanted())) * sign >= 0:
            self.brightness(percent)

    def _from_u16(self, n: int) -> int:
        """The lowest brightness that reaches a share of full light."""
        curve = self._arbiter.curve
        return n and curve.count_below(n * curve.output(FULL) // FULL_U16) + 1

    def _as_brightness(self, setting: int, grain: int = 1) -> int:
        """A setting as a brightness in hundredths. A driver's own is rounded to `grain`."""
        if setting <= FULL:
            return setting
        arbiter = self._arbiter
        output, count_below = arbiter.output_of(setting), arbiter.curve.count_below
        if arbiter.drivers[(setting - 1) // FULL].is_stepped:
            grains = count_below(output) // grain + 1
        else:
            grains = count_below(output + _ROUNDING) // grain
        return min(max(grains, 1) * grain, FULL)

    def _percent(self, setting: int) -> float:
        amount, given = self._as_brightness(setting, 100), self._as_given
        return given if hundredths("brightness", given) == amount else as_percent(amount)

    def _fade(self, final: int, ms: int) -> Effect:
        target = self._as_brightness(final)
        ramps = ((target, _duration("ms", ms)),)
        return self._start(("fade", final, ms), ramps, 1, target, final)

    def _repeat(
        self,
        name: str,
        up_ms: int,
        down_ms: int,
        count: "int | None",
        low: float,
        high: "float | None",
    ) -> Effect:
        bottom = hundredths("low", low)
        top = self._arbiter.last() if high is None else hundredths("high", high)
        peak = self._as_brightness(top)
        if bottom >= peak:
            raise ValueError("low must be below high, which is %g" % (peak / 100))
        if count is not None:
            count = whole("count", count, 1, 1_000_000)
        up: Ramps = ((peak, up_ms),)
        down: Ramps = ((bottom, down_ms),)
        if name == "blink":
            up, down = ((top, 0), (top, up_ms)), ((bottom, 0),) + down
        ramps = down + up if self._as_brightness(self._wanted()) >= peak else up + down
        final = self._target()  # It ends where the light was going.
        end = self._as_brightness(final) if name == "pulse" else ramps[-1][0]
        return self._start((name, up_ms, down_ms, count, bottom, top), ramps, count, end, final)

    def _start(
        self,
        request: "tuple[str, *tuple[object, ...]]",
        ramps: "Ramps",
        count: "int | None",
        end: int,
        final: int,
    ) -> Effect:
        arbiter, is_fade = self._arbiter, request[0] == "fade"
        if final or not is_fade:
            self._refuse()
        arbiter.step()  # The effect that this one replaces has moved on since its last step.
        running, wanted = arbiter.effect, self._wanted()
        if running and running.request == request:
            return running
        origin = self._as_brightness(wanted)
        if not ramps[0][0] and arbiter.output_of(wanted) < arbiter.output_of(1):
            origin = 0  # On the way down from here, any brightness would be more light.
        effect = Effect(request, origin, ramps, count, end, final, self._is_running)
        if is_fade and wanted == final:
            effect.is_over = True
            if running or not final:
                self._go(final, 0)
        else:
            arbiter.begin(effect, is_fade and final > 0 < ramps[0][1])
        return effect

    def _is_running(self, effect: Effect) -> bool:
        return self._arbiter.effect is effect


def _duration(name: str, ms: float, least: int = 0) -> int:
    return round(number(name, ms, least, LONGEST_MS))
