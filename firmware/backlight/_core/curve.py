"""From a brightness, which is even to the eye, to the output that a driver is to give."""

from array import array

import micropython

from .checks import number


class Curve:
    """For a driver whose outputs run from `dimmest * full` up to `full`.

    It is a table, so that a change of brightness needs no floats. Entry 0 is the floor, not off.
    """

    def __init__(
        self, shape: "str | float", floor: float, ceiling: float, dimmest: float, full: int
    ) -> None:
        if number("floor", floor, 0, 100) >= number("ceiling", ceiling, 0, 100):
            raise ValueError("floor must be below ceiling")
        # CIE 1931 lightness is a cube root with an offset, which drops out of a range that starts
        # at the chip's dimmest. Its linear foot, under 0.9 % of full, is left out.
        if shape in ("perceptual", "linear"):
            gamma = 1.0 if shape == "linear" else 3.0
        else:
            gamma = number('curve ("perceptual", "linear" or a gamma)', shape, 0.2, 5)
        foot = dimmest ** (1 / gamma)
        start = foot + (1 - foot) * floor / 100
        step = (1 - foot) * (ceiling - floor) / 10_000
        self._table = array("H", [round((start + step * i) ** gamma * full) for i in range(101)])

    @micropython.viper
    def output(self, brightness: int) -> int:
        """The output for a brightness in hundredths of a percent."""
        table = self._table
        percent = brightness * 5243 >> 19  # A division by 100, which the RP2040's core lacks.
        output = int(table[percent])
        fraction = brightness - 100 * percent
        if fraction:
            output += (int(table[percent + 1]) - output) * fraction // 100
        return output

    def percents_below(self, output: int) -> int:
        """How many of the whole percents, 0 to 100, give less than `output`."""
        return sum(each < output for each in self._table)
