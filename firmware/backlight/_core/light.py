"""The commands that every light has. Those that start an effect are in fading.py."""

from machine import Pin
from micropython import const

from .._rp2040.clocks import clocks
from .checks import check_callback, hundredths, number, whole
from .curve import Curve
from .fading import FadingLight, duration
from .setting import FULL, FULL_U16, OFF, as_percent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Self, overload

    from .._rp2040.pins import Claim
    from .curve import Shape
    from .effects import Effect
    from .life import Restore

    Status = dict[str, str | float | bool | dict[str, float] | None]

_PRESS = const(10)  # The points of a step, unless it takes more to show.


class Light(FadingLight):
    """A dimmable light. A chip's class claims the pins, and adds how it shows a setting."""

    OUT = Pin.OUT
    _given_u16 = 0
    _freq = 0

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
        self._as_given = brightness
        default = hundredths("brightness", brightness) or FULL | OFF
        fade_in = duration("fade_in", fade_in)
        if restore not in (None, "last", "on", "off"):
            raise ValueError('restore must be "last", "on", "off" or None, not %r' % (restore,))
        if not (caps is None or isinstance(caps, dict)):
            raise TypeError('caps must be a dict such as {"heat": 0}, not %r' % (caps,))
        declared = {_cap_name(name): hundredths("cap", at) for name, at in (caps or {}).items()}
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
        if callable(x):
            raise TypeError("value must be true or false, not %r" % (x,))
        self._want(self._last() if x else 0)
        return None

    __call__ = value
    high = on
    low = off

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

    def init(
        self,
        mode: "int | None" = None,
        pull: "int | None" = None,
        *,
        value: object = None,
        freq: "float | None" = None,
        duty_u16: "int | None" = None,
    ) -> None:
        """As a Pin or a PWM: each keyword acts as the method of its name."""
        if mode not in (None, -1, Pin.OUT):
            raise ValueError("mode must be OUT, not %r" % (mode,))
        self.freq(freq)
        self.value(value)
        self.duty_u16(duty_u16)

    def freq(self, hz: "float | None" = None) -> "int | None":
        """As a PWM: reads the light's own rate, which it keeps whatever is asked."""
        if hz is None:
            return self._freq
        number("freq", hz, 1, 100_000_000)
        return None

    def brighter(self, step: "float | None" = None, *, ms: int = 0) -> None:
        """Raises the brightness by `step`, or else by enough to show. With `ms`, it fades."""
        start = self._step_start()
        points = self._press(start, 1) if step is None else number("step", step, 0, 100)
        self._nudge(start, min(self._percent(start) + points, 100), 1, ms)

    def dimmer(self, step: "float | None" = None, least: float = 0, *, ms: int = 0) -> None:
        """Lowers the brightness likewise, from what is shown, down to `least`."""
        wanted = self._step_start()
        start = self._caps.apply(wanted) or wanted
        points = self._press(start, -1) if step is None else number("step", step, 0, 100)
        left = self._percent(start) - points
        # Fractions leave a residue: floats are inexact, and a reset keeps only hundredths.
        if left <= number("least", least, 0, 100) + (min(points / 2, 0.05) if left % 1 else 0):
            left = min(least, self._percent(wanted))
        self._nudge(wanted, left, -1, ms)

    if TYPE_CHECKING:

        @overload
        def cap(self, name: str, percent: None = None) -> float: ...
        @overload
        def cap(self, name: str, percent: float) -> None: ...
        @overload
        def cap(self, name: str, percent: float, ms: int) -> "Effect": ...

    def cap(
        self, name: str, percent: "float | None" = None, ms: int = 0
    ) -> "float | Effect | None":
        """Holds the light at or under a brightness, or reads that cap. 100 lifts it.

        With `ms` it fades, and the result can be awaited.
        """
        if percent is None and ms == 0:
            return self._caps.in_force().get(_cap_name(name), 100)
        limit = hundredths("cap", percent)  # type: ignore[arg-type]
        peak = max(self._as_brightness(self._wanted()), self._as_brightness(self._last()))
        fade = self._caps.plan(_cap_name(name), limit, duration("ms", ms), peak)
        if ms:
            self._task.require_timer()
        if ms and percent and self._wanted() and not self._caps.limit:
            self._await_light(fade)
        self._task.wake(False)
        self._caps.set(name, fade, peak)
        self.update()
        return fade if ms else None

    if TYPE_CHECKING:

        @overload
        def ceiling(self, percent: None = None) -> float: ...
        @overload
        def ceiling(self, percent: float) -> None: ...

    def ceiling(self, percent: "float | None" = None) -> "float | None":
        """Sets the real brightness that 100 gives, and so scales every other, or reads it."""
        if percent is None:
            return as_percent(self._curve.ceiling)
        ceiling = self._curve.check_ceiling(percent)
        self._task.wake(False)
        self._caps.set_ceiling(ceiling)
        self.update()
        return None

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
            "ceiling": self.ceiling(),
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

    def _step_start(self) -> int:
        """A step starts from where the light is going, but in a fade() from where it is."""
        return self._wanted() if self._wish is self._plain_fade else self._target()

    def _press(self, start: int, sign: int) -> int:
        """The points that a step from a setting needs to show, if any step can."""
        points = _PRESS
        if self._change(start, 100 * sign) * sign > 0:
            while self._change(start, points * sign) * sign <= 0:
                points += 1
        return points

    def _change(self, start: int, points: int) -> int:
        """How much more is seen so many points above a setting."""
        end = min(max(self._as_brightness(start, 100) + 100 * points, 0), FULL)
        return self._seen(end) - self._seen(start)

    def _seen(self, setting: int) -> int:
        """A number that rises with the light that a setting really gives."""
        return self._light_of(self._caps.apply(setting))

    def _nudge(self, start: int, percent: float, sign: int, ms: int) -> None:
        setting = hundredths("brightness", percent)
        # A duty or a level may lie beyond a brightness that reads as further on.
        if (self._light_of(setting) - self._light_of(start)) * sign < 0:
            return
        if ms != 0:
            self._fade(setting, ms)
        else:
            self._want(setting)
        self._as_given = percent

    def _from_u16(self, n: int) -> int:
        """The lowest brightness that reaches a share of full light."""
        curve = self._curve
        return curve.count_below(n * curve.output(FULL) // FULL_U16) + 1 if n else 0

    def _percent(self, setting: int) -> float:
        amount, given = self._as_brightness(setting, 100), self._as_given
        return given if hundredths("brightness", given) == amount else as_percent(amount)


def _cap_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError("a cap's name must be text, not %r" % (name,))
    return name
