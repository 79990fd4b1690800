"""The commands that every light has."""

from time import sleep_ms

from micropython import const

from .._rp2040.clocks import clocks
from .caps import NO_CAP
from .checks import check_callback, hundredths, number, whole
from .curve import Curve
from .effects import LONGEST_MS, Effect
from .life import OpenLight
from .setting import FULL, FULL_U16, LEVELS, OFF, SETTING_MASK, as_percent
from .ticker import STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Self, overload

    from .._rp2040.pins import Claim
    from .curve import Shape
    from .effects import Ramps
    from .life import Restore

    Status = dict[str, str | float | bool | dict[str, float] | None]

_ROUNDING = const(2)  # Of an output that has been through a percentage.


class Light(OpenLight):
    """A dimmable light. A chip's class claims the pins, and adds how it shows a setting."""

    _given_u16 = 0

    def __init__(
        self,
        claim: "Claim",
        dimmest: float,
        full: int,
        *,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "Shape" = "perceptual",
        gain: float = 1,
        fade_in: int = 0,
        keep: bool = False,
        restore: "Restore" = None,
        caps: "dict[str, float] | None" = None,
    ) -> None:
        super().__init__(Curve(curve, floor, ceiling, gain, dimmest, full), self._step)
        self._as_given = brightness  # The last brightness, before it was rounded.
        default = hundredths("brightness", brightness) or FULL | OFF
        fade_in = _duration("fade_in", fade_in)
        if restore not in (None, "last", "on", "off"):
            raise ValueError('restore must be "last", "on", "off" or None, not %r' % (restore,))
        if not (caps is None or isinstance(caps, dict)):
            raise TypeError('caps must be a dict such as {"heat": 0}, not %r' % (caps,))
        declared = {name: _cap_limit(name, percent) for name, percent in (caps or {}).items()}
        try:
            kept = self._open(claim, keep, declared)
            at_power_up = (self._recall(restore, default) if restore else 0) or default
            self.hold.needs_command = at_power_up >= OFF
            with self.hold:
                self._start_up(kept or at_power_up, 0 if kept else fade_in)
            clocks.stand_in()  # Last, as it takes a while and the light should be watched first.
        except BaseException:
            self._caps.leave_hold()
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

    def brightness(self, percent: "float | None" = None) -> "float | None":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent is None:
            return self._percent(self._wanted())
        setting = hundredths("brightness", percent)
        self._as_given = percent
        self._want(setting)
        return None

    def on(self, ms: int = 0) -> "Effect | None":
        """Returns to the last brightness, or full if there was none. With `ms`, it fades."""
        if ms != 0:
            return self._fade(self._last(), ms)
        self._want(self._last())
        return None

    def off(self, ms: int = 0) -> "Effect | None":
        """Turns the light off. With `ms`, it fades."""
        if ms != 0:
            return self._fade(0, ms)
        self._want(0)
        return None

    def toggle(self, ms: int = 0) -> "Effect | None":
        """Turns the light off if it is on, and on if it is off. With `ms`, it fades."""
        is_on = self._target() if ms else self._wanted()  # A second press turns a fade round.
        is_held_dark = self._caps.held == 0  # Then it looks just as it does at power-up.
        return self.off(ms) if is_on and not is_held_dark else self.on(ms)

    def value(self, x: object = None) -> "int | None":
        """As a Pin: a true `x` is on() and a false one is off(). It reads 1 or 0."""
        if x is None:
            return int(self._wanted() > 0)
        self._want(self._last() if x else 0)
        return None

    __call__ = value

    def duty_u16(self, n: "int | None" = None) -> "int | None":
        """As a PWM: sets the share of full light, 0 to 65 535, or reads it."""
        if n is None:
            wanted, light_of = self._wanted(), self._light_of
            if self._from_u16(self._given_u16) == wanted:
                return self._given_u16
            full = light_of(FULL)
            return min((light_of(wanted) * FULL_U16 + full - 1) // full, FULL_U16)  # Rounded up.
        self._given_u16 = whole("duty_u16", n, 0, FULL_U16)
        self._want(self._from_u16(self._given_u16))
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
        limit = _cap_limit(name, percent)
        peak = max(self._as_brightness(self._wanted()), self._as_brightness(self._last()))
        fade = self._caps.plan(name, limit, _duration("ms", ms), peak)
        if ms:
            self._task.require_timer()
        if ms and percent and self._wanted() and not self._caps.limit:
            self._await_light(fade)
        self._task.wake(False)
        self._caps.set(name, fade)
        self.update()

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
        is_moving = True
        while is_moving:  # It takes the steps itself, since no timer ticks in a callback.
            if self._is_busy:  # This callback has broken into update(), which would let fades go.
                self._rise.release()
            effect = self._effect()
            fades = self._caps.moving + ([effect] if effect else [])
            is_moving = any([fade.is_running() for fade in fades])
            self._caps.is_stale = True
            self._finish()
            sleep_ms(2 if is_moving else 0)

    async def wait_async(self) -> None:
        """Waits until no effect is running, as a coroutine."""
        while effect := self._effect():
            await effect

    def on_change(self, function: "Callable[[Self], object] | None") -> None:
        """Has a function called with the light, when the wanted or shown brightness has settled."""
        check_callback("on_change", function)
        wanted = self._wanted()
        self._told = (wanted, self._caps.apply(wanted))
        self._is_heard = True
        self._on_change = function

    def on_fault(self, function: "Callable[..., object] | None") -> None:
        """Has a function called with each Fault. A light that is not watched has none."""
        check_callback("on_fault", function)

    def save(self) -> None:
        """Stores now what `restore` would store later."""
        if not self._store:
            raise RuntimeError("save() needs an open light with restore")
        self._task.wake(False)
        self._store.save(self._to_store())

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        wanted, effect = self._wanted(), self._effect()
        return {
            "chip": type(self).__name__,
            "brightness": self._percent(wanted),
            "shown": self._percent(self._caps.apply(wanted)),
            "target": self._percent(self._target()),
            "last": self._percent(self._last()),
            "caps": self._caps.in_force(),
            "effect": effect.name if effect else None,
            "kept": self._slot.is_held() and self._caps.is_kept,
        }

    def _start_up(self, memory: int, fade_in: int) -> None:
        """Unlike a command, it raises no Fault."""
        self._memory = memory
        if self._store:
            self._task.wake(False)
        if memory < OFF and fade_in:
            self._fade(memory, fade_in)
        elif memory < OFF:
            self._wish = memory
            self._finish()
        else:
            self.update()

    def _last(self) -> int:
        """The setting that on() returns to."""
        return self._memory & SETTING_MASK

    def _target(self) -> int:
        """The setting at which the light will come to rest."""
        wish = self._wish
        return self._wanted() if isinstance(wish, int) or self._is_faulted() else wish.final

    def _nudge(self, percent: float, sign: int) -> None:
        """A duty or a level may lie beyond a brightness that reads as further on."""
        light_of = self._light_of
        if (light_of(hundredths("brightness", percent)) - light_of(self._wanted())) * sign >= 0:
            self.brightness(percent)

    def _from_u16(self, n: int) -> int:
        """The lowest brightness that reaches a share of full light."""
        curve = self._curve
        return curve.count_below(n * curve.output(FULL) // FULL_U16) + 1 if n else 0

    def _as_brightness(self, setting: int, grain: int = 1) -> int:
        """A setting as a brightness in hundredths. A duty or a level is rounded to `grain`."""
        if setting <= FULL:
            return setting
        output, count_below = self._light_of(setting), self._curve.count_below
        if setting > LEVELS:  # A brightness is rounded down to a level.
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
        top = self._last() if high is None else hundredths("high", high)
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
        is_fade = request[0] == "fade"
        self.update()  # An effect may have moved on since its last step, or the chip have tripped.
        if final or not is_fade:
            self._admit(FULL)
        running, wanted = self._effect(), self._wanted()
        if running and running.request == request:
            return running
        is_held = self._caps.held != NO_CAP
        if is_held:  # This may end the hold, and must not jump to what was wanted before the reset.
            wanted = self._caps.apply(wanted)
        origin = self._as_brightness(wanted)
        first_target, first_ms = ramps[0]
        if not first_target and self._light_of(wanted) < self._light_of(1):
            origin = 0  # On the way down from here, any brightness would be more light.
        effect = Effect(request, origin, ramps, count, end, final, self._is_current)
        if is_fade and wanted == final:
            effect.is_over = True
            if running or is_held or not final:
                self._want(final)
            return effect
        self._task.require_timer()
        if is_fade and final and first_ms:
            self._await_light(effect)
        self._task.wake(False)
        self._wish = effect
        if is_held:
            self._heed_hold(max([target for target, _ in ramps]))
        self.update()
        return effect

    def _await_light(self, fade: Effect) -> None:
        """Has a fade wait for the light to appear, if that is dark."""
        if self._sent <= 0 or self._rise.fades:
            self._rise.hold(fade)

    def _is_current(self, effect: Effect) -> bool:
        return self._effect() is effect


def _cap_limit(name: str, percent: float) -> int:
    if not isinstance(name, str):
        raise TypeError("a cap's name must be text, not %r" % (name,))
    return hundredths("cap", percent)


def _duration(name: str, ms: float, least: int = 0) -> int:
    return round(number(name, ms, least, LONGEST_MS))
