"""A voltage for an analog control: from filtered PWM on a pin, or from the user's own object."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from .._rp2040.pwm import FULL_U16, PwmOutput
from .checks import number, whole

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
        self._is_sure = False  # Whether the last attempt to move it has succeeded.
        self._moved_ms = ticks_ms()
        self._pwm: PwmOutput | None = None
        if isinstance(source, (int, str, Pin)):
            self._gpio = claim.add(name, source)
            claim.add_pwm(self._gpio, _FREQ_HZ)
            self._pwm = PwmOutput(self._gpio, _FREQ_HZ, 0)
        else:
            set_volts = getattr(source, "voltage", source)
            if not callable(set_volts):
                raise TypeError("%s must be a pin, a function of volts or have voltage()" % name)
            self._set_volts = set_volts

    def set(self, mv: int) -> None:
        """Puts out `mv` millivolts."""
        pwm = self._pwm
        is_connected = self._is_sure and (pwm is None or pwm.is_running())
        if mv == self.mv and is_connected:
            return
        self._is_sure = False
        if pwm is None:
            self._set_volts(mv / 1000)
        elif is_connected:
            pwm.set_duty(mv * FULL_U16 // self._full_mv)
        else:
            pwm.connect(mv * FULL_U16 // self._full_mv)
        self.mv, self._is_sure = mv, True
        self._moved_ms = ticks_ms()

    def set_if_able(self, mv: int) -> None:
        """As set(), but a hard interrupt, which has no heap for the user's float, leaves it."""
        try:
            self.set(mv)
        except MemoryError:
            pass

    def settling_ms(self) -> int:
        """How much longer the voltage takes to arrive."""
        since = ticks_diff(ticks_ms(), self._moved_ms)
        return self.settle_ms - since if 0 <= since < self.settle_ms else 0

    def needs_clock(self) -> bool:
        """Whether the voltage comes from our PWM."""
        return self._pwm is not None

    def was_left_running(self) -> bool:
        """Whether the voltage has outlasted a soft reset, which the user's own DAC does."""
        return self._pwm is None or self._pwm.was_left_running()

    def retime(self) -> None:
        """Restores the PWM's rate after the system clock has changed."""
        if self._pwm is not None:
            self._pwm.retime()
            self._moved_ms = ticks_ms()  # A sleep leaves the filter at a rail.

    def release(self, mode: int) -> None:
        """Leaves a PWM pin low (Pin.OUT) or floating (Pin.IN)."""
        if self._pwm is not None:
            Pin(self._gpio, mode, value=0)
            self._pwm.set_duty(0)
