"""Pulses from a PIO state machine, which puts the chip in standby unless it is renewed.

Each renewal is two words: the number of periods that it buys, and the cycles of PWMin high and
low. Only the sampler sends them, so a new duty waits for the next sample. A lease runs from the
last sample that showed a sound panel. The machine runs on through flash erases and soft resets.
A light without a watch gets a lease that never ends.
"""

from array import array

import micropython
from micropython import const

from .._rp2040.clocks import MICROSECONDS, system_hz
from .._rp2040.pins import GPIO_IN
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
_LEASE_US = 470_000  # No const(), for the reason that clocks.py gives.
# The two words of a renewal, and what else machine code needs.
_LEASE = const(0)
_COUNTS = const(1)
_PERIOD_US = const(2)
_PERIOD_CYCLES = const(3)
_STBY_MASK = const(4)
_IS_LEASED = const(5)
# PIO 1 first, because programs mostly use PIO 0. Machine 4 is left to a Pico W's radio.
_MACHINES = const((7, 6, 5, 3, 2, 1, 0))


class PioPulses(Pulses):
    """With `has_dead_man`, they last while renew() is called. Without, they last for ever."""

    def __init__(self, stby: int, pwm: int, freq: int, has_dead_man: bool) -> None:
        top, bottom = (_END, _RUN_OUT) if has_dead_man else (_COUNT_DOWN, _PULSE)
        execctrl = top << WRAP_TOP_SHIFT | bottom << WRAP_BOTTOM_SHIFT | _STATUS_OF_TWO_WORDS
        shiftctrl = freq << _RATE_SHIFT | _OUT_SHIFTS_RIGHT
        super().__init__(stby, pwm, freq)
        self._machine = RegisterMachine(PROGRAM, _MACHINES, stby, pwm, 0, execctrl, shiftctrl)
        self.has_dead_man = has_dead_man
        self._words = array("I", (0, 0, MICROSECONDS // freq, 0, 1 << stby, has_dead_man))

    def reserve(self) -> bool:
        """Takes a state machine. False if there is none."""
        return self._machine.reserve()

    def get_ready(self) -> bool:
        return self._machine.connect(self._fit_clock())

    @micropython.native  # The output.
    def start(self, duty_u16: int) -> None:
        self._is_in_standby = False
        self.set_duty(duty_u16)
        self.renew(0)
        self._machine.run(SET_PINS)  # To 0.

    def let_go(self) -> None:
        self._machine.stop()

    @micropython.viper  # The output. Its numbers pass 30 bits, so bytecode would take heap.
    def set_duty(self, duty: int) -> object:
        words = ptr32(self._words)
        period = words[_PERIOD_CYCLES]
        high = ((duty * period + 0x9000) >> 16) & 0xFFFF  # With 0x8000, 3 % can round to less.
        low = period - high
        words[_COUNTS] = ((low - _LOW_EXTRA_CYCLES) << 16) | (high - _HIGH_EXTRA_CYCLES)
        if words[_IS_LEASED] == 0:
            words[_LEASE] = words[_COUNTS]  # The flush may fall between the two pulls.
            self._machine.flush()
            self._machine.offer(self._words, 2)
        return None

    @micropython.viper  # The output.
    def renew(self, age_us: int) -> object:
        """Tells the dead man how long ago a sample was last inside the bounds."""
        words = ptr32(self._words)
        # A renewal is taken at the end of the period in which it is sent, and 0 buys one period.
        periods = (int(_LEASE_US) - age_us) // words[_PERIOD_US] - 2
        if periods >= 0 and words[_IS_LEASED] and words[_COUNTS]:
            words[_LEASE] = periods
            self._machine.offer(self._words, 2)
        return None

    @micropython.viper  # The output.
    def is_running(self) -> bool:
        if ptr32(GPIO_IN)[0] & ptr32(self._words)[_STBY_MASK]:  # It has run out.
            return False
        return bool(self._machine.is_running())

    def retime(self, duty: int) -> None:
        self._machine.set_divider(self._fit_clock())
        self.set_duty(duty)

    def was_left_running(self) -> bool:
        return self._machine.was_left_running(self._fit_clock()) and not self._stby()

    def close(self) -> None:
        self._machine.release()

    def _fit_clock(self) -> int:
        """Fits a period of up to 65 535 cycles to the system clock, and returns the divider."""
        clocks = (system_hz() + self.freq // 2) // self.freq
        whole_divider = clocks // 0xFFFF + 1  # A fraction would make the edges jitter.
        self._words[_PERIOD_CYCLES] = (clocks + whole_divider // 2) // whole_divider
        return whole_divider << 8
