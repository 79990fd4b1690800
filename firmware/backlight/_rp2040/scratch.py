"""The watchdog's scratch registers, which outlast a soft reset and need no flash write.

Applications may use them too. So a slot takes only a register that is zero, believes only a word
that has its own key, and lets go of a register that someone else has written to.

A word in format 1 has, from bit 0: 19 bits of value, 5 of GPIO, 1 of chip family, and _TAG.
"""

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


class Slot:
    """One register, if any is free. `found` is the value that its key had already, or 0.

    A `spare` slot searches from the far end, so that it leaves the lights their usual places.
    """

    def __init__(self, family: int, gpio: int, spare: bool = False) -> None:
        key = _TAG << 6 | family << 5 | gpio
        self._key = key << _VALUE_BITS
        self._address = self._word = self.found = 0
        if not IS_RP2040:
            return
        for register in reversed(_REGISTERS) if spare else _REGISTERS:
            address = _SCRATCH0 + 4 * register
            word = machine.mem32[address]
            if word >> _VALUE_BITS == key:
                self._address = address
                self._word = word
                self.found = word - self._key
                break
            if not (word or self._address):
                self._address = address

    def is_held(self) -> bool:
        """Whether there is a register behind the slot."""
        return bool(self._address)

    @micropython.viper
    def save(self, value: int) -> bool:
        """Stores 19 bits. False if there is no register to hold them."""
        address = int(self._address)
        if address:
            register = ptr32(address)
            if register[0] == int(self._word):
                word = int(self._key) | value
                register[0] = word
                self._word = word
                return True
            self._address = 0
        return False

    def free(self) -> None:
        """Gives the register back."""
        if self._address and machine.mem32[self._address] == self._word:
            machine.mem32[self._address] = 0
        self._address = 0
