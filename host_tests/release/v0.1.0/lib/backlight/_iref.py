"""Dims an NCP5008 in LOCAL mode with a DAC at the low end of its Iref resistor.

Iref is (Vref - Vdac) / r_iref, so a higher voltage is less light.
"""

from time import sleep_ms, ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from ._dac import Dac
from ._light import number
from ._ncp_modes import Local

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._ncp5008 import NCP5008

_DUTY = const(10_000)
# Iref must stay within 2.5 to 65 µA wherever Vref is in its tolerance.
_VREF_MIN_MV = const(1200)
_VREF_MV = const(1240)
_VREF_MAX_MV = const(1280)


class Iref(Local):
    """brightness() holds CS low and sets the DAC; duty() is PWM at the full current."""

    def __init__(self, light: "NCP5008", source: "Any", volts: float, settle_ms: int) -> None:
        if light._clock:
            raise ValueError("iref works in LOCAL mode: leave out clock")
        super().__init__(light)
        self.dac = Dac("iref", source, volts, 1.2, settle_ms)
        kilohms = number("r_iref", light._r_iref, 10_000, 400_000) / 1000
        self._dim_mv = int(_VREF_MIN_MV - 2.5 * kilohms)
        self._span_mv = _VREF_MV - max(int(_VREF_MAX_MV - 65 * kilohms) + 1, 0)
        self.dimmest = (_VREF_MV - self._dim_mv) / self._span_mv
        self._dimmed_ms = ticks_ms()

    def open(self) -> None:
        self.stop()

    def close(self) -> None:
        self.dac.release(Pin.IN)

    def rest_ms(self) -> int:
        # The filter must have reached the dim end, or the light would start too bright.
        since = ticks_diff(ticks_ms(), self._dimmed_ms)
        return max(self.dac.settle_ms - since, 0) if since >= 0 and not self.duty else 0

    def show(self, setting: int) -> None:
        if rest := self.rest_ms():
            sleep_ms(rest)
            if not self._light._wanted:
                return
        if setting > _DUTY:
            Local.glide(self, (setting - _DUTY) * 65535 // 10_000)
            self.glide(65535)
        else:
            self.glide(self._light._output(setting))
            Local.glide(self, 65535)

    def glide(self, output: int) -> None:
        self.dac.set(min(_VREF_MV - self._span_mv * output // 65535, self._dim_mv))

    def stop(self) -> None:
        super().stop()
        self._dimmed_ms = ticks_ms()
        self.dac.set(self._dim_mv)
