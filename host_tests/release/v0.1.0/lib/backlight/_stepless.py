"""Dims an NCP5008 between its levels: a PIO state machine alternates two neighbours at 1 kHz.

This is our own technique, not the datasheet's.
"""

# The PIO program's words are names that only asm_pio defines.
# mypy: disable-error-code="name-defined, call-overload"

from time import sleep_us

import micropython
import rp2
from machine import Pin
from micropython import const

from ._ncp5008 import SHARES, level_under

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._ncp5008 import NCP5008

_FREQ_HZ = const(2_000_000)  # CLOCK runs at half of this, and CS is low for 1.5 µs or more.
_PERIOD = const(1990)  # Cycles.
_BURST = const(202)  # Cycles: the current takes 100 µs to settle out of shutdown.
_LEAST = const(30)  # Cycles: room for the frame that ends a dwell.

# A Pico W's radio takes the first free machine of PIO 1 when it starts, so 4 is left alone.
# Programs mostly count from 0, so we count down.
_MACHINES = (3, 2, 1, 0, 7, 6, 5)
_taken: "list[int]" = []


# A word is two halves, each 3 bits of level and 12 of dwell. It repeats until the next comes.
# A word of 0 parks the machine between frames, with both pins high.
# fmt: off
# ruff: disable[F821]
@rp2.asm_pio(set_init=rp2.PIO.OUT_HIGH, sideset_init=rp2.PIO.OUT_HIGH,
             out_shiftdir=rp2.PIO.SHIFT_RIGHT, pull_thresh=30)
def _program() -> None:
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


class Stepless:
    """A mode of NCP5008; see Local for what the methods do."""

    dimmest = SHARES[1] * _BURST / _PERIOD / 65535

    def __init__(self, light: "NCP5008") -> None:
        self._light = light
        self._machine: Any = None
        self._id = 0
        self._word = 0

    def open(self) -> None:
        for number in _MACHINES:
            if number in _taken:
                continue
            try:
                machine = rp2.StateMachine(number)  # ValueError if the radio has it.
                if machine.active():
                    continue
                machine.init(_program, freq=_FREQ_HZ)  # OSError if program memory is full.
            except (ValueError, OSError):
                continue
            machine.active(1)  # Parked and without pins, but others can see that it is in use.
            self._machine = machine
            self._id = number
            _taken.append(number)
            return
        raise RuntimeError("stepless needs a PIO state machine and 14 instructions: none is free")

    def close(self) -> None:
        self._machine.active(0)
        _taken.remove(self._id)
        block = self._id >> 2
        if not [other for other in _taken if other >> 2 == block]:
            rp2.PIO(block).remove_program(_program)

    def rest_ms(self) -> int:
        return 0

    def show(self, setting: int) -> None:
        if not self._word:
            light = self._light
            self._machine.init(
                _program, freq=_FREQ_HZ, set_base=light._cs, sideset_base=light._clock
            )
            self._machine.active(1)
        self.glide(self._light._output(setting))

    @micropython.native
    def glide(self, output: int) -> None:
        low = level_under(output)
        high = low + 1
        floor = SHARES[low]
        bright = (output - floor) * _PERIOD // (SHARES[high] - floor) if low < 7 else 0
        if bright > _PERIOD - _LEAST:
            bright = _PERIOD - _LEAST
        elif bright < _BURST and not low:
            bright = _BURST
        elif bright < _LEAST:
            high = low
            bright = _LEAST
        # A level lasts from its own latch to the next, so the next frame's cycles count too. The
        # brighter half is first, so that a parked machine leaves the dimmer level.
        word = high | (bright - 8 - 2 * low) << 3 | low << 15
        word |= (_PERIOD - bright - 11 - 2 * high) << 18
        # A queue of old words would keep the light behind its commands.
        machine = self._machine
        if word != self._word and (not machine.tx_fifo() or self._drain()):
            machine.put(word)
        self._word = word

    def pattern(self) -> "tuple[int, float]":
        """The brighter level, and the level averaged over the pattern."""
        high, low = self._word & 7, self._word >> 15 & 7
        return high, low + (high - low) * ((self._word >> 3 & 4095) + 8 + 2 * low) / _PERIOD

    def stop(self) -> None:
        if self._drain():
            self._machine.put(0)
            self._drain()
        self._word = 0
        self._light._cs.init(Pin.OUT, value=1)
        self._light._clock.init(Pin.OUT, value=1)

    def _drain(self) -> bool:
        # Bounded, in case the program has stopped our machine.
        for _ in range(100):
            if not self._machine.tx_fifo():
                return True
            sleep_us(20)
        return False
