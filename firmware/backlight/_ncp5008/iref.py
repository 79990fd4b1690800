"""Dims in LOCAL mode with a DAC at the low end of the Iref resistor.

Iref is (Vref - Vdac) / r_iref, so a higher voltage is less light.
"""

from machine import Pin
from micropython import const

from .._core.checks import number
from .._core.driver import OWN, Driver
from .._rp2040.pwm import FULL_U16, duty_of
from .levels import VREF_MV
from .local_pwm import LocalPwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.dac import Dac
    from .._core.driver import Status
    from .pins import ControlPins

# Iref must stay within 2.5 to 65 µA wherever Vref is in its tolerance.
_VREF_MIN_MV = const(1200)
_VREF_MAX_MV = const(1280)


class Iref(Driver):
    """A brightness holds CS low and sets the DAC. A duty is PWM at the full current."""

    def __init__(self, pins: "ControlPins", freq: int, dac: "Dac", r_iref: float) -> None:
        self._pins = pins
        self._pwm = LocalPwm(pins, freq)
        self._dac = dac
        self._kilohms = number("r_iref", r_iref, 10_000, 400_000) / 1000
        self._dim_mv = int(_VREF_MIN_MV - 2.5 * self._kilohms)
        self._span_mv = VREF_MV - max(int(_VREF_MAX_MV - 65 * self._kilohms) + 1, 0)
        self.dimmest = (VREF_MV - self._dim_mv) / self._span_mv

    def show(self, output: int, kind: int) -> None:
        # Whichever of the two dims goes first, so that the light is never brighter than asked.
        if kind == OWN:
            self._pwm.run(duty_of(output))
            self._set_current(FULL_U16)
        else:
            self._set_current(output)
            self._pwm.run(FULL_U16)

    def dark(self) -> None:
        self._pwm.stop()
        self._pins.shut_down()
        self._dac.set_if_able(self._dim_mv)

    def take_over(self) -> bool:
        return self._dac.was_left_running() and self._pwm.take_over()

    def prepare(self) -> int:
        # The filter must have reached the dim end, or the light would start too bright.
        self._dac.set(self._dim_mv)
        return self._dac.settling_ms()

    def share(self, amount: int) -> int:
        return duty_of(amount)

    def needs_clock(self, is_stopping: bool) -> bool:
        return is_stopping and (self._dac.needs_clock() or self._pwm.duty < FULL_U16)

    def retime(self) -> None:
        self._pwm.retime()
        self._dac.retime()

    def describe(self, status: "Status") -> None:
        self._pwm.describe(status)
        status["iref_ua"] = (VREF_MV - self._dac.mv) / self._kilohms

    def close(self) -> None:
        self._dac.release(Pin.IN)

    def _set_current(self, share: int) -> None:
        self._dac.set(min(VREF_MV - self._span_mv * share // FULL_U16, self._dim_mv))
