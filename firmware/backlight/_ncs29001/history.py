"""A light's last faults, with what is kept of them in registers and stored in its file."""

from micropython import const

from .._rp2040.scratch import Slot
from .fault import FAULTS, make_fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.store import Store
    from .fault import Fault, Verdict

_LENGTH = const(8)
_NOTES_EACH = const(4)  # A stored fault is its number, and the millivolts of OVP, FBN and VIN.
# mpremote resets the board before it asks, so a latched fault's voltages are kept. Each is 0 if it
# is not known, and else 1 + units of 10 mV: OVP in 9 bits, above FBN in 10.
_FBN_BITS = const(10)
_MOST_OVP = const(511)
_MOST_FBN = const(1023)


class History:
    """`slot` is that of `light`, which a latched fault marks, and `volts` is for its voltages."""

    _noted_after: "list[Fault] | None" = None  # `faults` as it was before the last one noted.

    def __init__(self, light: object, slot: Slot, volts: Slot) -> None:
        self._light = light
        self._slot = slot
        self._volts = volts
        self._store: Store | None = None
        self._notes: list[int] = []
        self._noted_after: object = None  # The `faults` to which the last note is the next.
        self.faults: list[Fault] = []

    def relatch(self, number: int) -> None:
        """Takes up the fault that was latched before a soft reset."""
        kept = divmod(self._volts.found, 1 << _FBN_BITS) + (0,)
        verdict = (number, [10 * each - 10 if each else -1 for each in kept], None)
        self.faults = self.latch(verdict, make_fault(self._light, verdict))

    def use_store(self, store: "Store") -> None:
        """Puts the stored faults before the one that the light may have had already."""
        notes: list[int] = []
        faults = []
        for at in range(0, len(store.notes) - _NOTES_EACH + 1, _NOTES_EACH):
            number, *millivolts = store.notes[at : at + _NOTES_EACH]
            if number in FAULTS:
                notes += [number] + millivolts
                faults.append(make_fault(self._light, (number, millivolts, None)))
        is_relatched = self.faults and self.faults[0].ticks_ms is None
        if is_relatched and faults and faults[-1].name == self.faults[0].name:
            self.faults, self._notes = [], []  # It was stored before the soft reset.
        self.faults = (faults + self.faults)[-_LENGTH:]
        self._notes = store.notes = (notes + self._notes)[-_NOTES_EACH * _LENGTH :]
        self._store = store

    def latch(self, verdict: "Verdict", fault: "Fault") -> "list[Fault]":
        """Keeps a fault and has it stored. Returns the new `faults`, and is harmless to repeat."""
        number, millivolts, _ = verdict
        ovp, fbn = [(each + 15) // 10 * (each >= 0) for each in millivolts[:2]]
        self._slot.mark(number + 1)
        self._volts.hold(min(ovp, _MOST_OVP) << _FBN_BITS | min(fbn, _MOST_FBN))
        if self._noted_after is not self.faults:
            notes = self._notes[_NOTES_EACH * (1 - _LENGTH) :] + [number] + millivolts
            self._notes, self._noted_after = notes, self.faults
        return self.with_latest(fault)

    def with_latest(self, fault: "Fault") -> "list[Fault]":
        """The faults as they are with one more."""
        return self.faults[1 - _LENGTH :] + [fault]

    def store(self) -> None:
        """Writes a new fault to flash, before anyone who hears of it can cut the power."""
        if self._store:
            self._store.notes = self._notes
            self._store.step()

    def unlatch(self) -> None:
        """Gives up what is kept of the latched fault."""
        self._slot.mark(0)
        self._volts.hold(None)
