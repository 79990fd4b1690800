"""Has a light follow the BL_DIM and BL_ON signals of a display's own board."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from ._core.life import open_lights
from ._core.ticker import STEP_MS, Task
from ._rp2040.clocks import clock_listeners
from ._rp2040.meter import Meter, disown_slice
from ._rp2040.pins import claims, gpio_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._core.light import Light
    from ._rp2040.pins import PinLike

    Span = tuple[int, int, bool]

_CAP = "enable"
_LOOK_MS = const(110)  # From one look at the light to the next, if no span ends sooner.
_BLIND_MS = const(400)  # With no span for this long, the program is too busy to leave one.
_FADE_MS = const(100)  # One span, so that a duty that keeps moving gives an even ramp.

# A stretch of time holds part of a period too, which puts its high time out by a quarter of a
# period at most: 2500 µs at 100 Hz. An interrupt between reading the count and the time adds more.
_DOUBT_US = const(2700)
_SPANS = const(10)  # Over these, that doubt is 27 hundredths of a percent.
_GLANCE_DOUBT = const(100)
_DEAD_BAND = const(42)  # More than a settled duty is out by, and with twice the doubt under 100.

_followers: "dict[Light, Follower]" = {}


class Follower:
    """`light` takes its brightness from the duty on `dim`, and is dark while `enable` is low.

    `dim` is an odd GPIO, and takes its whole PWM slice. With `invert`, its low time counts.
    """

    def __init__(
        self,
        light: "Light",
        dim: "PinLike | None" = None,
        enable: "PinLike | None" = None,
        invert: bool = False,
    ) -> None:
        if light not in open_lights:
            raise ValueError("light must be a light that is open, not %r" % (light,))
        if dim is None and (enable is None or invert):
            raise ValueError("invert needs the dim pin" if invert else "give dim, enable or both")
        dim_gpio = None if dim is None else _free_gpio("dim", dim)
        enable_gpio = None if enable is None else _free_gpio("enable", enable)
        if dim_gpio == enable_gpio:
            raise ValueError("dim and enable must differ, not both be GP%s" % dim_gpio)
        self._meter = None if dim_gpio is None else Meter(dim_gpio, invert)
        if light in _followers:
            _followers[light].deinit()
        self._light = light
        light.hold.needs_command = False  # It is lit by itself from now on.
        self._fault = getattr(light, "fault", bool)
        self._enable = None if enable_gpio is None else Pin(enable_gpio, Pin.IN, Pin.PULL_DOWN)
        self._is_enabled = None if self._enable else True  # None until the pin has been read.
        # A light that was kept or stored stays as it is, unless the input says otherwise.
        self._duty = _Duty(round(light.brightness() * 100))
        self._is_due = False
        self._looked_ms = self._measured_ms = ticks_ms()
        self._task = Task(self._poll)
        _followers[light] = self
        clock_listeners.append(self._on_clocks)
        try:
            if self._meter:
                self._meter.open()
            self._poll()
            self._task.open()
            self._task.require_timer()
        except BaseException:
            self.deinit()
            raise

    def deinit(self) -> None:
        """Stops following and gives back the pins. The light stays as bright or dark as it is."""
        light = self._light
        if _followers.get(light) is not self:
            return
        del _followers[light]
        self._task.close()
        clock_listeners.remove(self._on_clocks)
        if self._meter:
            self._meter.close()
        if self._is_enabled is False and light in open_lights:
            with light.hold:
                light.off()
                light.cap(_CAP, 100)

    def _on_clocks(self) -> None:
        if self._meter:
            self._meter.restart()

    def _poll(self) -> int:
        """At most ticks it only reads the inputs, to leave the program its time."""
        if self._enable and (is_enabled := self._enable() == 1) is not self._is_enabled:
            self._gate(is_enabled)
        # In standby, many boards leave their dim signal at a level that asks for nothing.
        span = self._meter.read() if self._meter and self._is_enabled else None
        is_late = ticks_diff(ticks_ms(), self._looked_ms) >= _LOOK_MS
        if span or is_late or (self._is_due and self._is_enabled):
            self._looked_ms = ticks_ms()
            self._look(span)
        return STEP_MS

    def _gate(self, is_enabled: bool) -> None:
        """With a cap, so that nothing gets past it and nothing is stored."""
        light = self._light
        if not is_enabled:
            self._is_due = True  # For when it rises.
        elif self._is_enabled is False:  # Before the cap lifts, so that no old brightness shows.
            self._look(None, is_waking=True)
        else:  # At the start, a duty has yet to be measured, and a fade_in is left to run.
            self._is_due = not (self._meter or light.status()["effect"])
        with light.hold:
            light.cap(_CAP, 100 if is_enabled else 0)
        self._is_enabled = is_enabled

    def _look(self, span: "Span | None", is_waking: bool = False) -> None:
        light, meter = self._light, self._meter
        if light not in open_lights:
            self.deinit()
        elif meter and not meter.is_intact():
            self.deinit()
            with light.hold:
                light.off()
            print("backlight: %r is off: GP%d or its PWM slice was taken" % (light, meter.gpio))
        elif is_waking or self._is_enabled:
            if (meter and self._has_moved(meter, span, is_waking)) or self._fault():
                self._is_due = True  # After a fault, for when it is cleared.
            if self._is_due and not self._fault():
                with light.hold:
                    self._show(is_waking)

    def _has_moved(self, meter: Meter, span: "Span | None", is_waking: bool) -> bool:
        is_blind = ticks_diff(ticks_ms(), self._measured_ms) > _BLIND_MS
        if not (span or is_waking or is_blind):
            return False
        self._measured_ms = ticks_ms()
        return self._duty.moves(*span) if span else self._duty.jumps(meter.glance())

    def _show(self, is_waking: bool) -> None:
        light, percent = self._light, self._duty.hundredths / 100
        try:
            if not self._meter:
                light.on()
            elif percent and light.brightness() and not is_waking:
                light.fade(percent, _FADE_MS)
            else:  # A fade from dark would wait out a soft start at the dimmest, which is slow.
                light.brightness(percent)
        except Exception:
            self._is_due = False
            if not self._fault():  # One may have struck since it was asked for.
                raise
        self._is_due = False


class _Duty:
    """The duty to show, which moves only when the spans prove it wrong.

    The latest span proves a large change at once, and several together a small one. The duty
    then moves no further than is proved, so it never overshoots, until ten spans settle it.
    """

    def __init__(self, hundredths: int) -> None:
        self.hundredths = hundredths
        self._spans: list[tuple[int, int]] = []  # The latest comes first.
        self._is_settled = True

    def moves(self, high_us: int, us: int, follows_gap: bool) -> bool:
        """Takes a span. True if the duty has changed."""
        before, spans = self.hundredths, self._spans
        del spans[0 if follows_gap or not high_us else _SPANS - 1 :]
        if not high_us:
            self.hundredths, self._is_settled = 0, True
            return before != 0
        spans.insert(0, (high_us, us))
        high_us = us = 0
        for age in range(len(spans)):
            high_us += spans[age][0]
            us += spans[age][1]
            mean, doubt = high_us * 100 // (us // 100), _DOUBT_US * 10_000 // us
            if abs(mean - before) > doubt + _DEAD_BAND:
                self.hundredths = min(mean - doubt if mean > before else mean + doubt, 10_000)
                # The change itself may lie in this span, unless this only refines the last move.
                del spans[age + 1 if age and not self._is_settled else age :]
                self._is_settled = False
                return True
        if len(spans) == _SPANS and not self._is_settled:
            if before % 100 or abs(mean - before) > doubt:  # A whole percent gets the benefit.
                self.hundredths = min((mean + 5) // 10 * 10, 10_000)
            self._is_settled = True
        return self.hundredths != before

    def jumps(self, glanced: int) -> bool:
        """Takes the duty from a glance, to the nearest percent. True if it has changed."""
        if abs(glanced - self.hundredths) <= _GLANCE_DOUBT and (glanced or not self.hundredths):
            return False
        self.hundredths, self._is_settled = min((glanced + 50) // 100 * 100, 10_000), False
        return True


def _free_gpio(name: str, pin: "PinLike") -> int:
    gpio = gpio_number(name, pin)
    for claim, light in claims.items():
        if gpio in claim.gpios:
            raise ValueError("%s: GP%d belongs to %r" % (name, gpio, light))
        if name == "dim" and any((gpio ^ other) & 14 == 0 for other, _ in claim.pwm_rates):
            raise ValueError("dim: GP%d's PWM slice belongs to %r" % (gpio, light))
    return gpio


def follow_at_boot(light: "Light", dim: "int | None", enable: "int | None", invert: bool) -> None:
    """Makes the Follower of a deployed light. No program runs yet, so none has a claim."""
    if dim is not None:
        disown_slice(dim)
    Follower(light, dim, enable, invert)
