"""What makes PWMin and holds STBY low: the interface, and the plain kind that uses PWM."""

import micropython
from machine import Pin
from micropython import const

from .._rp2040.pwm import PwmOutput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._rp2040.pio import RegisterMachine

# The datasheet's 3 % and 95 %. One count further, rounding leaves that range at some rates.
LEAST_DUTY = const(1967)
MOST_DUTY = const(62_257)


class Pulses:
    """STBY, and PWMin from `source`. A duty is of 65 535. Each kind adds these methods:

    connect() gets ready to start, with the chip still in standby, and is False if it cannot.
    start(duty) leaves standby with PWMin low, so that the chip's first pulse is a whole one.
    set_duty(duty) changes the duty between two periods, and is False if the pulses are gone.
    is_running() is whether pulses that were started are still going.
    retime(duty) restores the rate after the system clock has changed.
    """

    has_dead_man = False  # Whether STBY rises by itself once renew() is no longer called.

    if TYPE_CHECKING:

        def connect(self) -> bool: ...
        def start(self, duty: int) -> object: ...
        def set_duty(self, duty: int) -> bool: ...
        def is_running(self) -> bool: ...
        def retime(self, duty: int) -> None: ...

    def __init__(
        self, stby: int, pwm: int, freq: int, source: "PwmOutput | RegisterMachine"
    ) -> None:
        self.gpios = (stby, pwm)
        self.freq = freq
        self._stby = Pin(stby)
        self._pwm_in = Pin(pwm)
        self._source = source

    @micropython.native  # The output.
    def stop(self) -> None:
        """Goes to standby, and leaves both pins plain outputs."""
        # STBY goes first, so that the chip does not act on a pulse that is cut short.
        self._stby.init(Pin.OUT, value=1)
        self._pwm_in.init(Pin.OUT, value=0)
        self._source.stop()

    @micropython.viper  # The output.
    def renew(self, age_us: int) -> object:
        """Tells the dead man how long ago a sample was last inside the bounds."""
        return None

    def was_left_running(self) -> bool:
        """Whether they are running on from before a soft reset, just as we would run them."""
        return False

    def close(self) -> None:
        """Returns what they hold."""


class PwmPulses(Pulses):
    """A PWM channel and a plain output. Only software ever ends them."""

    _source: PwmOutput

    def __init__(self, stby: int, pwm: int, freq: int) -> None:
        super().__init__(stby, pwm, freq, PwmOutput(pwm, freq, 0))

    def connect(self) -> bool:
        self._source.drain()
        self._source.connect(0)
        return True

    @micropython.native  # The output.
    def start(self, duty: int) -> None:
        self._stby(0)
        self._source.set_duty(duty)

    @micropython.native  # The output.
    def is_running(self) -> bool:
        return not self._stby() and self._source.is_running()

    def set_duty(self, duty: int) -> bool:
        if is_running := self.is_running():
            self._source.set_duty(duty)
        return is_running

    def retime(self, duty: int) -> None:
        self._source.retime()
