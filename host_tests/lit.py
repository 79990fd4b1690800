"""A lit panel, and what its pins must show when it goes dark by itself or is left undisturbed."""

import pytest
from waves import times

STBY, PWM_IN = 8, 9
WATCHED = "stby=8 pwm=9 ovp=26 fbn=27 v_ovp=1"
POWERING_UP_MS = 5000  # Until then, a start that finds no supply waits for it.

# A PIO program of `words` instructions, each of which drives every pin that it has been given.
PIO_PROGRAM = """
import rp2
from machine import Pin
def program(words):
    return [__import__("array").array("H", [0xF000] * words), -1, -1, -1, (words - 1) << 12, 0,
            None, None, None]
"""


def light_up(pico, command="brightness(40)", ms=400):
    """Lights the board's first light, lets it settle, and begins a new record."""
    pico.run(command)
    pico.sleep(ms)
    pico.forget()
    return pico


def dark_since(pico):
    """When the panel went to standby, where it has stayed with PWMin low."""
    assert (pico.wires.level(STBY), pico.wires.level(PWM_IN)) == (1, 0)
    (rise,) = times(pico, STBY, 1)
    assert not times(pico, STBY, 0) and max(times(pico, PWM_IN, 0), default=0) < rise + 0.1
    return rise


def assert_undisturbed(pico, chip=None, stby=STBY):
    """The record has no edge on STBY and no uneven pulse, and its pulses go on to its end."""
    chip = chip or pico.chip
    assert not times(pico, stby, 1) and chip.state == "running" and not pico.breaches
    _, length, high = chip.periods[0]
    for _, each_length, each_high in chip.periods:
        assert (each_length, each_high) == pytest.approx((length, high), abs=100)
    assert len(chip.periods) >= (pico.ms * 1e6 - pico.record_start_ns) // length - 1
