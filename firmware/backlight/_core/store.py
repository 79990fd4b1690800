"""Carries a light through a power cut, in a small file that is written as seldom as may be.

The file is one line of numbers: its format, the light's memory without a mark, a time, the
light's notes, and the sum of all those. Format 1 has no notes, and format 2 has some.

Each write books a minute, and the time in the file is when the last of them starts.
"""

import os
from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from .._rp2040.clocks import NEVER, TICKS, clocks
from .._rp2040.scratch import BOOKING_TAG, Slot
from .setting import OFF, SETTING_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs

    from .._rp2040.pins import Claim

_FOLDER = const("/backlight_state")
_STEADY_MS = const(5000)
_UNSTEADY_MS = const(55_000)  # After this, a change is stored though the light is not steady.
_MINUTE_MS = const(60_000)
# How far ahead minutes may be booked: by changes, and by notes, which are urgent.
_CHANGES_AHEAD_MS = const(2 * _MINUTE_MS)
_NOTES_AHEAD_MS = const(10 * _MINUTE_MS)


class Store:
    """The file of a `claim`'s light, for `restore=mode`. `default` stands in for a missing file.

    `notes` are further numbers that the light wants stored.
    """

    def __init__(self, claim: "Claim", mode: str, default: int) -> None:
        self._path = "%s/%d-%d" % (_FOLDER, claim.family, claim.gpios[0])
        self._mode = mode
        self._changed_ms = self._unstored_ms = now = ticks_ms()
        self._slot = Slot(BOOKING_TAG, claim.gpios[0])  # The seconds booked beyond a deep sleep.
        self._booked_ms: _TicksMs | None = ticks_add(now, 1000 * self._slot.found)
        self._slot.hold(None)
        self._has_failed = self._is_writing = False
        self._stored = self._needed(default)
        self.notes: list[int] = []
        if numbers := self._read():
            self._stored, self.notes = numbers[1], numbers[3:]
        self._memory, self._stored_notes = self._stored, self.notes

    def recall(self) -> int:
        """The memory to start from after power-up."""
        return self._needed(self._stored) | (OFF if self._mode == "off" else 0)

    def step(self, memory: int, has_effect: bool, early_ms: int = 0) -> int:
        """Writes the file if that is due in `early_ms`. Returns the ms until it is, or NEVER."""
        now, memory = ticks_ms(), self._needed(memory)
        if self._memory == self._stored:
            self._unstored_ms = now
        if memory != self._memory or has_effect:
            self._memory, self._changed_ms = memory, now
        has_notes = self.notes != self._stored_notes
        if memory == self._stored and not has_notes:
            return self._ahead_ms() or NEVER  # To see the bookings out, before the ticks wrap.
        if has_notes and not self._has_failed:
            wait = self._ahead_ms() - _NOTES_AHEAD_MS
        else:
            wait = _STEADY_MS - ticks_diff(now, self._changed_ms)
            wait = min(wait, _UNSTEADY_MS - ticks_diff(now, self._unstored_ms))
            wait = max(wait, self._ahead_ms() - _CHANGES_AHEAD_MS)
        if wait > early_ms:
            return wait
        try:
            self.save(memory)
        except OSError as error:
            if not self._has_failed:
                print("backlight: cannot write %s (%r). Is the flash full?" % (self._path, error))
            self._has_failed = True
            self._booked_ms = ticks_add(now, _CHANGES_AHEAD_MS + _MINUTE_MS)
        return _MINUTE_MS

    def before_sleep(self, memory: int) -> None:
        """Writes now what would be written during the sleep that is about to begin."""
        ms = clocks.sleep_ms
        # A reset forgets how long a change has waited, so then it waits only for the bookings.
        keeps_bookings = clocks.is_deep and self._slot.hold(0)
        early_ms = max(ms, _STEADY_MS) if keeps_bookings else ms
        self.step(memory, False, min(early_ms, _MINUTE_MS))  # A sleep may end at once.
        if keeps_bookings:
            left_ms = self._ahead_ms() - (0 if ms == NEVER else ms)
            self._slot.hold(left_ms // 1000 + 1 if left_ms > 0 else None)

    def save(self, memory: int) -> None:
        """Writes the file now if it differs. Whoever breaks into a write leaves the work to it."""
        self._memory = self._needed(memory)
        while (self._memory, self.notes) != (self._stored, self._stored_notes):
            if self._is_writing:
                return
            try:
                self._is_writing = True
                self._write(self._memory, self.notes)
            finally:
                self._is_writing = False

    def _write(self, memory: int, notes: "list[int]") -> None:
        starts = ticks_add(ticks_ms(), min(self._ahead_ms(), _NOTES_AHEAD_MS))
        numbers: list[int] = [2 if notes else 1, memory, starts] + notes  # type: ignore[list-item, assignment]
        try:
            os.stat(_FOLDER)
        except OSError:
            os.mkdir(_FOLDER)
        # The old file stays whole until the new one takes its name.
        with open(self._path + ".new", "w") as file:
            file.write(" ".join(map(str, numbers + [sum(numbers)])) + "\n")
        os.rename(self._path + ".new", self._path)
        self._booked_ms = ticks_add(starts, _MINUTE_MS)
        self._stored, self._stored_notes, self._has_failed = memory, notes, False

    def _ahead_ms(self) -> int:
        if self._booked_ms is not None:
            ahead = ticks_diff(self._booked_ms, ticks_ms())
            if 0 < ahead <= _NOTES_AHEAD_MS + _MINUTE_MS:
                return ahead
            self._booked_ms = None
        return 0

    def _needed(self, memory: int) -> int:
        """What power-up needs of a memory. Whether the light is off matters in one mode only."""
        return memory if self._mode == "last" else memory & SETTING_MASK

    def _read(self) -> "list[int]":
        try:
            with open(self._path, "rb") as file:
                line = file.read(256)
            numbers = list(map(int, line.split()))
            is_whole = numbers.pop() == sum(numbers) and line.endswith(b"\n")
            is_sane = 0 < numbers[1] < 2 * OFF and 0 <= numbers[2] <= TICKS
            is_known = numbers[0] == (2 if len(numbers) > 3 else 1)
        except (OSError, ValueError, IndexError):
            return []
        return numbers if is_whole and is_sane and is_known else []
