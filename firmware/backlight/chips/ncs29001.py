"""A driver for onsemi's NCS29001 LED boost controller. It needs no other file.

    panel = NCS29001(stby=8, pwm=9)
    panel.duty(40)

A low STBY runs the chip, and the duty of the pulses on PWMin dims it.

The chip makes up to 240 V, and NOTHING HERE WATCHES IT for faults. Call off() before a soft reset,
a sleep or machine.freq(), which freeze or change the pulses and leave the chip running.
"""

from time import sleep_ms, ticks_diff, ticks_ms

import micropython
from machine import PWM, Pin
from micropython import const

LEAST_HZ = const(100)
MOST_HZ = const(300)
LEAST_PERCENT = const(3)
MOST_PERCENT = const(95)
# The same of 65 535. One count further, rounding leaves that range at some rates.
LEAST_DUTY = const(1967)
MOST_DUTY = const(62_257)
_STANDBY_MS = const(52)  # Before each start: the datasheet's 50, and two for the ticks' grain.


class NCS29001:
    """`freq` is the rate of PWMin. The chip starts in standby, unless it is left `as_found`."""

    def __init__(
        self,
        stby: "int | str | Pin",
        pwm: "int | str | Pin",
        *,
        freq: int = 200,
        as_found: bool = False,
    ) -> None:
        if _number("freq", freq, LEAST_HZ, MOST_HZ) % 1:
            raise ValueError("freq must be a whole number, 100 to 300, not %r" % freq)
        self.freq = int(freq)
        self._stby = _pin("stby", stby)
        self._pwm_in = _pin("pwm", pwm)
        if self._stby is self._pwm_in:
            raise ValueError("the pins must all differ, not both be %r" % self._stby)
        self._pwm: PWM | None = None
        self._percent: float = 0
        self._is_in_standby = False
        self._stopped_ms = ticks_ms()
        if not as_found:
            self.off()

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the duty of PWMin, 0 (standby) or 3 to 95, or reads it."""
        if percent is None:
            return 0 if self._is_in_standby else self._percent
        if not (type(percent) is int and LEAST_PERCENT <= percent <= MOST_PERCENT):
            if percent == 0 and percent is not False:
                self.off()
                return None
            _number("duty (if not 0)", percent, LEAST_PERCENT, MOST_PERCENT)
        # This maps the range of percents onto that of duties, end to end.
        above_least = (percent - LEAST_PERCENT) * (MOST_DUTY - LEAST_DUTY)
        duty_u16 = LEAST_DUTY + int(above_least // (MOST_PERCENT - LEAST_PERCENT))
        while self._is_in_standby and (rest_ms := self.rest_ms()):  # A callback may run meanwhile.
            sleep_ms(rest_ms)
        if self._is_in_standby:
            self.connect()
            self.start(duty_u16)
        elif self._pwm:
            self._pwm.duty_u16(duty_u16)
        self._percent = percent
        return None

    @micropython.native  # The output, which a hard interrupt may stop and Ctrl-C may not.
    def off(self) -> None:
        """Puts the chip in standby, and leaves both pins plain outputs."""
        # STBY goes first, so that the chip does not act on a pulse that is cut short.
        self._stby.init(Pin.OUT, value=1)
        self._pwm_in.init(Pin.OUT, value=0)
        if self._pwm:
            self._pwm.duty_u16(0)  # deinit() would freeze the other pin of its slice too.
        if not self._is_in_standby:
            self._stopped_ms = ticks_ms()
            self._is_in_standby = True

    # The steps of a start, for code that builds on this driver.

    def rest_ms(self) -> int:
        """How much longer the chip must stay in standby."""
        since_ms = ticks_diff(ticks_ms(), self._stopped_ms)
        return _STANDBY_MS - since_ms if 0 <= since_ms < _STANDBY_MS else 0

    def connect(self) -> None:
        """Gives PWMin to its PWM channel, at a duty of 0."""
        if not self._pwm:
            # Another program may have left a duty there, which lasts until the period ends.
            PWM(self._pwm_in, freq=self.freq, duty_u16=0, invert=False)
            self.off()
            sleep_ms(1000 // self.freq + 2)
        self._pwm = PWM(self._pwm_in, freq=self.freq, duty_u16=0, invert=False)

    @micropython.native  # The output.
    def start(self, duty_u16: int) -> None:
        """Leaves standby with PWMin low, so that the chip's first pulse is a whole one."""
        self._is_in_standby = False
        self._stby(0)
        self._pwm.duty_u16(duty_u16)  # type: ignore[union-attr]


def _pin(name: str, pin: "int | str | Pin") -> Pin:
    try:
        return pin if isinstance(pin, Pin) else Pin(pin)
    except (ValueError, TypeError):
        raise ValueError("%s must be a GPIO, 0 to 29, or its name or Pin, not %r" % (name, pin))


def _number(name: str, value: float, low: int, high: int) -> float:
    if type(value) is not int and not isinstance(value, float):
        raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))
    if not low <= value <= high:
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    return value
