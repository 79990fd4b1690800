"""What a light is asked for, as one small int: its *setting*.

A small int costs no heap and fits a scratch register. 0 is off. Up to FULL it is a brightness in
hundredths of a percent. DUTIES + hundredths is a duty, and LEVELS + n is one of a chip's levels.
Scratch registers and files hold settings, so these numbers never change.
"""

from micropython import const

from .._rp2040.pwm import FULL_U16

FULL = const(10_000)
DUTIES = const(10_000)
LEVELS = const(20_000)


def duty_of(setting: int) -> int:
    """A setting that is a duty, as a share of FULL_U16."""
    return (setting - DUTIES) * FULL_U16 // FULL


def as_percent(amount: int) -> float:
    """Hundredths of a percent as a user would write them: 40, or 40.25."""
    return amount / 100 if amount % 100 else amount // 100
