"""Who has which pin. The RP2040 itself refuses no collision."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._light import Light

# Every open light. Being listed here also keeps a light alive, and watched, when the program
# drops its last reference.
lights: "list[Light]" = []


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
    """Refuses collisions; then, if there is none, closes the light that `new` replaces."""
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
