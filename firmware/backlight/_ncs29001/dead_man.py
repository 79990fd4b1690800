"""Pulses from a PIO state machine, which puts the chip in standby unless it is renewed.

Each renewal is two words: the number of periods that it buys, and the cycles of PWMin high and
low. Only the watch sends them, so a new duty waits for the next sample. The machine runs on
through flash erases and soft resets. A light without a watch gets a lease that never ends.
"""

import micropython
from micropython import const

from .._rp2040.pio import SET_PINS, WRAP_BOTTOM_SHIFT, WRAP_TOP_SHIFT, RegisterMachine
from .pulses import Pulses

# STBY is the `set` pin, and PWMin the side-set pin, which is low unless it says otherwise.
PROGRAM = (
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
)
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
# PIO 1 first, because programs mostly use PIO 0. Machine 4 is left to a Pico W's radio.
_MACHINES = (7, 6, 5, 3, 2, 1, 0)


class PioPulses(Pulses):
    """With `has_dead_man`, they last while renew() is called. Without, they last for ever."""

    def __init__(self, stby: int, pwm: int, freq: int, has_dead_man: bool) -> None:
        super().__init__(stby, pwm)
        self.has_dead_man = has_dead_man
        self._freq = freq
        # A renewal is taken at the end of the period in which it is sent, and 0 buys one period.
        # With no lease the counts go twice, since a flush() may fall between the two pulls.
        self._lease = _LEASE_MS * freq // 1000 - 2 if has_dead_man else 0
        top, bottom = (_END, _RUN_OUT) if has_dead_man else (_COUNT_DOWN, _PULSE)
        execctrl = top << WRAP_TOP_SHIFT | bottom << WRAP_BOTTOM_SHIFT | _STATUS_OF_TWO_WORDS
        shiftctrl = freq << _RATE_SHIFT | _OUT_SHIFTS_RIGHT
        self._machine = RegisterMachine(PROGRAM, _MACHINES, stby, pwm, 0, execctrl, shiftctrl)
        self._offer = self._machine.offer  # Found sooner here, for each sample.
        self._divider = self._period_cycles = 0
        self._fit_clock()

    def reserve(self) -> bool:
        """Takes a state machine. False if there is none."""
        return self._machine.reserve()

    def connect(self) -> bool:
        self._fit_clock()
        return self._machine.connect(self._divider)

    @micropython.native
    def start(self) -> None:
        self.renew()
        self._machine.execute(SET_PINS | 0)
        self._machine.run()

    @micropython.native
    def set_duty(self, duty: int) -> None:
        self.duty = duty
        if not self.has_dead_man:
            self._machine.flush()
            self.renew()

    @micropython.native
    def retime(self) -> None:
        if self._fit_clock():
            self._machine.set_divider(self._divider)
            self.set_duty(self.duty)

    @micropython.native
    def stop(self) -> None:
        Pulses.stop(self)
        self._machine.stop()

    @micropython.viper
    def renew(self) -> object:  # type: ignore[override]
        period = int(self._period_cycles)
        high = int(self.duty) * period + 0x8000 >> 16 & 0xFFFF
        self._offer(self._lease, high - _HIGH_EXTRA_CYCLES, period - high - _LOW_EXTRA_CYCLES)
        return None

    @micropython.native
    def is_running(self) -> bool:
        return self._machine.is_running() and not self._stby()

    def was_left_running(self) -> bool:
        return self._machine.was_left_running(self._divider) and not self._stby()

    def close(self) -> None:
        self._machine.release()

    @micropython.native
    def _fit_clock(self) -> bool:
        """Fits a period of up to 65 535 cycles to the system clock. False if that is as it was."""
        if not self._clock_has_changed():
            return False
        clocks = (self._system_hz + self._freq // 2) // self._freq
        whole_divider = clocks // 0xFFFF + 1  # A fraction would make the edges jitter.
        self._divider = whole_divider << 8
        self._period_cycles = (clocks + whole_divider // 2) // whole_divider
        return True
