"""What outlasts a reset with no flash write: the watchdog's scratch words, and the reset's kind.

Applications may use those registers too. So a slot takes only one that is zero, believes only a
word that has its own key, and lets go of a register that someone else has written to.

A word's top byte is a tag. Under that is a GPIO, and then a value, which mostly has 19 bits.
"""

from array import array
from time import ticks_ms

import machine
import micropython
from micropython import const

from .identity import IS_RP2040

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pins import Claim
    from .viper import ptr32

# A chip's family is added to the first three.
LIGHT_TAG = const(0x2C)
HOLD_TAG = const(0x14)
_RETIRED_CAP_TAG = const(0x1C)
MEMO_TAG = const(0x18)  # And 0x19, as its value is wider.
BOOKING_TAG = const(0x1A)
MARK_SHIFT = const(15)  # Of the top 4 bits of a value.

_SCRATCH0 = const(0x4005800C)
# machine.mem_backup() gives programs 0 to 3 unless they ask for more. 4 belongs to the boot ROM.
_REGISTERS = const(b"\7\6\5\3\2\1\0")
_ROM_CHECK = const(0x0FF83F2D)  # Registers 5 and 7 differ by this once the boot ROM has used them.
_SMALL = const(0x3FFFFFFF)
_TAG_SHIFT = const(24)
_VALUE_BITS = const(19)
_UNDER_MARK = const((1 << MARK_SHIFT) - 1)

# The watchdog's REASON cannot tell a soft reset, since it stays as the last hard one left it. But
# only a hard reset puts back the choice of what the bus's last performance counter counts.
_PERFSEL3 = const(0x40030024)
_ROM_CONTESTED = const(0x12)
_POWERING_UP_MS = const(5000)

# The places in a slot's state.
_KEY = const(0)
_ADDRESS = const(1)  # Of its register, or 0.
_VALUE = const(2)
_MARK = const(3)
_BITS = const(4)

_was_soft: "bool | None" = None


def was_soft_reset() -> bool:
    """Whether the microcontroller has run on since an earlier program asked this."""
    global _was_soft
    if _was_soft is None and IS_RP2040:
        _was_soft = machine.mem32[_PERFSEL3] == _ROM_CONTESTED
        machine.mem32[_PERFSEL3] = _ROM_CONTESTED
    return bool(_was_soft)


def is_powering_up() -> bool:
    """Whether the power came so lately that a product's other supplies may be yet to come."""
    return machine.reset_cause() == machine.PWRON_RESET and ticks_ms() < _POWERING_UP_MS  # type: ignore[operator]


def clear_retired(claim: "Claim") -> bool:
    """Clears a light's words whose layout is no longer known. True if one of them was a cap."""
    for gpio in claim.gpios[2:]:
        Slot(LIGHT_TAG + claim.family, gpio).close()
    cap = Slot(_RETIRED_CAP_TAG + claim.family, claim.gpios[0])
    cap.close()
    return bool(cap.found)


class Slot:
    """A place for one word. `found` is the value that its key had already, or 0.

    Its value has so many `bits`. One with a `tag` of 0 keeps nothing.
    """

    def __init__(self, tag: int, gpio: int, bits: int = _VALUE_BITS) -> None:
        key = (tag << (_TAG_SHIFT - bits)) + gpio if tag and IS_RP2040 else 0
        self._state = state = array("i", (key, 0, 0, 0, bits))
        if key:
            state[_ADDRESS] = _find(key, bits)
        self.found = machine.mem32[state[_ADDRESS]] - (key << bits) if self.is_held() else 0

    def is_held(self) -> bool:
        """Whether there is a register behind the slot."""
        return bool(self._state[_ADDRESS])

    @micropython.viper  # The sampler's stop.
    def save(self, value: int) -> object:
        """Keeps a value, if the slot has a register."""
        state = ptr32(self._state)
        state[_VALUE] = value
        if state[_MARK]:
            value = (value & _UNDER_MARK) | (state[_MARK] << MARK_SHIFT)
        if state[_ADDRESS]:
            register = ptr32(state[_ADDRESS])
            if register[0] >> state[_BITS] == state[_KEY]:
                register[0] = (state[_KEY] << state[_BITS]) | value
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
        key, bits = state[_KEY], state[_BITS]
        if key and not self.is_held() and (address := _find(key, bits) or _find(0, 0)):
            machine.mem32[address] = key << bits
            state[_ADDRESS] = address
        self.save(value)
        return self.is_held()

    def close(self) -> None:
        """Gives the register back for good."""
        self.hold(None)
        self._state[_KEY] = 0


def _find(key: int, bits: int) -> int:
    """The address of a register that has a key above so many bits. 0 if there is none."""
    words = machine.mem32
    if (words[_SCRATCH0 + 20] ^ words[_SCRATCH0 + 28]) & _SMALL == _ROM_CHECK:
        words[_SCRATCH0 + 20] = words[_SCRATCH0 + 24] = words[_SCRATCH0 + 28] = 0
    for register in _REGISTERS:
        if words[_SCRATCH0 + 4 * register] >> bits == key:
            return _SCRATCH0 + 4 * register
    return 0
