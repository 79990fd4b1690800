"""Carries lights through a soft reset in the watchdog's scratch registers, with no flash write.

Applications may use these registers too. So a light takes only one that is zero, believes only a
word that has its own key, and lets go of a register that someone else has written to.

Format 1, from bit 0: 15 bits of setting, 4 of state, 5 of GPIO, 1 of chip family, and _TAG.
State 0 is lit, 1 is off, and 1 + n is off with fault n latched. While off, the setting is the one
that on() returns to.
"""

import micropython
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._light import Light

_SCRATCH0 = 0x4005800C
# Applications count from 0, so we count down. Register 4 belongs to the boot ROM.
_REGISTERS = (3, 2, 1, 0, 7, 6, 5)
_TAG = const(0b10110)
_KEY_SHIFT = const(19)
_STATE_SHIFT = const(15)


class Slot:
    """One scratch register."""

    def __init__(self, family: int, gpio: int) -> None:
        self._key = (_TAG << 6 | family << 5 | gpio) << _KEY_SHIFT
        self.fault = 0
        self.address: int | None = None
        self._word = self.found = 0  # `found` is the 19 bits that the key already had.
        for register in _REGISTERS:
            address = _SCRATCH0 + 4 * register
            word = mem32[address]
            if word >> _KEY_SHIFT == self._key >> _KEY_SHIFT:
                self.address = address
                self._word = word
                self.found = word - self._key
                break
            if not word and self.address is None:
                self.address = address

    @micropython.native
    def save(self, setting: int) -> None:
        """Stores 19 bits, which for a lit light are its setting. Minus a setting means off."""
        if (address := self.address) is not None:
            if mem32[address] != self._word:
                self.address = None
                return
            if setting < 0:
                setting = (1 + self.fault) << _STATE_SHIFT | -setting
            mem32[address] = self._word = self._key | setting

    def free(self) -> None:
        """Gives the register back."""
        if self.address is not None and mem32[self.address] == self._word:
            mem32[self.address] = 0
        self.address = None


def restore(light: "Light") -> bool:
    """Gives `light` a slot, and what that held before the reset. False if it held nothing."""
    slot = light._slot = Slot(light._FAMILY, light._gpios[0])
    state, setting = divmod(slot.found, 1 << _STATE_SHIFT)
    if not (setting and light._restore(setting, max(state - 1, 0))):
        slot.save(-light._last)
        return False
    light._last = setting
    if state == 0:
        light.on()
    return True
