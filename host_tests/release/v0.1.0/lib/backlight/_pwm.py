"""One PWM output that starts and stops without a stray pulse.

PWM.deinit() is never called: it freezes both channels of the slice where they stand. A stopped
output is a plain GPIO at its idle level, with the channel parked at duty 0 behind it.
"""

from time import sleep_us, ticks_diff, ticks_us

import micropython
from machine import PWM, Pin

_OUT = Pin.OUT


class Output:
    """A pin that rests at `idle` and is at the other level for the duty."""

    def __init__(self, pin: Pin, freq: int, idle: int) -> None:
        self.pin = pin
        self.freq = freq
        self._idle = idle
        self.pwm: PWM | None = None
        self._parked_us = ticks_us()

    def park(self) -> PWM:
        """Sets the channel up, whatever ran on it before, and leaves the pin idle."""
        self.pwm = pwm = PWM(self.pin, freq=self.freq, duty_u16=0, invert=bool(self._idle))
        self.stop()
        return pwm

    def drain(self) -> None:
        """Waits until the channel has dropped its old duty, which it does when the period wraps."""
        if self.pwm is None:
            self.park()
        # A period begun at another rate can be 65 536 clocks long.
        period_us = 1_100_000 // self.freq + 600
        since = ticks_diff(ticks_us(), self._parked_us)
        if 0 <= since < period_us:
            sleep_us(period_us - since)

    def start(self, duty: int) -> None:
        """Connects the pin. The first pulse is a whole one."""
        self.drain()
        PWM(self.pin, freq=self.freq, duty_u16=duty, invert=bool(self._idle))

    @micropython.native
    def stop(self) -> None:
        """Takes the pin back at once. Safe in a hard interrupt."""
        self.pin.init(_OUT, value=self._idle)
        if (pwm := self.pwm) is not None:
            pwm.duty_u16(0)
            self._parked_us = ticks_us()
