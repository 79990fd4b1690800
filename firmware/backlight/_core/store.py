"""Carries a light through a power cut, in a small file that is written as seldom as may be.

A file in format 1 is one line of four numbers: 1, the light's memory without any fault, the
ticks_ms of the write, and the sum of those three. Ticks run on through a soft reset, so the minute
between two writes does too. After a power cut they can only put the next write off.
"""

import os
from time import ticks_add, ticks_diff, ticks_ms

import micropython
from machine import Timer
from micropython import const

from .binding import bind
from .kept import OFF, SETTING_MASK, STATE_SHIFT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from _mpy_shed.time_mp import _TicksMs

    from .._rp2040.scratch import Slot

_FOLDER = "/backlight_state"
_FORMAT = const(1)
_STEADY_MS = const(5000)
_BETWEEN_WRITES_MS = const(60_000)
_LOOK_MS = const(1000)
_MOST_TICKS = const((1 << 30) - 1)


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
        bind(self, "_write_when_due")
        self._is_waiting = self._has_complained = False
        self._changed_ms = ticks_ms()
        self._stored, self._wrote_ms = self._read()
        self._memory = self._stored

    def recall(self, default: int) -> int:
        """The memory to start from after power-up. `default` stands in for a missing file."""
        memory = self._stored or default
        if self._mode == "last":
            return memory
        return memory & SETTING_MASK | (0 if self._mode == "on" else OFF << STATE_SHIFT)

    @micropython.native
    def save(self, memory: int) -> bool:
        """Notes a memory, to be written later. Safe in a hard interrupt."""
        to_store = self._without_needless(memory)
        if to_store != self._memory:
            self._memory = to_store
            self._changed_ms = ticks_ms()
        self._wait()
        return self._slot is not None and self._slot.save(memory)

    def assume(self, default: int) -> None:
        """Spares a write where there is no file yet, while the light is as it starts without."""
        if not self._stored:
            self._stored = self._memory = self._without_needless(default)

    def on_clocks(self, running: bool) -> None:
        """Stops the timer for a sleep, which it would end, and afterwards catches up."""
        self.close()
        if running:
            self._wait()
            self._write_when_due(None)

    def close(self) -> None:
        """Returns the timer. A change that has not been written yet is dropped."""
        self._timer.deinit()
        self._is_waiting = False

    @micropython.native
    def _without_needless(self, memory: int) -> int:
        """What power-up needs of a memory: no fault, and whether it is off only in one mode."""
        is_off = self._mode == "last" and memory >> STATE_SHIFT
        return memory & SETTING_MASK | (OFF << STATE_SHIFT if is_off else 0)

    @micropython.native
    def _wait(self) -> None:
        if self._memory != self._stored and not self._is_waiting:
            try:
                self._timer.init(period=_LOOK_MS, callback=self._write_when_due)
                self._is_waiting = True
            except Exception:  # No timer is left. The next command tries again.
                pass

    def _write_when_due(self, _: object) -> None:
        if not self._is_waiting:  # A tick was queued already when the timer stopped.
            return
        now, wrote_ms = ticks_ms(), self._wrote_ms
        if self._is_changing():
            self._changed_ms = ticks_add(now, _LOOK_MS)  # It may go on until the next look.
        if self._memory != self._stored:
            if wrote_ms is not None and 0 <= ticks_diff(now, wrote_ms) < _BETWEEN_WRITES_MS:
                return
            if ticks_diff(now, self._changed_ms) < _STEADY_MS:
                return
            self._write(self._memory, now)
        self.close()
        self._wait()  # The write may have failed, or an interrupt have made a change.

    def _read(self) -> "tuple[int, _TicksMs | None]":
        try:
            with open(self._path, "rb") as file:
                line = file.read(64)
            version, memory, written_ms, total = map(int, line.split())
        except (OSError, ValueError):
            return 0, None
        is_whole = line.endswith(b"\n") and version + memory + written_ms == total
        is_sane = 0 <= memory >> STATE_SHIFT <= OFF and 0 <= written_ms <= _MOST_TICKS
        if is_whole and is_sane and version == _FORMAT:
            return memory, written_ms  # type: ignore[return-value]
        return 0, None

    def _write(self, memory: int, now: "_TicksMs") -> None:
        self._wrote_ms = now
        numbers: tuple[int, ...] = (_FORMAT, memory, now)  # type: ignore[assignment]
        try:
            try:
                os.stat(_FOLDER)
            except OSError:
                os.mkdir(_FOLDER)
            # The old file stays whole until the new one takes its name.
            with open(self._path + ".new", "w") as file:
                file.write("%d %d %d %d\n" % (numbers + (sum(numbers),)))
            os.rename(self._path + ".new", self._path)
            self._stored = memory
            self._has_complained = False
        except OSError as error:
            if not self._has_complained:
                print("backlight: cannot write %s (%r). Is the flash full?" % (self._path, error))
            self._has_complained = True
