"""A burst of low pulses on one pin, while a second pin is held low.

It is machine code, so that neither a soft callback nor Ctrl-C can break into it. Each level lasts
100 ns or more, and the whole burst 250 ns, at any clock that an RP2040 reaches.
"""

from array import array

import micropython
from micropython import const

from .pins import FUNCTION_SIO, GPIO0_CTRL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .viper import ptr32

_SIO = const(0xD0000000)
_GPIO_OUT = const(4)
_GPIO_OUT_SET = const(5)
_GPIO_OUT_CLR = const(6)
_GPIO_OE = const(8)
# A level is held by writing it again. A round takes 8 clocks or more, which is 19 ns at 420 MHz.
_PULSE_ROUNDS = const(6)
_SELECT_ROUNDS = const(16)


def make_burst(select_gpio: int, clock_gpio: int, other_gpio: int) -> "Callable[[int], bool]":
    """A burst through the RP2040's registers. The third pin need only be high meanwhile."""
    pins = array("i", (select_gpio, clock_gpio, other_gpio))

    @micropython.viper  # A pulse train.
    def send(count: int) -> bool:
        """Sends `count` pulses. False, with none sent, unless the pins are high outputs."""
        pulses = count  # From here on `count` counts rounds, since it has a register to itself.
        sio = ptr32(_SIO)
        gpios = ptr32(pins)
        count = 3
        while count:
            gpio = gpios[count - 1]
            function = ptr32(int(GPIO0_CTRL) + 8 * gpio)[0] & 31
            if function * ((sio[_GPIO_OE] & sio[_GPIO_OUT]) >> gpio & 1) != int(FUNCTION_SIO):
                return False
            count -= 1
        select = 1 << gpios[0]
        clock = 1 << gpios[1]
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
        return True

    return send
