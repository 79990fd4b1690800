"""What makes PWMin and holds STBY low: the chip's plain driver, with what the watch needs of it."""

import micropython

from .._rp2040.pwm import has_pwm, stop_counting
from ..chips.ncs29001 import NCS29001 as Chip


class Pulses(Chip):
    """Pulses from a PWM channel, which only software ever ends. A duty is of 65 535."""

    has_dead_man = False  # Whether STBY rises by itself once renew() is no longer called.

    def __init__(self, stby: int, pwm: int, freq: int) -> None:
        super().__init__(stby, pwm, as_found=True)
        self.freq = freq  # The light allows more than the plain driver.
        self.gpios = (stby, pwm)

    def get_ready(self) -> bool:
        """Takes the pins for start(), with the chip still in standby. False if it cannot."""
        stop_counting(self.gpios[1])
        self.connect()
        return True

    def set_duty(self, duty: int) -> object:
        """Changes the duty between two periods."""
        if self._pwm:
            self._pwm.duty_u16(duty)
        return None

    @micropython.native  # The sampler.
    def is_running(self) -> bool:
        """Whether pulses that were started are still going."""
        return not self._stby() and has_pwm(self.gpios[1])

    def retime(self, duty: int) -> None:
        """Restores the rate after the system clock has changed."""
        if self._pwm:
            self._pwm.freq(self.freq)

    def was_left_running(self) -> bool:
        """Whether they are running on from before a soft reset, just as we would run them."""
        return False

    def let_go(self) -> None:
        """Stops what made them, once off() has taken the pins."""

    def close(self) -> None:
        """Returns what they hold."""
