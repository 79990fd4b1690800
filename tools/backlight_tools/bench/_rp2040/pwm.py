"""The PWM slices and their registers."""

import contextlib
from collections.abc import Callable, Iterator

from .._signals.clock import Alarm
from .bus import NoRegister, Peripheral
from .sysclk import CYCLE, SystemClock

_CSR, _DIV, _CTR, _CC, _TOP = range(0, 20, 4)
_SLICE_BYTES = 20
_EN = 0xA0
_GATED = 0x10
_OTHER_MODES = 0xE2  # Phase-correct counting, counting the edges on a pin, and shifts of phase.


class Slice:
    """A counter and two compare channels. TOP and the compare values change when it wraps.

    While it is `gated`, its B pins are inputs, and it counts only while one of them is high.
    """

    def __init__(self, sysclk: SystemClock) -> None:
        self._sysclk = sysclk
        self._alarm: Alarm | None = None
        self._pads: list[Callable[[], None]] = []
        self._high_inputs: set[int] = set()
        self.reset()
        sysclk.on_change.append(self._refresh)

    def reset(self) -> None:
        """As after power-up."""
        self.levels = [0, 0]
        self.invert = [0, 0]
        self.top = self._live_top = 0xFFFF
        self.compare = [0, 0]
        self._live_compare = [0, 0]
        self.div16 = 16
        self.enabled = self.gated = False
        self.counter = self._began = self._fraction = 0
        self._tick = CYCLE

    @property
    def _is_counting(self) -> bool:
        return self.enabled and (not self.gated or bool(self._high_inputs))

    def sense(self, gpio: int, is_high: bool) -> None:
        """Says whether a B pin is both connected to this slice and high."""
        if is_high != (gpio in self._high_inputs):
            with self.changing() if self.gated else contextlib.nullcontext():
                self._high_inputs ^= {gpio}

    def connect(self, update: Callable[[], None], connected: bool) -> None:
        """Says whether a pad shows this slice, and so needs `update` called at each change."""
        if update in self._pads:
            self._pads.remove(update)
        self._refresh()
        if connected:
            self._pads.append(update)
            self._refresh()

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """Registers that are set inside this are set at the right point of the count."""
        self.advance()
        before, was_counting = (self.enabled, self.div16, self.counter), self._is_counting
        yield
        if self.enabled and not before[0]:
            self._latch()
        if (self.enabled, self.div16, self.counter) != before:
            self._fraction, was_counting = 0, False
        if not was_counting:  # The divider keeps its fraction of a count while the gate is shut.
            if self.counter > self._live_top:
                self._live_top = 0xFFFF
            self._tick = self.div16 * CYCLE // 16
            self._began = self._sysclk.count() - self.counter * self._tick - self._fraction
        self._refresh()

    def advance(self) -> None:
        """Brings `counter` up to date."""
        if not self._is_counting:
            return
        now = self._sysclk.count()
        if now >= (wrap := self._began + (self._live_top + 1) * self._tick):
            self._latch()
            self._began = now - (now - wrap) % ((self.top + 1) * self._tick)
        self.counter, self._fraction = divmod(now - self._began, self._tick)

    def _refresh(self) -> None:
        """Updates the pads, and sets an alarm for their next change."""
        self.advance()
        if self._alarm:
            self._alarm.action = None
        if not self.enabled:
            for update in self._pads:
                update()
            return
        count, live = self.counter, self._live_compare
        self.levels = [(count < live[0]) ^ self.invert[0], (count < live[1]) ^ self.invert[1]]
        if self._pads:
            wrap = self._live_top + 1
            due = min((each for each in live if count < each < wrap), default=wrap)
            if self._is_counting and (
                live != self.compare
                or self.top != self._live_top
                or any(0 < each < wrap for each in live)
            ):
                self._alarm = self._sysclk.at(self._began + due * self._tick, self._refresh)
            for update in self._pads:
                update()

    def _latch(self) -> None:
        self._live_top, self._live_compare = self.top, list(self.compare)


class PwmRegisters(Peripheral):
    """Each slice's CSR, DIV, CTR, CC and TOP, and the shared EN."""

    def __init__(self, slices: list[Slice]) -> None:
        self._slices = slices

    def read(self, offset: int) -> int:
        if offset == _EN:
            return sum(each.enabled << index for index, each in enumerate(self._slices))
        each = self._slice(offset)
        each.advance()
        return {
            _CSR: each.enabled | each.invert[0] << 2 | each.invert[1] << 3 | each.gated * _GATED,
            _DIV: each.div16 & 0xFFF,
            _CTR: each.counter,
            _CC: each.compare[0] | each.compare[1] << 16,
            _TOP: each.top,
        }[offset % _SLICE_BYTES]

    def write(self, offset: int, value: int) -> None:
        if offset == _EN:
            for index, each in enumerate(self._slices):
                with each.changing():
                    each.enabled = bool(value >> index & 1)
            return
        each, register = self._slice(offset), offset % _SLICE_BYTES
        if register == _CSR and value & _OTHER_MODES:
            raise NotImplementedError("the bench's PWM only counts the system clock, upwards")
        with each.changing():
            if register == _CSR:
                each.enabled, each.invert = bool(value & 1), [value >> 2 & 1, value >> 3 & 1]
                each.gated = bool(value & _GATED)
            elif register == _DIV:
                each.div16 = value & 0xFFF | (0 if value & 0xFF0 else 0x1000)
            elif register == _CTR:
                each.counter = value & 0xFFFF
            elif register == _CC:
                each.compare = [value & 0xFFFF, value >> 16]
            else:
                each.top = value & 0xFFFF

    def _slice(self, offset: int) -> Slice:
        if offset > _EN:
            raise NoRegister
        return self._slices[offset // _SLICE_BYTES]
