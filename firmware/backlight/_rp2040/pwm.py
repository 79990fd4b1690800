"""One PWM output that starts and stops without a stray pulse.

PWM.deinit() is never called: it freezes both channels of the slice where they stand. A stopped
output is a plain GPIO at its idle level, with the channel parked at duty 0 behind it.
"""

from time import sleep_us, ticks_diff, ticks_us

import machine
import micropython
from machine import PWM, Pin
from micropython import const

from .identity import IS_RP2040
from .pins import FUNCTION_PWM, GPIO0_CTRL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

FULL_U16 = const(65_535)

_SLICE0 = const(0x40050000)
_SLICE_BYTES = const(20)
_CLEAR_ALIAS = const(0x3000)
_COUNTS_AN_INPUT = const(0x30)
_DIV = const(4)
_TOP = const(16)
_LONGEST_FOREIGN_PERIOD_US = const(600)  # One that began at another rate: 65 536 clocks.


def duty_of(amount: int) -> int:
    """A duty in hundredths of a percent, as a share of FULL_U16."""
    return amount * FULL_U16 // 10_000


class PwmOutput:
    """A pin that rests at the level `idle` and is at the other one for the duty."""

    def __init__(self, gpio: int, freq: int, idle: int) -> None:
        self._gpio = gpio
        self._pin = Pin(gpio)
        self._freq = freq
        self._idle = idle
        self._channel: PWM | None = None
        self._parked_us = ticks_us()

    def was_left_running(self) -> bool:
        """Whether the pin has PWM at our rate, as after a soft reset."""
        if not (IS_RP2040 and self.is_running()):
            return False
        registers = self._registers()
        read = machine.mem32
        clocks = read[registers + _DIV] * (read[registers + _TOP] + 1) // 16
        off_by = abs(clocks * self._freq - machine.freq())
        return bool(read[registers] & 1) and off_by < machine.freq() // 2000

    def park(self) -> None:
        """Sets the channel up, whatever ran on it before, and leaves the pin idle."""
        self.connect(0)
        self.stop()

    def drain(self) -> None:
        """Waits until the channel has dropped its old duty, which it does when the period wraps."""
        if self._channel is None:
            self.park()
        period_us = 1_100_000 // self._freq + _LONGEST_FOREIGN_PERIOD_US
        since = ticks_diff(ticks_us(), self._parked_us)
        if 0 <= since < period_us:
            sleep_us(period_us - since)

    def connect(self, duty_u16: int) -> None:
        """Gives the pin to the channel. After drain(), the first pulse is a whole one."""
        if IS_RP2040:  # MicroPython leaves a slice that was measuring a pin as it is.
            machine.mem32[self._registers() + _CLEAR_ALIAS] = _COUNTS_AN_INPUT
        self._channel = PWM(self._pin, freq=self._freq, duty_u16=duty_u16, invert=bool(self._idle))

    @micropython.viper  # The output.
    def is_running(self) -> bool:
        """Whether the channel drives the pin, as far as this microcontroller can tell."""
        if IS_RP2040:
            return ptr32(GPIO0_CTRL)[2 * int(self._gpio)] & 31 == int(FUNCTION_PWM)
        return True

    @micropython.native  # The output.
    def set_duty(self, duty_u16: int) -> None:
        """Changes the duty from the next period on."""
        if (channel := self._channel) is not None:
            channel.duty_u16(duty_u16)

    def retime(self) -> None:
        """Restores the rate after the system clock has changed."""
        if (channel := self._channel) is not None:
            channel.freq(self._freq)

    @micropython.native  # The output.
    def stop(self) -> None:
        """Takes the pin back at once."""
        self._pin.init(Pin.OUT, value=self._idle)
        self.set_duty(0)
        self._parked_us = ticks_us()

    def _registers(self) -> int:
        return _SLICE0 + _SLICE_BYTES * (self._gpio >> 1 & 7)
