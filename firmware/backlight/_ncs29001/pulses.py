"""What makes PWMin and holds STBY low: the interface, and the plain kind that uses PWM."""

import micropython
from machine import Pin
from micropython import const

from .._rp2040.pwm import PwmOutput

# The datasheet's 3 % and 95 %. One count further, rounding leaves that range at some rates.
LEAST_DUTY = const(1967)
MOST_DUTY = const(62_257)


class Pulses:
    """STBY and PWMin. `duty` is of 65 535. All but starting is safe in a hard interrupt."""

    has_dead_man = False  # Whether STBY rises by itself once renew() is no longer called.

    def __init__(self, stby: int, pwm: int, freq: int) -> None:
        self.gpios = (stby, pwm)
        self.freq = freq
        self._stby = Pin(stby)
        self._pwm_in = Pin(pwm)
        self.duty = 0

    def connect(self) -> bool:
        """Gets ready to start, with the chip still in standby. False if that cannot be done."""
        raise NotImplementedError

    def start(self) -> None:
        """Leaves standby with PWMin low, so that the chip's first pulse is a whole one."""
        raise NotImplementedError

    def set_duty(self, duty: int) -> None:
        """Changes the duty, between two periods."""
        raise NotImplementedError

    def retime(self) -> None:
        """Restores the rate after the system clock has changed."""
        raise NotImplementedError

    def stop(self) -> None:
        """Goes to standby, and leaves both pins plain outputs."""
        raise NotImplementedError

    @micropython.native
    def renew(self) -> None:
        """Tells the dead man that a sample was taken."""

    @micropython.native
    def is_running(self) -> bool:
        """Whether pulses that were started are still going."""
        return True

    def was_left_running(self) -> bool:
        """Whether they are running on from before a soft reset, just as we would run them."""
        return False

    def close(self) -> None:
        """Returns what they hold."""

    @micropython.native
    def _idle_pins(self) -> None:
        # STBY goes first, so that the chip does not act on a pulse that is cut short.
        self._stby.init(Pin.OUT, value=1)
        self._pwm_in.init(Pin.OUT, value=0)


class PwmPulses(Pulses):
    """A PWM channel and a plain output. Only software ever ends them."""

    def __init__(self, stby: int, pwm: int, freq: int) -> None:
        super().__init__(stby, pwm, freq)
        self._output = PwmOutput(pwm, freq, 0)

    def connect(self) -> bool:
        self._output.drain()
        self._output.connect(0)
        return True

    @micropython.native
    def start(self) -> None:
        self._stby(0)
        self._output.set_duty(self.duty)

    @micropython.native
    def set_duty(self, duty: int) -> None:
        self.duty = duty
        if not self._stby():
            self._output.set_duty(duty)

    def retime(self) -> None:
        self._output.retime()

    @micropython.native
    def stop(self) -> None:
        self._idle_pins()
        self._output.stop()
