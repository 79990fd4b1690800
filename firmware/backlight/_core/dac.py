"""A voltage for an analog control: from filtered PWM on a pin, or from the user's own object."""

from time import ticks_diff, ticks_ms

from machine import PWM, Pin
from micropython import const

from .._rp2040.pwm import has_pwm, runs_at, stop_counting
from .checks import GivenUp, number, whole
from .setting import FULL_U16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from .._rp2040.pins import Claim, PinLike

    class HasVoltage(Protocol):
        def voltage(self, volts: float) -> object: ...

    DacLike = PinLike | Callable[[float], object] | HasVoltage

_FREQ_HZ = const(50_000)


class Dac:
    """`source` is a pin, a function of volts, or an object with a voltage(volts) method.

    It gives `volts` at most, which must be `least` or more. `mv` is what it was last set to.
    """

    def __init__(
        self,
        name: str,
        source: "DacLike",
        volts: float,
        least: float,
        settle_ms: int,
        claim: "Claim",
    ) -> None:
        self._full_mv = round(number("dac_volts", volts, least, 5.5) * 1000)
        self.settle_ms = whole("settle_ms", settle_ms, 0, 1000)
        self.mv = -1
        self._has_failed = False  # Whether the last attempt to move it did not finish.
        self._moved_ms = ticks_ms()
        self._pwm: PWM | None = None
        self.is_pin = isinstance(source, (int, str, Pin))
        if self.is_pin:
            self._gpio = claim.add(name, source)  # type: ignore[arg-type]
            claim.add_pwm(self._gpio, _FREQ_HZ)
        else:
            set_volts = getattr(source, "voltage", source)
            if not callable(set_volts):
                raise TypeError("%s must be a pin, a function of volts or have voltage()" % name)
            self._set_volts = set_volts

    def set(self, mv: int) -> None:
        """Puts out `mv` millivolts."""
        is_connected = not self.is_pin or has_pwm(self._gpio)
        if mv == self.mv and is_connected and not self._has_failed:
            return
        self._has_failed = True
        if not self.is_pin:
            try:
                self._set_volts(mv / 1000)
            except KeyboardInterrupt:
                raise GivenUp
        elif self._pwm and is_connected:
            self._pwm.duty_u16(mv * FULL_U16 // self._full_mv)
        else:
            stop_counting(self._gpio)
            duty = mv * FULL_U16 // self._full_mv
            self._pwm = PWM(Pin(self._gpio), freq=_FREQ_HZ, duty_u16=duty, invert=False)
        self.mv = mv
        self._moved_ms = ticks_ms()
        self._has_failed = False

    def park(self, mv: int) -> None:
        """As set(), for a dark light. A function that has failed is left until the next start."""
        try:
            if self.is_pin or not self._has_failed:
                self.set(mv)
        except MemoryError:  # A hard interrupt has no heap for the function's float.
            pass

    def settling_ms(self) -> int:
        """How much longer the voltage takes to arrive."""
        since = ticks_diff(ticks_ms(), self._moved_ms)
        return self.settle_ms - since if 0 <= since < self.settle_ms else 0

    def was_left_running(self) -> bool:
        """Whether the voltage has outlasted a soft reset, which the user's own DAC does."""
        return not self.is_pin or runs_at(self._gpio, _FREQ_HZ)

    def retime(self) -> None:
        """Restores the PWM's rate after the system clock has changed."""
        if self._pwm:
            self._pwm.freq(_FREQ_HZ)
            self._moved_ms = ticks_ms()  # A sleep leaves the filter at a rail.

    def release(self, mode: int) -> None:
        """Leaves a PWM pin low (Pin.OUT) or floating (Pin.IN)."""
        if self.is_pin:
            Pin(self._gpio, mode, value=0)
        if self._pwm:
            self._pwm.duty_u16(0)  # deinit() would freeze the other pin of its slice too.
