"""Pins, and the claims that keep two lights off the same ones, which the RP2040 does not."""

import micropython
from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .viper import ptr32

    PinLike = int | str | Pin

FUNCTION_PWM = const(4)
FUNCTION_PIO0 = const(6)
_GPIO0_CTRL = const(0x40014004)


def gpio_number(name: str, pin: "PinLike") -> int:
    """The GPIO of a pin given as a number, a name or a Pin. `name` is for the error."""
    try:
        if pin is not True and pin is not False:
            # Only its repr, "Pin(GPIO10, mode=...", tells a Pin's number.
            return int(repr(pin if isinstance(pin, Pin) else Pin(pin))[8:10].rstrip(",)"))
    except (ValueError, TypeError, OverflowError):
        pass
    raise ValueError("%s must be a GPIO, 0 to 29, or its name or Pin, not %r" % (name, pin))


@micropython.viper
def pin_function(gpio: int) -> int:
    """Which peripheral drives a pin of an RP2040."""
    return ptr32(int(_GPIO0_CTRL) + 8 * gpio)[0] & 31


class Claim:
    """The GPIOs and PWM channels of one light. Its `family`, 0 or 1, and first GPIO name it."""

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

    def replaces(self, other: "Claim") -> bool:
        """Whether this is the same light made again, perhaps with more pins or fewer."""
        mine, theirs = set(self.gpios), set(other.gpios)
        same_name = self.family == other.family and self.gpios[0] == other.gpios[0]
        return mine == theirs or (same_name and (mine < theirs or mine > theirs))

    def refuse_collisions(self, others: "list[tuple[Claim, object]]") -> None:
        """Raises ValueError unless this fits beside `others`: claims, each with its owner."""
        mine = set(self.gpios)
        if len(mine) < len(self.gpios):
            raise ValueError("the pins must all differ, not %r" % self.gpios)
        rates = list(self.pwm_rates)
        for other, owner in others:
            if shared := mine & set(other.gpios):
                raise ValueError("GP%d belongs to %r: deinit() it first" % (min(shared), owner))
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
