"""A driver for onsemi's NCP5008 and NCP5009 LED boost converters. It needs no other file.

With LOCAL high, the chip is in REMOTE mode. CS falls, each CLOCK pulse counts one level, and the
chip shows that level from when CS rises: NCP5008(cs=10, clock=11, local=12).level(5) does so.
With LOCAL low, it is in LOCAL mode, and lit for as long as CS is low. duty(40) dims it that way.
"""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from machine import PWM, Pin
from micropython import const

TOP_LEVEL = const(7)  # B7. More pulses than this clear the chip's register.


class NCP5008:
    """Leave out `local` if that pin is wired high, and `clock` too if it is wired low.

    `freq` is the rate of duty(). The light starts dark, unless the pins are left `as_found`.
    """

    def __init__(
        self,
        cs: "int | str | Pin",
        clock: "int | str | Pin | None" = None,
        local: "int | str | Pin | None" = None,
        *,
        freq: int = 1000,
        as_found: bool = False,
    ) -> None:
        self.freq = int(_number("freq", freq, 100, 5000, is_whole=True))
        self._cs = _pin("cs", cs)
        self._clock = None if clock is None else _pin("clock", clock)
        self._local = None if local is None else _pin("local", local)
        # CS goes first: a CLOCK that rose under a low CS would count as a pulse.
        self._pins = [pin for pin in (self._cs, self._clock, self._local) if pin]
        if len(set(self._pins)) < len(self._pins):
            raise ValueError("the pins must all differ, not %r" % self._pins)
        self.pwm: PWM | None = None
        self._level = self.duty_u16 = 0
        self._is_idle = False
        self._parked_us = ticks_us()
        if not as_found:
            self.off()

    def level(self, n: "int | None" = None) -> "int | None":
        """Shows a level in REMOTE mode, 0 (off) to 7, or reads it."""
        if n is None:
            return self._level
        if not (type(n) is int and 0 <= n <= TOP_LEVEL and self._clock):
            n = self.check_level(n)
        if not self._is_idle:
            self.idle()
        self.frame(n)
        return None

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Dims by PWM on CS in LOCAL mode, 0 (off) to 100 (steady), or reads the duty."""
        if percent is None:
            return round(self.duty_u16 * 100 / 65535, 2)
        is_surely_fine = self.duty_u16 and type(percent) is int and 0 < percent <= 100
        if is_surely_fine or self.check_duty(percent):
            self.dim(int(percent * 65535 // 100) or 1)
        else:
            self.off()
        return None

    def off(self) -> None:
        """Shuts the chip down, with a frame of no pulses."""
        self.idle()
        self.frame(0)

    # The steps of those three, for code that builds on this driver.

    def check_level(self, n: int) -> int:
        """Returns a level that this wiring can show."""
        if _number("level", n, 0, TOP_LEVEL, is_whole=True) and not self._clock:
            raise ValueError("level must be 0 without a clock pin: use duty()")
        return int(n)

    def check_duty(self, percent: float) -> float:
        """Returns a duty that this wiring can show."""
        if _number("duty", percent, 0, 100) and self._clock and not self._local:
            raise ValueError("duty must be 0 without a local pin: use level()")
        return percent

    def idle(self) -> None:
        """Makes the pins plain outputs, high, as the chip's standby current needs."""
        self.duty_u16 = 0
        for pin in self._pins:
            pin.init(Pin.OUT, value=1)
        if self.pwm and not self._is_idle:
            self.pwm.duty_u16(0)  # deinit() would freeze the other pin of its slice too.
            self._parked_us = ticks_us()
        self._is_idle = True

    @micropython.native  # A pulse train, into which neither a callback nor Ctrl-C may break.
    def frame(self, level: int) -> None:
        """Sends a level from idle. A call of a Pin outlasts the 250 ns that the chip needs."""
        cs, clock = self._cs, self._clock
        if clock or self._local:  # With LOCAL wired low, a low CS would be light.
            cs(0)
            for _ in range(level):
                clock(0)  # type: ignore[misc]
                clock(1)  # type: ignore[misc]
            cs(1)
        self._level = level

    def dim(self, duty_u16: int) -> None:
        """Holds CS low for a share of 65 535, in LOCAL mode."""
        if self.pwm and self.duty_u16:
            self.pwm.duty_u16(duty_u16)
            self.duty_u16 = duty_u16
            return
        if not self.pwm:
            self.connect(0)  # Another program may have left a duty in the channel.
        self.off()  # What the latch does in LOCAL mode is not stated, so it is emptied first.
        # The channel drops its old duty when a period ends, which may be one at another rate.
        period_us = 1_100_000 // self.freq + 600
        since_us = ticks_diff(ticks_us(), self._parked_us)
        if 0 <= since_us < period_us:
            sleep_us(period_us - since_us)
        self._is_idle = False
        if self._local:
            self._local(0)
        self.connect(duty_u16)

    def connect(self, duty_u16: int) -> None:
        """Gives CS to its PWM channel."""
        self._is_idle = False
        self.pwm = PWM(self._cs, freq=self.freq, duty_u16=duty_u16, invert=True)
        self.duty_u16 = duty_u16


def _pin(name: str, pin: "int | str | Pin") -> Pin:
    try:
        return pin if isinstance(pin, Pin) else Pin(pin)
    except (ValueError, TypeError):
        raise ValueError("%s must be a GPIO, 0 to 29, or its name or Pin, not %r" % (name, pin))


def _number(name: str, value: float, low: int, high: int, is_whole: bool = False) -> float:
    if type(value) is not int and not isinstance(value, float):
        raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))
    if not low <= value <= high:
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    if is_whole and value % 1:
        raise ValueError("%s must be a whole number, %s to %s, not %r" % (name, low, high, value))
    return value
