"""The watchdog's scratch registers, which outlast a soft reset and need no flash write.

Applications may use them too. So a slot takes only a register that is zero, believes only a word
that has its own key, and lets go of a register that someone else has written to.

A word has, from bit 0: 19 bits of value, and a key of 5 bits of GPIO and 6 of tag.
"""

from array import array

import machine
import micropython
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

# A chip's family, 0 to 15, is added to these.
LIGHT_TAG = const(0x2C)
CAP_TAG = const(0x1C)
MARK_SHIFT = const(15)  # Of the top 4 bits of a value.

_SCRATCH0 = const(0x4005800C)
# machine.mem_backup() gives programs 0 to 3 unless they ask for more. 4 belongs to the boot ROM.
_REGISTERS = b"\7\6\5\3\2\1\0"
_ROM_CHECK = const(0x0FF83F2D)  # Registers 5 and 7 differ by this once the boot ROM has used them.
_SMALL = const(0x3FFFFFFF)
_VALUE_BITS = const(19)
_UNDER_MARK = const((1 << MARK_SHIFT) - 1)

# The places in a slot's state.
_KEY = const(0)
_ADDRESS = const(1)  # Of its register, or 0.
_VALUE = const(2)
_MARK = const(3)


class Slot:
    """A place for one word. `found` is the value that its key had already, or 0.

    One with a `tag` of 0 keeps nothing.
    """

    def __init__(self, tag: int, gpio: int) -> None:
        key = (tag << 5) | gpio if tag and IS_RP2040 else 0
        self._state = state = array("i", (key, 0, 0, 0))
        if key:
            state[_ADDRESS] = _find(key)
        self.found = machine.mem32[state[_ADDRESS]] - (key << _VALUE_BITS) if self.is_held() else 0

    def is_held(self) -> bool:
        """Whether there is a register behind the slot."""
        return bool(self._state[_ADDRESS])

    @micropython.viper  # The sampler's stop.
    def save(self, value: int) -> object:
        """Keeps 19 bits, if the slot has a register."""
        state = ptr32(self._state)
        state[_VALUE] = value
        if state[_MARK]:
            value = (value & _UNDER_MARK) | (state[_MARK] << MARK_SHIFT)
        if state[_ADDRESS]:
            register = ptr32(state[_ADDRESS])
            if register[0] >> _VALUE_BITS == state[_KEY]:
                register[0] = (state[_KEY] << _VALUE_BITS) | value
            else:
                state[_ADDRESS] = 0
        return None

    @micropython.viper  # The sampler's stop.
    def mark(self, bits: int) -> object:
        """Keeps 4 bits in place of the top ones of whatever is saved. 0 ends that."""
        state = ptr32(self._state)
        state[_MARK] = bits
        return self.save(state[_VALUE])

    def hold(self, value: "int | None") -> bool:
        """Takes a register for a value, or gives it back for None. False if none was free."""
        state = self._state
        if value is None:
            self.save(state[_VALUE])  # This lets go of a register that is someone else's now.
            if self.is_held():
                machine.mem32[state[_ADDRESS]] = state[_ADDRESS] = 0
            return True
        if state[_KEY] and not self.is_held() and (address := _find(state[_KEY]) or _find(0)):
            machine.mem32[address] = state[_KEY] << _VALUE_BITS
            state[_ADDRESS] = address
        self.save(value)
        return self.is_held()

    def close(self) -> None:
        """Gives the register back for good."""
        self.hold(None)
        self._state[_KEY] = 0


def _find(key: int) -> int:
    """The address of the register that has a key, or of a free one for 0. 0 if there is none."""
    words = machine.mem32
    if (words[_SCRATCH0 + 20] ^ words[_SCRATCH0 + 28]) & _SMALL == _ROM_CHECK:
        words[_SCRATCH0 + 20] = words[_SCRATCH0 + 24] = words[_SCRATCH0 + 28] = 0
    for register in _REGISTERS:
        word = words[_SCRATCH0 + 4 * register]
        if (word >> _VALUE_BITS if key else word) == key:
            return _SCRATCH0 + 4 * register
    return 0
