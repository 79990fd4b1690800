"""What `doctor` sends first: it makes an NCS29001 surely dark.

It is short, because a panel with STBY and PWMin swapped is at full current until it has run.
"""

import sys
from time import sleep_ms, sleep_us, ticks_diff, ticks_ms

import micropython
from machine import ADC, Pin, disable_irq, enable_irq

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PULL_US = 30  # For a pad's 80 kΩ to move a long wire.
_COMPARE_MS = 20
_STANDBY_MS = 52
_PULSE_GUARD_MS = 100
_POLL_US = 200
_RISE = 1200  # Of the ADC's counts: 60 mV.


def platform() -> str:
    """MicroPython's name for the board's family."""
    return sys.platform


def _medians(gpios: "list[int]") -> "list[int]":
    adcs = [ADC(Pin(gpio)) for gpio in gpios]
    return [sorted([adc.read_u16() for _ in range(9)])[4] for adc in adcs]


@micropython.native  # Ctrl-C cannot break into native code.
def _park(stby: Pin, pwm: Pin, doubted: bool) -> "tuple[Any, ...]":
    was_low = not pwm()
    irq = disable_irq()
    try:
        # Both are let go, as in any reset. PWMin is first, since it may be the chip's STBY.
        pwm.init(Pin.IN, Pin.PULL_DOWN)
        stby.init(Pin.IN, Pin.PULL_DOWN)
        sleep_us(_PULL_US)
        stby_released, pwm_released = stby(), pwm()
        if pwm_released:
            pwm.init(Pin.OUT, value=1)
        if was_low and pwm_released and stby_released:
            # It may lead to an NCP5008's CS, which has just latched any edge of CLOCK as a level.
            pwm(0)
            pwm(1)
        stby.init(Pin.OUT, value=1)
        stby_rose, pwm_followed = stby(), pwm()
        pwm_rose = None
        if stby_rose and (doubted or pwm_followed or not stby_released):
            pwm.init(Pin.OUT, value=1)
            pwm_rose = pwm()
        if not stby_rose or pwm_rose == 0:
            # One is held low and may be the chip's STBY, so the other must be low too.
            pwm.init(Pin.OUT, value=0)
            stby.init(Pin.OUT, value=0)
    finally:
        enable_irq(irq)
    return stby_released, pwm_released, stby_rose, pwm_followed, pwm_rose


def starts_swapped(pwm: int, inputs: "list[int]", was_high: bool) -> bool:
    """Whether the chip starts when the pin for PWMin falls. If not, that pin is left as it was.

    Behind a pulse guard a swapped chip is dark at the idle levels, until this happens. It is
    stopped as its output begins to rise, which is before the string conducts.
    """
    pin = Pin(pwm, Pin.OUT, value=1)
    has_started = False
    try:
        if not pin():  # It is shorted to ground.
            return False
        sleep_ms(_STANDBY_MS)
        lowest = _medians(inputs)
        pin.init(Pin.IN, Pin.PULL_DOWN)
        began = ticks_ms()
        while not has_started and ticks_diff(ticks_ms(), began) < _PULSE_GUARD_MS:
            readings = _medians(inputs)
            lowest = [min(pair) for pair in zip(readings, lowest)]
            has_started = any(now > low + _RISE for now, low in zip(readings, lowest))
            sleep_us(_POLL_US)
    finally:
        if has_started or was_high:
            pin.init(Pin.OUT, value=1)
        else:
            pin.init(Pin.IN, Pin.PULL_DOWN)
    return has_started


def guard(stby: int, pwm: int, inputs: "list[int]", quiet: "list[int]") -> "tuple[Any, ...]":
    """Leaves STBY high, and PWMin high too unless all shows that they are the right way round.

    `quiet` is the most that each of the ADC's `inputs` reads in standby. If one reads more, they
    are read twice before the pins move and once after.
    """
    found = Pin(stby)(), Pin(pwm)()
    readings = [_medians(inputs)]
    doubted = any(reading > most for reading, most in zip(readings[0], quiet))
    if doubted:
        sleep_ms(_COMPARE_MS)
        readings.append(_medians(inputs))
    levels = _park(Pin(stby), Pin(pwm), doubted)
    sleep_ms(_COMPARE_MS)
    readings.append(_medians(inputs))
    sleep_ms(_STANDBY_MS - _COMPARE_MS)
    return found, levels, readings
