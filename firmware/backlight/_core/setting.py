"""What a light is asked for, as one small int: its *setting*.

A small int costs no heap and fits a scratch register. 0 is off. Up to FULL it is a brightness, and
above DUTIES a duty, both in hundredths of a percent. Above LEVELS it is one of a chip's own levels.
Scratch registers and files hold settings, so these numbers never change.

A light's *memory* is the setting that is shown, or else OFF and the setting that on() returns to.
In its scratch register, a higher number in the place of OFF's 1 *marks* why the light is off.
"""

from micropython import const

FULL = const(10_000)
DUTIES = const(FULL)
LEVELS = const(2 * FULL)
OFF = const(1 << 15)
SETTING_MASK = const(OFF - 1)
FULL_U16 = const(65_535)


def duty_u16_of(setting: int) -> int:
    """The duty of a setting above DUTIES, as a share of FULL_U16."""
    return (setting - DUTIES) * FULL_U16 // FULL


def as_percent(amount: int) -> float:
    """Hundredths of a percent as a user would write them: 40, or 40.25."""
    return amount / 100 if amount % 100 else amount // 100
