"""A light's last faults, with what is kept of them in registers and stored in its file."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from .._rp2040.clocks import NEVER
from .._rp2040.scratch import Slot
from .fault import FAULTS, make_fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs

    from .fault import Fault

_LENGTH = const(8)
_OUTLIVED_MS = const(2000)  # A Pico that has run this long is not being switched off.
_NOTES_EACH = const(4)  # A stored fault is its number, and the millivolts of OVP, FBN and VIN.
# mpremote resets the board before it asks, so a latched fault's voltages are kept. Each is 0 if it
# is not known, and else 1 + units of 10 mV: OVP in 9 bits, above FBN in 10.
_FBN_BITS = const(10)
_MOST_OVP = const(511)
_MOST_FBN = const(1023)


class History:
    """`slot` is that of `light`, which a latched fault marks, and `volts` is for its voltages."""

    def __init__(self, light: object, slot: Slot, volts: Slot) -> None:
        self._light = light
        self._slot = slot
        self._volts = volts
        self._earlier: list[Fault] = []
        self.latched: Fault | None = None
        self._due_ms: _TicksMs | None = None  # When the latest fault is to be stored.

    def ending_with(self, fault: "Fault | None") -> "list[Fault]":
        """The last faults, oldest first, if `fault` is the one that is latched."""
        return (self._earlier + ([fault] if fault else []))[-_LENGTH:]

    def latch(self, fault: "Fault", may_be_supply: bool = False) -> None:
        """Keeps a fault. It is harmless to repeat."""
        self._due_ms = ticks_add(ticks_ms(), _OUTLIVED_MS if may_be_supply else 0)
        ovp, fbn = _units(fault.ovp, _MOST_OVP), _units(fault.fbn, _MOST_FBN)
        self._slot.mark(_number_of(fault) + 1)
        self._volts.hold((ovp << _FBN_BITS) | fbn)
        self.latched = fault

    def relatch(self, number: int) -> None:
        """Takes up the fault that was latched before a soft reset."""
        kept = divmod(self._volts.found, 1 << _FBN_BITS) + (0,)
        millivolts = [10 * (units - 1) if units else -1 for units in kept]
        self.latch(make_fault(self._light, (number, millivolts, None)))

    def unlatch(self) -> None:
        """Makes the latched fault one of the earlier ones."""
        self._slot.mark(0)
        self._volts.hold(None)
        self._earlier, self.latched = self.ending_with(self.latched), None

    def close(self) -> None:
        """Gives its register back."""
        self._volts.close()

    def due_in_ms(self) -> int:
        """The time until there are new notes() to store, or NEVER."""
        return NEVER if self._due_ms is None else max(ticks_diff(self._due_ms, ticks_ms()), 0)

    def note_stored(self) -> None:
        """They have been handed to the store."""
        self._due_ms = None

    def notes(self) -> "list[int]":
        """The faults as the numbers that are stored."""
        notes = []
        for fault in self.ending_with(self.latched):
            notes.append(_number_of(fault))
            for volts in (fault.ovp, fault.fbn, fault.vin):
                notes.append(-1 if volts is None else round(volts * 1000))
        return notes

    def recall(self, notes: "list[int]") -> None:
        """Puts the stored faults before the one that the light may have had already."""
        stored = []
        for at in range(0, len(notes) - _NOTES_EACH + 1, _NOTES_EACH):
            number, *millivolts = notes[at : at + _NOTES_EACH]
            if number in FAULTS:
                stored.append(make_fault(self._light, (number, millivolts, None)))
        kept = self.latched
        if kept and kept.ticks_ms is None and stored and stored[-1].name == kept.name:
            self.latched = stored.pop()  # It was stored before the soft reset.
        self._earlier = stored + self._earlier


def _number_of(fault: "Fault") -> int:
    return next(number for number in FAULTS if FAULTS[number][0] == fault.name)


def _units(volts: "float | None", most: int) -> int:
    return 0 if volts is None else min(1 + (round(volts * 1000) + 5) // 10, most)
