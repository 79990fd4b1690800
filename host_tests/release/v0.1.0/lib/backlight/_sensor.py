"""One of the NCS29001's pins as the ADC sees it, through an optional divider."""

import micropython
from machine import ADC, Pin, disable_irq, enable_irq

from ._light import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


@micropython.native
def middle(a: int, b: int, c: int) -> int:
    """The median."""
    if a > b:
        return b if b > c else c if a > c else a
    return a if a > c else c if b > c else b


class Sensor:
    """Readings are ADC counts, of 65 535. One that is not wired reads 0."""

    def __init__(self, name: str, gpio: "int | None", divider: float) -> None:
        self._per_volt = 65535 / 3.3 / number(name + "_divider", divider, 1, 100)
        self._gpio = gpio
        self.wired = gpio is not None
        self.read: Any = int
        if gpio is not None and gpio < 26:
            raise ValueError("%s must be an ADC pin, GP26 to GP29, not GP%d" % (name, gpio))

    def open(self) -> None:
        """Takes the pin. Given a Pin and not a channel, ADC turns the pull-down off."""
        if self._gpio is not None:
            self.read = ADC(Pin(self._gpio)).read_u16

    def counts(self, volts: float) -> int:
        """What the ADC reads for `volts` at the chip."""
        return round(volts * self._per_volt)

    def volts(self, counts: int) -> "float | None":
        """The voltage at the chip, or None if there is no such reading."""
        return round(counts / self._per_volt, 3) if self.wired and counts >= 0 else None

    @micropython.native
    def measure(self) -> int:
        """The median of three readings, which no interrupt can switch to another channel."""
        read = self.read
        irq = disable_irq()
        try:
            return middle(read(), read(), read())
        finally:
            enable_irq(irq)
