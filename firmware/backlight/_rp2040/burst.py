"""A burst of low pulses on one pin, while a second pin is held low.

Both kinds are machine code, so that neither a soft callback nor Ctrl-C can break into a burst.
Each level lasts 100 ns or more, and the whole burst 250 ns, at any clock that an RP2040 reaches.
"""

import micropython
from machine import Pin
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

_SIO = const(0xD0000000)
_GPIO_OUT_SET = const(5)
_GPIO_OUT_CLR = const(6)
# A level is held by writing it again. A round takes 8 clocks or more, which is 19 ns at 420 MHz.
_PULSE_ROUNDS = const(6)
_SELECT_ROUNDS = const(16)


class PinBurst:
    """Through machine.Pin, each call of which takes over 100 clocks."""

    def __init__(self, select: int, clock: int) -> None:
        self._select = Pin(select)
        self._clock = Pin(clock)

    @micropython.native
    def send(self, count: int) -> None:
        """Sends `count` pulses."""
        self._select(0)
        for _ in range(count):
            self._clock(0)
            self._clock(1)
        self._select(1)


class RegisterBurst:
    """Through the RP2040's output registers."""

    def __init__(self, select: int, clock: int) -> None:
        self._select = 1 << select
        self._clock = 1 << clock

    @micropython.viper
    def send(self, count: int) -> object:
        """Sends `count` pulses."""
        pulses = count  # From here on `count` counts rounds, since it has a register to itself.
        sio = ptr32(_SIO)
        select = int(self._select)
        clock = int(self._clock)
        count = _SELECT_ROUNDS
        while count:
            sio[_GPIO_OUT_CLR] = select
            count -= 1
        while pulses:
            count = _PULSE_ROUNDS
            while count:
                sio[_GPIO_OUT_CLR] = clock
                count -= 1
            count = _PULSE_ROUNDS
            while count:
                sio[_GPIO_OUT_SET] = clock
                count -= 1
            pulses -= 1
        sio[_GPIO_OUT_SET] = select
        return None


def make_burst(select: int, clock: int) -> "PinBurst | RegisterBurst":
    """The quickest kind that this microcontroller allows. The pins must be outputs, high."""
    return (RegisterBurst if IS_RP2040 else PinBurst)(select, clock)
