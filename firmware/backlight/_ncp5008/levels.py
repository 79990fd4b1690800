"""The chip's levels, and their light: our estimate, from docs/internals/evidence.md."""

from micropython import const

VREF_MV = const(1240)  # Across the Iref resistor.
SETTLE_US = const(100)  # From shutdown until the current is right.

# LED current of shutdown and B1 to B7, and then of LOCAL mode, where B7 is 65 535.
SHARES = (0, 15859, 26148, 35389, 43908, 51707, 58916, 65535)
LOCAL_SHARE = const(10_223)


def level_under(output: int) -> int:
    """The brightest level that gives no more than `output`."""
    level = len(SHARES) - 1
    while SHARES[level] > output:
        level -= 1
    return level
