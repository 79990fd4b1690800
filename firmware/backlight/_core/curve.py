"""From a brightness, which is even to the eye, to the light that a chip is to give."""

from array import array

from .checks import number
from .setting import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Shape = str | float | Sequence[float]


class Curve:
    """It is a table, so that a change of brightness needs no floats.

    `full` is the output for full light, and `dimmest` the chip's least light as a share of that.
    """

    def __init__(
        self, shape: "Shape", floor: float, ceiling: float, gain: float, dimmest: float, full: int
    ) -> None:
        if number("floor", floor, 0, 100) >= number("ceiling", ceiling, 0, 100):
            raise ValueError("floor must be below ceiling")
        number("gain", gain, 0.1, 1)
        self.has_ceiling = ceiling < 100
        # Every shape is straight lines between points, raised to a power.
        if isinstance(shape, (list, tuple)):
            gamma, points = 1.0, [number("curve", each, 0, 100) / 100 for each in shape]
            if not (1 < len(points) <= 101 and points == sorted(points) and points[0] < points[-1]):
                raise ValueError("curve must have 2 to 101 percents that rise and never fall")
        else:
            # CIE 1931 lightness is a cube root with an offset, which drops out of a range that
            # starts at the chip's dimmest. Its linear foot, under 0.9 % of full, is left out.
            gamma = 3 if shape == "perceptual" else 1 if shape == "linear" else 0
            gamma = gamma or number('curve ("perceptual", "linear" or a gamma)', shape, 0.2, 5)
            points = [dimmest ** (1 / gamma), 1]
        least, most = round(dimmest * full), gain * full
        self._shape = (points, gamma, floor, ceiling, least, most)
        self._table = array("H", range(101))

    def output(self, brightness: int) -> int:
        """The output for a brightness in hundredths of a percent."""
        if not brightness:
            return 0
        percent = brightness // 100
        output = self._table[percent]
        if fraction := brightness % 100:
            output += (self._table[percent + 1] - output) * fraction // 100
        return output

    def fill(self) -> None:
        """Works the table out. That takes a while, so a light first gets a lit panel watched."""
        points, gamma, floor, ceiling, least, most = self._shape
        table, lines = self._table, len(points) - 1
        start, step = lines * floor / 100, lines * (ceiling - floor) / FULL
        percent = 0
        for line in range(lines):
            rise = points[line + 1] - points[line]
            base, slope = points[line] + rise * (start - line), rise * step
            last = 100 if line == lines - 1 else min(int((line + 1 - start) // step), 100)
            while percent <= last:
                table[percent] = max(round((base + slope * percent) ** gamma * most), least)
                percent += 1

    def count_below(self, output: int) -> int:
        """How many brightnesses, counted in hundredths from 0.01, give less than `output`."""
        low, high = 0, FULL
        while low < high:
            middle = (low + high + 1) // 2
            if self.output(middle) < output:
                low = middle
            else:
                high = middle - 1
        return low
