"""Pins, and the claims that keep two lights off the same ones, which the RP2040 does not."""

from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    PinLike = int | str | Pin

    class Owner(Protocol):
        def deinit(self) -> None: ...


FUNCTION_MASK = const(0x1F)
FUNCTION_PWM = const(4)
FUNCTION_PIO0 = const(6)
GPIO0_CTRL = const(0x40014004)
GPIO_IN = const(0xD0000004)
CLEAR_ALIAS = const(0x3000)  # Added to the address of any register, a write there clears bits.

claims: "dict[Claim, Owner]" = {}
# The PIO programs of the state machines that lights hold. Each is a list, as rp2.asm_pio makes it:
# its code, and then its place in each block.
programs_by_machine: "dict[int, list[object]]" = {}


def gpio_number(name: str, pin: "PinLike") -> int:
    """The GPIO of a pin given as a number, a name or a Pin. `name` is for the error."""
    try:
        if pin is not True and pin is not False:
            # Only its repr, "Pin(GPIO10, mode=...", tells a Pin's number.
            return int(repr(pin if isinstance(pin, Pin) else Pin(pin))[8:10].rstrip(",)"))
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError("%s must be a GPIO, 0 to 29, or its name or Pin, not %r" % (name, pin))


class Claim:
    """The GPIOs and PWM channels of one light. A kept light is known by its first GPIO.

    `family` tells one kind of chip from another there, and is 0 to 3.
    """

    def __init__(self, family: int) -> None:
        self.family = family
        self.gpios: list[int] = []
        self.pwm_rates: list[tuple[int, int]] = []

    def add(self, name: str, pin: "PinLike") -> int:
        """Adds a pin, and returns its GPIO."""
        self.gpios.append(gpio_number(name, pin))
        return self.gpios[-1]

    def add_pwm(self, gpio: int, freq: int) -> None:
        """Adds the PWM channel of a GPIO, which is to run at `freq`."""
        self.pwm_rates.append((gpio, freq))

    def make_room(self) -> "list[Owner]":
        """The owners that this replaces. Raises ValueError unless it fits beside the others."""
        mine, rates, replaced = set(self.gpios), list(self.pwm_rates), []
        if len(mine) < len(self.gpios):
            raise ValueError("the pins must all differ, not %r" % self.gpios)
        for other, owner in claims.items():
            theirs = set(other.gpios)
            # It may be the same light made again, perhaps with more pins or fewer.
            same_name = self.family == other.family and self.gpios[0] == other.gpios[0]
            if mine == theirs or (same_name and (mine < theirs or mine > theirs)):
                replaced.append(owner)
            elif shared := mine & theirs:
                raise ValueError("GP%d belongs to %r: deinit() it first" % (min(shared), owner))
            else:
                rates.extend(other.pwm_rates)
        for gpio, freq in self.pwm_rates:
            for other_gpio, other_freq in rates:
                # GPn and GPn+16 are one channel; the two channels of a slice have one rate.
                apart = (gpio ^ other_gpio) & 15
                if gpio != other_gpio and apart == 0:
                    raise ValueError("GP%d and GP%d share a PWM channel" % (gpio, other_gpio))
                if apart == 1 and freq != other_freq:
                    raise ValueError(
                        "GP%d and GP%d share a PWM slice: freq must be %d"
                        % (gpio, other_gpio, other_freq)
                    )
        return replaced
