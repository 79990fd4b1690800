"""A light on any PWM pin: a bare LED, or a backlight whose own driver has a dimming input."""

from time import ticks_diff, ticks_ms

from machine import PWM, Pin
from micropython import const

from ._core.checks import hundredths, whole
from ._core.light import Light
from ._core.setting import DUTIES, FULL, FULL_U16, LEVELS, as_percent, duty_u16_of
from ._rp2040.clocks import STOPPING, clocks
from ._rp2040.pins import Claim
from ._rp2040.pwm import has_pwm, runs_at, stop_counting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import overload

    from ._core.curve import Shape
    from ._core.life import Restore
    from ._core.light import Status
    from ._rp2040.pins import PinLike

_FAMILY = const(2)


class PWMLight(Light):
    """`pwm` is high for light, or low with `invert`. `enable` is high while the light is on."""

    def __init__(
        self,
        pwm: "PinLike",
        enable: "PinLike | None" = None,
        *,
        freq: int = 1000,
        invert: bool = False,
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
        claim = Claim(_FAMILY)
        self._gpio = claim.add("pwm", pwm)
        self._pin = Pin(self._gpio)
        self._enable = None if enable is None else Pin(claim.add("enable", enable))
        self._freq = whole("freq", freq, 50, 50_000)
        claim.add_pwm(self._gpio, self._freq)
        if invert not in (False, True):
            raise TypeError("invert must be True or False, not %r" % (invert,))
        self._invert = invert
        self._pwm: PWM | None = None
        self._is_connected = False
        self._parked_ms = ticks_ms()
        super().__init__(
            claim,
            max(self._freq, 1000) / 1_000_000,  # A thousandth of full, and no pulse under 1 µs.
            FULL_U16,
            brightness=brightness,
            floor=floor,
            ceiling=ceiling,
            curve=curve,
            gain=gain,
            fade_in=fade_in,
            keep=keep,
            restore=restore,
            caps=caps,
        )

    if TYPE_CHECKING:

        @overload
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the share of each period that gives light, 0 to 100, or reads it."""
        if percent is None:
            light = self._light_of(self._caps.apply(self._wanted()))
            return as_percent((light * FULL + FULL_U16 // 2) // FULL_U16)
        amount = hundredths("duty", percent)
        self._want(DUTIES + amount if amount else 0)
        return None

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        status["duty"], status["freq"] = self.duty(), self._freq
        return status

    def _show(self, setting: int, is_unknown: bool) -> int:
        if self._pwm and self._is_connected and has_pwm(self._gpio):
            self._pwm.duty_u16(self._light_of(setting))
        else:
            # A channel keeps its old duty, which may be another program's, until its period ends.
            if not self._pwm:
                self._connect(0)
            self._darken()
            period_ms = 1000 // self._freq + 2
            if 0 <= (since_ms := ticks_diff(ticks_ms(), self._parked_ms)) < period_ms:
                return period_ms - since_ms
            self._connect(self._light_of(setting))
        if self._enable:
            self._enable.init(Pin.OUT, value=1)
        return 0

    def _darken(self) -> None:
        if self._enable:
            self._enable.init(Pin.OUT, value=0)
        self._pin.init(Pin.OUT, value=self._invert)  # A PWM that stops may rest at either level.
        if self._pwm and self._is_connected:
            self._pwm.duty_u16(0)  # deinit() would freeze the other pin of its slice too.
            self._parked_ms = ticks_ms()
        self._is_connected = False

    def _connect(self, duty: int) -> None:
        stop_counting(self._gpio)
        self._pwm = PWM(self._pin, freq=self._freq, duty_u16=duty, invert=self._invert)
        self._is_connected = True

    def _light_of(self, setting: int) -> int:
        if setting <= FULL:
            return self._curve.output(setting)
        return duty_u16_of(setting) if setting <= LEVELS else -1

    def _needs_clock(self, setting: int) -> bool:
        return clocks.change == STOPPING and self._light_of(setting) < FULL_U16

    def _on_clocks(self) -> None:
        if self._pwm:
            self._pwm.freq(self._freq)
        super()._on_clocks()

    def _take_over(self, setting: int) -> bool:
        if runs_at(self._gpio, self._freq):
            self._connect(self._light_of(setting))
        return self._is_connected
