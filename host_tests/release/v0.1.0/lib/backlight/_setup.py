"""What only a constructor needs: reading pins, refusing collisions, and working out the curve.

_light.setup() loads this module and lets go of it, so that it costs no heap afterwards.
"""

from array import array

from machine import Pin

from ._light import lights, number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._light import Light


def gpio(name: str, pin: "Any") -> int:
    """The GPIO number of a pin given as a number, a name or a Pin."""
    try:
        if pin is not True and pin is not False:
            # Only its repr, "Pin(GPIO10, mode=...", tells a Pin's number.
            return int(repr(pin if isinstance(pin, Pin) else Pin(pin))[8:10].rstrip(",)"))
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError("%s must be a GPIO, 0 to 29, or its name or Pin, not %r" % (name, pin))


def make_room(new: "Light") -> None:
    """Refuses collisions, which the RP2040 does not. Then closes what `new` replaces."""
    mine = set(new._gpios)
    if len(mine) < len(new._gpios):
        raise ValueError("the pins must all differ, not %r" % new._gpios)
    replaced = []
    channels = list(new._channels)
    for old in lights:
        theirs = set(old._gpios)
        again = old._FAMILY == new._FAMILY and old._gpios[0] == new._gpios[0]
        if mine == theirs or (again and (mine < theirs or mine > theirs)):
            replaced.append(old)
        elif mine & theirs:
            raise ValueError("GP%d belongs to %r: deinit() it first" % (min(mine & theirs), old))
        else:
            channels.extend(old._channels)
    for pin, freq in new._channels:
        for other, other_freq in channels:
            # GPn and GPn+16 are one channel; the two channels of a slice have one rate.
            apart = (pin ^ other) & 15
            if pin != other and apart == 0:
                raise ValueError("GP%d and GP%d share a PWM channel" % (pin, other))
            if apart == 1 and freq != other_freq:
                raise ValueError(
                    "GP%d and GP%d share a PWM slice: freq must be %d" % (pin, other, other_freq)
                )
    for old in replaced:
        old.deinit()


def table(
    curve: "str | float", floor: float, ceiling: float, dimmest: float, full: int
) -> "array[int]":
    """The output for each percent, where the chip can do `dimmest * full` up to `full`.

    A table, so that a change of brightness needs no floats. Entry 0 is the floor, not off.
    """
    if number("floor", floor, 0, 100) >= number("ceiling", ceiling, 0, 100):
        raise ValueError("floor must be below ceiling")
    # CIE 1931 lightness is a cube root with an offset, which drops out of a range that starts
    # at the chip's dimmest. Its linear foot, under 0.9 % of full, is left out.
    if curve in ("perceptual", "linear"):
        gamma = 1.0 if curve == "linear" else 3.0
    else:
        gamma = number('curve ("perceptual", "linear" or a gamma)', curve, 0.2, 5)
    foot = dimmest ** (1 / gamma)
    start = foot + (1 - foot) * floor / 100
    step = (1 - foot) * (ceiling - floor) / 10_000
    return array("H", [round((start + step * i) ** gamma * full) for i in range(101)])
