"""How an LED string's voltage moves with its temperature."""

import math

from .parts import Parts

_PER_KELVIN = -0.002 / 3  # Our assumption: a white LED of 3 V loses 2 mV per kelvin.


class Drift:
    """The string's own heat, the air's, and whatever drift a test asks for."""

    def __init__(self) -> None:
        self._heat = 0.0  # 1 is a string that has been at full current for ever.
        self._asked = self._goal = self._seconds_left = 0.0

    def factor(self, parts: Parts) -> float:
        """The string's voltage, as a share of what it needs cold at 25 °C."""
        air = 1 + _PER_KELVIN * (parts.celsius - 25)
        return air * (1 - parts.warming * self._heat) * (1 + self._asked)

    def aim(self, share: float, seconds: float) -> None:
        """Moves the asked-for drift evenly to `share`."""
        self._goal, self._seconds_left = share, seconds
        if not seconds:
            self._asked = share

    def advance(self, seconds: float, load: float, parts: Parts) -> None:
        """Lets time pass with a mean of `load` times the rated current in the string."""
        self._heat += (min(load, 1) - self._heat) * -math.expm1(-seconds / parts.warm_up_s)
        if self._seconds_left:
            passed = min(seconds, self._seconds_left)
            self._asked += (self._goal - self._asked) * passed / self._seconds_left
            self._seconds_left -= passed
