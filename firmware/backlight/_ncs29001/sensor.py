"""One of the chip's pins as the ADC sees it, through an optional divider."""

import micropython
from machine import ADC, Pin, disable_irq, enable_irq
from micropython import const

from .._core.checks import number
from .._rp2040.adc import borrow_adc, return_adc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Sensors = tuple["Sensor", "Sensor", "Sensor"]  # OVP, FBN and VIN.

NO_READING = const(-1)
_FIRST_ADC_GPIO = const(26)


@micropython.viper
def median(a: int, b: int, c: int) -> int:
    """The middle one of three."""
    if a > b:
        return b if b > c else c if a > c else a
    return a if a > c else c if b > c else b


class Sensor:
    """Readings are ADC counts, of 65 535. One that is not wired reads 0, at 0 counts per volt."""

    def __init__(self, name: str, gpio: "int | None", divider: float) -> None:
        per_volt = 65535 / 3.3 / number(name + "_divider", divider, 1, 100)
        if gpio is not None and gpio < _FIRST_ADC_GPIO:
            raise ValueError("%s must be an ADC pin, GP26 to GP29, not GP%d" % (name, gpio))
        self.gpio = gpio
        self.counts_per_volt = 0 if gpio is None else per_volt
        self.read: Callable[[], int] = int

    def open(self) -> None:
        """Takes the pin. Given a Pin and not a channel, ADC turns the pull-down off."""
        if self.gpio is not None:
            self.read = ADC(Pin(self.gpio)).read_u16

    def volts(self, counts: int) -> "float | None":
        """The voltage at the chip, or None if there is no such reading."""
        if self.gpio is None or counts == NO_READING:
            return None
        return round(counts / self.counts_per_volt, 3)

    @micropython.native
    def measure(self) -> int:
        """The median of three readings, which neither disturb others nor are disturbed."""
        read = self.read
        irq = disable_irq()
        try:
            settings = borrow_adc()
            counts = median(read(), read(), read())
            return_adc(settings)
        finally:
            enable_irq(irq)
        return counts
