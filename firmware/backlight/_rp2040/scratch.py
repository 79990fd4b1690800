"""The watchdog's scratch registers, which outlast a soft reset and need no flash write.

Applications may use them too. So a slot takes only a register that is zero, believes only a word
that has its own key, and lets go of a register that someone else has written to.

A word in format 1 has, from bit 0: 19 bits of value, 5 of GPIO, 1 of chip family, and _TAG.
"""

from array import array

import machine
import micropython
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

_SCRATCH0 = const(0x4005800C)
# Applications count from 0, so we count down. Register 4 belongs to the boot ROM.
_REGISTERS = (3, 2, 1, 0, 7, 6, 5)
_TAG = const(0b10110)
_VALUE_BITS = const(19)

# A slot's state: its register, or 0; its key, shifted into place; and what it last wrote.
_ADDRESS = const(0)
_KEY = const(1)
_WORD = const(2)


class Slot:
    """One register, if any is free. `found` is the value that its key had already, or 0.

    A `spare` slot searches from the far end, so that it leaves the lights their usual places.
    """

    def __init__(self, family: int, gpio: int, spare: bool = False) -> None:
        key = _TAG << 6 | family << 5 | gpio
        # In an array, which save() reads in the time of one attribute.
        self._state = state = array("i", (0, key << _VALUE_BITS, 0))
        self.found = 0
        if not IS_RP2040:
            return
        for register in reversed(_REGISTERS) if spare else _REGISTERS:
            address = _SCRATCH0 + 4 * register
            word = machine.mem32[address]
            if word >> _VALUE_BITS == key:
                state[_ADDRESS] = address
                state[_WORD] = word
                self.found = word - state[_KEY]
                break
            if not (word or state[_ADDRESS]):
                state[_ADDRESS] = address

    def is_held(self) -> bool:
        """Whether there is a register behind the slot."""
        return bool(self._state[_ADDRESS])

    @micropython.viper
    def save(self, value: int) -> bool:
        """Stores 19 bits. False if there is no register to hold them."""
        state = ptr32(self._state)
        if state[_ADDRESS]:
            register = ptr32(state[_ADDRESS])
            if register[0] == state[_WORD]:
                word = state[_KEY] | value
                register[0] = word
                state[_WORD] = word
                return True
            state[_ADDRESS] = 0
        return False

    def free(self) -> None:
        """Gives the register back."""
        address, _, word = self._state
        if address and machine.mem32[address] == word:
            machine.mem32[address] = 0
        self._state[_ADDRESS] = 0
