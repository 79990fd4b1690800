"""Measures for how long a pin is high, with a PWM slice that counts only then.

No interrupt takes part, so neither a busy program nor a light's watch can spoil a reading.
"""

from time import sleep_us, ticks_diff, ticks_us

import machine
from machine import Pin, mem32, time_pulse_us
from micropython import const

from .identity import IS_RP2040
from .pins import FUNCTION_PWM, GPIO0_CTRL
from .pwm import CC, CTR, DIV, ENABLED, MODE, TOP, has_pwm, slice_registers

_WHILE_B_IS_HIGH = const(0x10)
_BY_256 = const(0)  # The slowest divider. The count then wraps after 134 ms at 125 MHz.
_INPUT_INVERTED = const(0x10000)
_SPAN_US = const(95_000)
_SLOWEST_US = const(10_500)  # A period at 100 Hz, and a little.

_meters: "list[Meter]" = []


def disown_slice(gpio: int) -> None:
    """Stops what a program from before a soft reset has left running on a pin's slice."""
    if IS_RP2040 and not any(meter.gpio == gpio for meter in _meters):
        mem32[slice_registers(gpio)] &= ~ENABLED


class Meter:
    """With `invert`, it measures the time for which the pin is low. Meters may share a pin."""

    def __init__(self, gpio: int, invert: bool) -> None:
        """Refuses a pin that cannot serve, and touches nothing."""
        if not IS_RP2040:
            raise ValueError("dim needs an RP2040, whose PWM registers measure it")
        if not gpio & 1:
            raise ValueError("dim must be an odd GPIO, which can measure a duty, not GP%d" % gpio)
        self.gpio = gpio
        # The addresses are long ints, so working one out takes heap.
        self._csr = csr = slice_registers(gpio)
        self._div, self._ctr = csr + DIV, csr + CTR
        self._ctrl = GPIO0_CTRL + 8 * gpio
        self._function = FUNCTION_PWM | (_INPUT_INVERTED if invert else 0)
        for other in (gpio ^ 1, gpio ^ 16, gpio ^ 17):
            if other < 30 and mem32[csr] & ENABLED and has_pwm(other):
                raise ValueError("dim: GP%d's PWM slice is in use on GP%d" % (gpio, other))
        self.restart()

    def open(self) -> None:
        """Takes the pin and its slice."""
        if self._is_shared():
            if not self.is_intact():
                raise ValueError("invert must be the same for all that follow GP%d" % self.gpio)
        else:
            # The mode comes first: in any other, the pin would be an output.
            mem32[self._csr] = _WHILE_B_IS_HIGH
            mem32[self._div] = _BY_256
            mem32[self._csr + CC] = 0
            mem32[self._csr + TOP] = 0xFFFF
            mem32[self._csr] = _WHILE_B_IS_HIGH | ENABLED
            # An open wire then measures nothing.
            pull = Pin.PULL_DOWN if self._function == FUNCTION_PWM else Pin.PULL_UP
            Pin(self.gpio, Pin.ALT, pull, alt=Pin.ALT_PWM)
            mem32[self._ctrl] = self._function
        _meters.append(self)
        self.restart()

    def close(self) -> None:
        """Leaves the slice fit for machine.PWM, which never sets the mode itself."""
        if self not in _meters:
            return
        _meters.remove(self)
        if not self._is_shared():
            ours = MODE | ENABLED if self.is_intact() else MODE
            if has_pwm(self.gpio):
                Pin(self.gpio, Pin.IN, Pin.PULL_DOWN)
            mem32[self._csr] &= ~ours

    def is_intact(self) -> bool:
        """False once other code has set the pin or its slice up for something else."""
        return bool(
            mem32[self._div] == _BY_256
            and mem32[self._csr] == _WHILE_B_IS_HIGH | ENABLED
            and mem32[self._ctrl] == self._function
        )

    def restart(self) -> None:
        """Begins a span, as it must once the clock has stopped or changed."""
        counts_per_ms = machine.freq() // 256_000
        self._longest_us = 65_000_000 // counts_per_ms
        self._counts = self._us = 0
        self._count, self._then = mem32[self._ctr], ticks_us()
        self._has_gap = True

    def read(self) -> "tuple[int, int, bool] | None":
        """Call it often. It gives each span of about 100 ms as that ends, and otherwise None.

        A span is the µs for which the pin was high, the µs that it lasted, and whether time went
        unmeasured before it.
        """
        count, now = mem32[self._ctr], ticks_us()
        us = ticks_diff(now, self._then)
        if not 0 <= us < self._longest_us:  # The count may have gone all the way round.
            self.restart()
            return None
        self._counts += (count - self._count) & 0xFFFF
        self._us += us
        self._count, self._then = count, now
        if self._us < _SPAN_US:
            return None
        span = _as_us(self._counts), self._us, self._has_gap
        self._counts = self._us = 0
        self._has_gap = False
        return span

    def glance(self) -> int:
        """The duty in hundredths, from a few whole periods. It blocks for 10 to 32 ms."""
        count, then = self._at_edge()
        sleep_us(_SLOWEST_US)
        last_count, now = self._at_edge()
        self.restart()
        return _as_us((last_count - count) & 0xFFFF) * 10_000 // ticks_diff(now, then)  # type: ignore[type-var]

    def _at_edge(self) -> "tuple[int, int]":
        time_pulse_us(Pin(self.gpio), 1, _SLOWEST_US)  # It returns as a pulse ends, if one does.
        return mem32[self._ctr], ticks_us()  # type: ignore[return-value]

    def _is_shared(self) -> bool:
        return any(meter.gpio == self.gpio for meter in _meters)


def _as_us(counts: int) -> int:
    return counts * 2560 // (machine.freq() // 100_000)
