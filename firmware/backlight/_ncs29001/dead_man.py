"""Pulses from a PIO state machine, which puts the chip in standby unless it is renewed.

Each renewal is two words: the number of periods that it buys, and the cycles of PWMin high and
low. Only the watch sends them, so a new duty waits for the next sample. The machine runs on
through flash erases and soft resets. A light without a watch gets a lease that never ends.
"""

from array import array

import micropython
from machine import freq as system_hz
from micropython import const

from .._rp2040.pio import SET_PINS, WRAP_BOTTOM_SHIFT, WRAP_TOP_SHIFT, RegisterMachine
from .pulses import Pulses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._rp2040.viper import ptr32

# STBY is the `set` pin, and PWMin the side-set pin, which is low unless it says otherwise.
# fmt: off
PROGRAM = array("H", (
    0x80A0,  # 0 renew: pull block
    0xA047,  # 1        mov y, osr              The periods left.
    0x80A0,  # 2        pull block
    0xA0C7,  # 3        mov isr, osr            The two counts.
    0xA0E6,  # 4 pulse: mov osr, isr
    0x6030,  # 5        out x, 16
    0x1046,  # 6 high:  jmp x-- high, side 1
    0x6030,  # 7        out x, 16
    0x0048,  # 8 low:   jmp x-- low
    0xA025,  # 9        mov x, status           0 if two words are waiting.
    0x0020,  # 10       jmp !x renew
    0x0384,  # 11       jmp y-- pulse [3]       As long as a renewal takes.
    0xE001,  # 12 out:  set pins, 1
    0xE025,  # 13       set x, 5
    0xA0C1,  # 14       mov isr, x
    0x4026,  # 15       in x, 6
    0x4065,  # 16       in null, 5              0x28A0 is `wait 1 pin 0`, which never ends.
    0xA086,  # 17       mov exec, isr           Latched, so a program loaded here later never runs.
))
# fmt: on
_PULSE = const(4)
_COUNT_DOWN = const(11)
_RUN_OUT = const(12)
_END = const(17)
_HIGH_EXTRA_CYCLES = const(1)
_LOW_EXTRA_CYCLES = const(10)

_STATUS_OF_TWO_WORDS = const(2)
_OUT_SHIFTS_RIGHT = const(1 << 19)
# The program has no use for the shift thresholds, so they note its rate for a take-over.
_RATE_SHIFT = const(20)

# Longer than a flash erase of 400 ms with a period on each side, and under half a second.
_LEASE_MS = const(470)
# The words of a renewal.
_LEASE = const(0)
_COUNTS = const(1)
# PIO 1 first, because programs mostly use PIO 0. Machine 4 is left to a Pico W's radio.
_MACHINES = (7, 6, 5, 3, 2, 1, 0)


class PioPulses(Pulses):
    """With `has_dead_man`, they last while renew() is called. Without, they last for ever."""

    def __init__(self, stby: int, pwm: int, freq: int, has_dead_man: bool) -> None:
        super().__init__(stby, pwm, freq)
        self.has_dead_man = has_dead_man
        top, bottom = (_END, _RUN_OUT) if has_dead_man else (_COUNT_DOWN, _PULSE)
        execctrl = top << WRAP_TOP_SHIFT | bottom << WRAP_BOTTOM_SHIFT | _STATUS_OF_TWO_WORDS
        shiftctrl = freq << _RATE_SHIFT | _OUT_SHIFTS_RIGHT
        self._machine = RegisterMachine(PROGRAM, _MACHINES, stby, pwm, 0, execctrl, shiftctrl)
        # A renewal is taken at the end of the period in which it is sent, and 0 buys one period.
        self._renewal = array("I", (_LEASE_MS * freq // 1000 - 2, 0))
        self._machine.offer_from(self._renewal)
        self.renew = self._machine.offer  # type: ignore[assignment, method-assign]
        self._is_machine_running = self._machine.is_running  # Found sooner here.
        self._divider = self._period_cycles = 0

    def reserve(self) -> bool:
        """Takes a state machine. False if there is none."""
        return self._machine.reserve()

    def connect(self) -> bool:
        self._fit_clock()
        return self._machine.connect(self._divider)

    @micropython.viper
    def start(self) -> object:  # type: ignore[override]
        self.renew()
        self._machine.execute(SET_PINS)  # To 0.
        self._machine.run()
        return None

    @micropython.viper
    def set_duty(self, duty: int) -> object:  # type: ignore[override]
        self.duty = duty
        period = int(self._period_cycles)
        high = duty * period + 0x8000 >> 16 & 0xFFFF
        renewal = ptr32(self._renewal)
        renewal[_COUNTS] = period - high - _LOW_EXTRA_CYCLES << 16 | high - _HIGH_EXTRA_CYCLES
        if not self.has_dead_man:
            renewal[_LEASE] = renewal[_COUNTS]  # The flush may fall between the two pulls.
            self._machine.flush()
            self.renew()
        return None

    def retime(self) -> None:
        self._fit_clock()
        self._machine.set_divider(self._divider)
        self.set_duty(self.duty)

    @micropython.viper
    def stop(self) -> object:  # type: ignore[override]
        self._idle_pins()
        self._machine.stop()
        return None

    @micropython.viper
    def is_running(self) -> bool:
        return False if self._stby() else bool(self._is_machine_running())

    def was_left_running(self) -> bool:
        self._fit_clock()
        return self._machine.was_left_running(self._divider) and not self._stby()

    def close(self) -> None:
        self._machine.release()

    def _fit_clock(self) -> None:
        """Fits a period of up to 65 535 cycles to the system clock."""
        clocks = (system_hz() + self.freq // 2) // self.freq
        whole_divider = clocks // 0xFFFF + 1  # A fraction would make the edges jitter.
        self._divider = whole_divider << 8
        self._period_cycles = (clocks + whole_divider // 2) // whole_divider
