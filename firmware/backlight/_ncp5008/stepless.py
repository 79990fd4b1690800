"""Dims between the levels: a PIO state machine alternates two neighbours at 1 kHz.

This is our own technique, not the datasheet's.
"""

# The PIO program's words are names that only asm_pio defines.
# mypy: disable-error-code="name-defined, call-overload"

from array import array
from time import sleep_us

import machine
import rp2
from micropython import const

from .._rp2040.identity import IS_RP2040
from .._rp2040.pio import SET_PINS, RegisterMachine
from ..chips.ncp5008 import TOP_LEVEL
from .levels import SETTLE_US, SHARES, level_under

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.ncp5008 import NCP5008

_MACHINE_HZ = const(2_000_000)  # CLOCK runs at half of this, and CS is low for 1.5 µs or more.
_PERIOD_CYCLES = const(1990)
_SHORTEST_BURST_CYCLES = 2 * SETTLE_US + 2
_SHORTEST_DWELL_CYCLES = const(30)  # Room for the frame that ends it.
_LEVEL_BITS = const(3)
_HALF_BITS = const(15)

# A Pico W's radio takes the first free machine of PIO 1 when it starts, so 4 is left alone.
# Programs mostly count from 0, so we count down.
_MACHINES = (3, 2, 1, 0, 7, 6, 5)
_NONE_FREE = "stepless needs a PIO state machine and 14 instructions: none is free"


# A word is two halves, each 3 bits of level and 12 of dwell. It repeats until the next comes.
# A word of 0 parks the machine between frames, with both pins high.
# fmt: off
# ruff: disable[F821]
@rp2.asm_pio(set_init=rp2.PIO.OUT_HIGH, sideset_init=rp2.PIO.OUT_HIGH,
             out_shiftdir=rp2.PIO.SHIFT_RIGHT, pull_thresh=30)
def _alternate() -> None:
    label("park")
    pull(block)             .side(1)
    jmp("load")             .side(1)
    wrap_target()
    pull(noblock)           .side(1)  # With nothing queued, this takes x.
    label("load")
    mov(x, osr)             .side(1)
    jmp(not_x, "park")      .side(1)
    label("half")
    out(y, 3)               .side(1)
    set(pins, 0)            .side(1)
    jmp("count")            .side(1)
    label("pulse")
    nop()                   .side(0)
    label("count")
    jmp(y_dec, "pulse")     .side(1)
    set(pins, 1)            .side(1)
    out(y, 12)              .side(1)
    label("dwell")
    jmp(y_dec, "dwell")     .side(1)
    jmp(not_osre, "half")   .side(1)
    wrap()
# ruff: enable[F821]
# fmt: on


def _divider() -> int:
    return machine.freq() * 256 // _MACHINE_HZ


class Stepless:
    """Takes no CPU once it is set. `word` is what the machine repeats, or 0."""

    dimmest = SHARES[1] * _SHORTEST_BURST_CYCLES / _PERIOD_CYCLES / SHARES[-1]

    def __init__(self, chip: "NCP5008", cs: int, clock: int) -> None:
        self._chip = chip
        if IS_RP2040:
            code, _, _, _, execctrl, shiftctrl = _alternate[:6]
            self._machine = RegisterMachine(code, _MACHINES, cs, clock, 1, execctrl, shiftctrl)
        else:
            from .._rp2040.port_pio import PortMachine

            self._machine = PortMachine(_alternate, _MACHINES, cs, clock)  # type: ignore[assignment]
        self._words = array("I", (0,))
        self.word = 0

    def reserve(self) -> None:
        """Takes a state machine."""
        if not self._machine.reserve():
            raise RuntimeError(_NONE_FREE)

    def show(self, output: int, is_unknown: bool) -> None:
        """Alternates the two levels around a share of full light."""
        low = level_under(output)
        high = low + 1
        bright = 0
        if low < TOP_LEVEL:
            bright = (output - SHARES[low]) * _PERIOD_CYCLES // (SHARES[high] - SHARES[low])
        if bright > _PERIOD_CYCLES - _SHORTEST_DWELL_CYCLES:
            bright = _PERIOD_CYCLES - _SHORTEST_DWELL_CYCLES
        elif bright < _SHORTEST_BURST_CYCLES and not low:
            bright = _SHORTEST_BURST_CYCLES
        elif bright < _SHORTEST_DWELL_CYCLES:
            high = low
            bright = _SHORTEST_DWELL_CYCLES
        # A level lasts from its own latch to the next, so the next frame's cycles count too. The
        # brighter half is first, so that a parked machine leaves the dimmer level.
        word = low | ((_PERIOD_CYCLES - bright - 11 - 2 * high) << _LEVEL_BITS)
        word = (word << _HALF_BITS) | high | ((bright - 8 - 2 * low) << _LEVEL_BITS)
        if not self._machine.is_running():
            self._start()
        # A queue of old words would keep the light behind its commands.
        if (is_unknown or word != self.word) and self._drain():
            self._put(word)
        self.word = word

    def is_running(self) -> bool:
        """Whether it has the pins, or had them last."""
        return bool(self.word) or self._machine.is_running()

    def was_left_running(self) -> bool:
        """Whether it is running on from before a soft reset."""
        return self._machine.was_left_running(_divider())

    def stop(self) -> None:
        """Ends the pattern between two frames, and hands the pins back, idle."""
        if self._machine.is_running() and self._drain():
            self._put(0)
            self._drain()
        self.word = 0
        self._chip.idle()
        self._machine.stop()

    def retime(self) -> None:
        """Restores the rate after the system clock has changed."""
        self._machine.set_divider(_divider())

    def mean_level(self) -> float:
        """The mean of the two levels, by their times."""
        second, first = divmod(self.word, 1 << _HALF_BITS)
        dwell, high = divmod(first, 1 << _LEVEL_BITS)
        low = second % (1 << _LEVEL_BITS)
        return round(low + (high - low) * (dwell + 8 + 2 * low) / _PERIOD_CYCLES, 3)

    def release(self) -> None:
        """Gives the state machine back."""
        self._machine.release()

    def _start(self) -> None:
        self.stop()
        if not self._machine.connect(_divider()):
            raise RuntimeError(_NONE_FREE)
        self._machine.run(SET_PINS | 1)

    def _put(self, word: int) -> None:
        self._words[0] = word
        self._machine.offer(self._words, 1)

    def _drain(self) -> bool:
        for _ in range(100):  # Bounded, in case the program has stopped our machine.
            if self._machine.has_room():
                return True
            sleep_us(20)
        return False
