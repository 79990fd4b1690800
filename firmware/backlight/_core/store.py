"""Carries a light through a power cut, in a small file that is written as seldom as may be.

A file in format 1 is one line of four numbers: 1, the light's memory without any fault, the
ticks_ms of the write, and the sum of those three.
"""

import os
from time import ticks_add, ticks_diff, ticks_ms

import micropython
from machine import Timer
from micropython import const

from .kept import OFF, SETTING_MASK, STATE_SHIFT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._rp2040.scratch import Slot

_FOLDER = "/backlight_state"
_FORMAT = const(1)
_STEADY_MS = const(5000)
_BETWEEN_WRITES_MS = const(60_000)
_LOOK_MS = const(1000)


class Store:
    """The file `name`, for `restore=mode`. What it is given to save goes to `slot` as well."""

    def __init__(
        self, name: str, mode: str, slot: "Slot | None", is_changing: "Callable[[], bool]"
    ) -> None:
        self._path = "%s/%s" % (_FOLDER, name)
        self._mode = mode
        self._slot = slot
        self._is_changing = is_changing
        self._timer = Timer(-1)
        self._on_timer = self._write_when_due  # Taking a method as a value allocates.
        self._is_waiting = self._has_complained = False
        self._changed_ms = ticks_ms()
        self._stored, written_ms = self._read()
        self._memory = self._stored
        # Ticks run on through a soft reset. After a power cut they start again, below the file's.
        self._wrote_ms = written_ms if self._stored and written_ms <= ticks_ms() else None

    def recall(self, default: int) -> int:
        """The memory to start from after power-up. `default` stands in for a missing file."""
        memory = self._stored or default
        if self._mode == "last":
            return memory
        return memory & SETTING_MASK | (0 if self._mode == "on" else OFF << STATE_SHIFT)

    @micropython.native
    def save(self, memory: int) -> bool:
        """Notes a memory, to be written later. Safe in a hard interrupt."""
        is_off = self._mode == "last" and memory >> STATE_SHIFT
        to_store = memory & SETTING_MASK | (OFF << STATE_SHIFT if is_off else 0)
        if to_store != self._memory:
            self._memory = to_store
            self._changed_ms = ticks_ms()
        if to_store != self._stored and not self._is_waiting:
            try:
                self._timer.init(period=_LOOK_MS, callback=self._on_timer)
                self._is_waiting = True
            except Exception:  # No timer is left. The next command tries again.
                pass
        return self._slot is not None and self._slot.save(memory)

    def assume(self, memory: int) -> None:
        """Spares a write where there is no file yet, and the light is as it starts without one."""
        if not self._stored:
            self.save(memory)
            self._stored = self._memory
            self.close()

    @micropython.native
    def close(self) -> None:
        """Returns the timer. A change that has not been written yet is dropped."""
        self._timer.deinit()
        self._is_waiting = False

    def _write_when_due(self, _: object) -> None:
        if not self._is_waiting:  # A tick was queued already when the timer stopped.
            return
        now = ticks_ms()
        if self._is_changing():
            self._changed_ms = ticks_add(now, _LOOK_MS)  # It may go on until the next look.
        too_soon = self._wrote_ms is not None
        too_soon = too_soon and 0 <= ticks_diff(now, self._wrote_ms or 0) < _BETWEEN_WRITES_MS
        if self._memory != self._stored:
            if too_soon or ticks_diff(now, self._changed_ms) < _STEADY_MS:
                return
            self._write(self._memory, now)
        self.close()
        if self._memory != self._stored:  # The write failed, or an interrupt has made a change.
            self._is_waiting = True
            self._timer.init(period=_LOOK_MS, callback=self._on_timer)

    def _read(self) -> "tuple[int, int]":
        try:
            with open(self._path, "rb") as file:
                line = file.read(64)
            version, memory, written_ms, total = map(int, line.split())
        except (OSError, ValueError):
            return 0, 0
        is_whole = line.endswith(b"\n") and version + memory + written_ms == total
        is_sane = version == _FORMAT and 0 <= memory >> STATE_SHIFT <= OFF and written_ms >= 0
        return (memory, written_ms) if is_whole and is_sane else (0, 0)

    def _write(self, memory: int, now: int) -> None:
        self._wrote_ms = now
        try:
            try:
                os.stat(_FOLDER)
            except OSError:
                os.mkdir(_FOLDER)
            # The old file stays whole until the new one takes its name.
            with open(self._path + ".new", "w") as file:
                file.write("%d %d %d %d\n" % (_FORMAT, memory, now, _FORMAT + memory + now))
            os.rename(self._path + ".new", self._path)
            self._stored = memory
            self._has_complained = False
        except OSError as error:
            if not self._has_complained:
                print("backlight: cannot write %s (%r). Is the flash full?" % (self._path, error))
            self._has_complained = True
