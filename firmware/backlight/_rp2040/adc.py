"""Sharing the one ADC with a program that an interrupt has broken into.

read_u16() selects a channel, converts and then fetches the result, and nothing locks the three
together. A handler that ends by converting the program's channel again is invisible to it.
"""

import micropython
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

_ADC_CS = const(0x4004C000)
_START_ONCE = const(1 << 2)
_READY = const(1 << 8)
_SETTINGS = const(0x1F700B)  # Enables, the channel and the round robin: all that is not a status.


@micropython.viper
def borrow_adc() -> int:
    """What return_adc() needs in order to leave the ADC as it is now."""
    if IS_RP2040:
        return ptr32(_ADC_CS)[0] & _SETTINGS
    return 0


@micropython.viper
def return_adc(settings: int) -> object:
    """Selects the program's channel again, and leaves a reading of it as the last result."""
    if settings & 1:  # A disabled ADC would never be ready.
        control = ptr32(_ADC_CS)
        control[0] = settings
        control[0] = settings | _START_ONCE
        patience = 100  # Nor would one that the program has set to run freely.
        while patience:
            patience = 0 if control[0] & _READY else patience - 1
    return None
