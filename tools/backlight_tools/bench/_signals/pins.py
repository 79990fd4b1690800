"""The ways in which a test may name a GPIO."""

import re
from collections.abc import Mapping

GPIOS = 30
_LED = 25

PinName = int | str


def find_gpio(pin: PinName, names: Mapping[int, str]) -> int:
    """The GPIO meant by 8, "GP8", "LED", or one of `names`, such as "panel.stby" or just "stby"."""
    if type(pin) is int and 0 <= pin < GPIOS:
        return pin
    if isinstance(pin, bool) or not isinstance(pin, int | str):
        raise TypeError(f'a pin is a number or a name, such as 2 or "GP2", not {pin!r}')
    if isinstance(pin, str):
        if not (match := re.fullmatch(r"(?:GP(?:IO)?)?([0-9]{1,3})", pin.strip(), re.IGNORECASE)):
            return _find_named(pin, names)
        pin = int(match[1])
    if not 0 <= pin < GPIOS:
        raise ValueError(f"there is no GP{pin}: the RP2040 has GP0 to GP{GPIOS - 1}")
    return pin


def _find_named(pin: str, names: Mapping[int, str]) -> int:
    wanted = pin.strip()
    found = [
        gpio
        for gpio, name in names.items()
        if wanted == name or name.endswith(f".{wanted.lower()}")
    ]
    if len(found) > 1:
        raise ValueError(f"{pin!r} could be {' or '.join(names[gpio] for gpio in found)}")
    if found:
        return found[0]
    if wanted.upper() == "LED":
        return _LED
    wired = f", or one of {', '.join(names.values())}" if names else ""
    raise ValueError(f'{pin!r} is not a pin: write a GPIO, such as 2 or "GP2"{wired}')
