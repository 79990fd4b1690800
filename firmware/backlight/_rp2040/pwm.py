"""What machine.PWM cannot tell or do, through the registers of an RP2040's PWM slices."""

import machine
import micropython
from micropython import const

from .identity import IS_RP2040
from .pins import CLEAR_ALIAS, FUNCTION_MASK, FUNCTION_PWM, GPIO0_CTRL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

_SLICE0 = const(0x40050000)
_SLICE_BYTES = const(20)

# A slice's registers after its first, and two fields of that one.
DIV = const(4)
CTR = const(8)
CC = const(12)
TOP = const(16)
ENABLED = const(0x01)
MODE = const(0x30)


def slice_registers(gpio: int) -> int:
    """The address of the first register of a pin's slice."""
    return _SLICE0 + _SLICE_BYTES * (gpio // 2 % 8)


@micropython.viper  # The sampler.
def has_pwm(gpio: int) -> bool:
    """Whether its channel has the pin, as far as this microcontroller can tell."""
    if IS_RP2040:
        return ptr32(GPIO0_CTRL)[2 * gpio] & int(FUNCTION_MASK) == int(FUNCTION_PWM)
    return True


def runs_at(gpio: int, freq: int) -> bool:
    """Whether the pin has PWM at this rate, as a soft reset may have left it."""
    if not (IS_RP2040 and has_pwm(gpio)):
        return False
    registers, read = slice_registers(gpio), machine.mem32
    clocks = read[registers + DIV] * (read[registers + TOP] + 1) // 16
    off_by = abs(clocks * freq - machine.freq())
    return bool(read[registers] & ENABLED) and off_by < machine.freq() // 2000


def stop_counting(gpio: int) -> None:
    """Makes a slice fit for machine.PWM, which leaves one that was measuring a pin as it is."""
    if IS_RP2040:
        machine.mem32[slice_registers(gpio) + CLEAR_ALIAS] = MODE
