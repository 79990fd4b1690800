"""What a light is asked for, as one small int: its *setting*.

A small int costs no heap and fits a scratch register. 0 is off. Up to FULL it is a brightness in
hundredths of a percent. Each further *span* of FULL belongs to one more of the light's drivers, in
that driver's own units. Scratch registers and files hold settings, so these numbers never change.

A light's *memory* is the setting that is shown, or else OFF and the setting that on() returns to.
A driver may put a higher number in the place of OFF's 1, to *mark* why the light is off.
"""

from micropython import const

FULL = const(10_000)
SETTING_BITS = const(15)
SETTING_MASK = const((1 << SETTING_BITS) - 1)
OFF = const(1 << SETTING_BITS)


def as_percent(amount: int) -> float:
    """Hundredths of a percent as a user would write them: 40, or 40.25."""
    return amount / 100 if amount % 100 else amount // 100
