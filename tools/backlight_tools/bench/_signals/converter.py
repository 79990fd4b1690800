"""The RP2040's ADC, with as much of its error as a test asks for."""

import random

_CODES = 4095
_VOLTS = 3.3
_WIDE_CODES = (512, 1536, 2560, 3584)


class Converter:
    """Ideal until told otherwise.

    `offset` and `noise` (rms) are volts, `gain` is a factor, `wild` is the share of readings that
    are anything at all, and `steps` adds the four codes that are about 9 counts wide.
    """

    def __init__(self) -> None:
        self.offset = self.noise = self.wild = 0.0
        self.gain = 1.0
        self.steps = False
        self.random = random.Random(0)

    def worst(self, sign: int = -1, seed: int = 0) -> None:
        """Every error at its limit, reading low (-1) or high (1), and 1 % of readings wild."""
        self.offset = 0.03 * sign
        self.gain = 1 + 0.03 * sign
        self.noise = _VOLTS / 2**8.7 / 12**0.5
        self.wild = 0.01
        self.steps = True
        self.random.seed(seed)

    def convert(self, volts: float) -> int:
        """One conversion: 12 bits."""
        if self.wild and self.random.random() < self.wild:
            return self.random.randint(0, _CODES)
        if self.noise:
            volts += self.random.gauss(0, self.noise)
        code = round((volts * self.gain + self.offset) / _VOLTS * _CODES)
        if self.steps:
            code = next((wide for wide in _WIDE_CODES if abs(code - wide) <= 4), code)
        return min(max(code, 0), _CODES)
