"""From a brightness, which is even to the eye, to the light that a chip is to give."""

from array import array

from .checks import hundredths, number
from .setting import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Shape = str | float | Sequence[float]


class Curve:
    """It is a table, so that a change of brightness or of `ceiling` needs no floats.

    `full` is the output for full light, and `dimmest` the chip's least light as a share of that.
    The table is of real brightness, and the user's 0 to 100 spans its `floor` to its `ceiling`.
    """

    def __init__(
        self, shape: "Shape", floor: float, ceiling: float, gain: float, dimmest: float, full: int
    ) -> None:
        self.floor = hundredths("floor", floor)
        self.ceiling = self.first_ceiling = self.check_ceiling(ceiling)
        number("gain", gain, 0.1, 1)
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
        self._shape = (points, gamma, least, most)
        self._table = array("H", range(101))

    def check_ceiling(self, percent: float) -> int:
        """A ceiling in hundredths."""
        ceiling = hundredths("ceiling", percent)
        if ceiling <= self.floor:
            raise ValueError("floor must be below ceiling")
        return ceiling

    def output(self, brightness: int) -> int:
        """The output for a brightness in hundredths of a percent."""
        if not brightness:
            return 0
        real = self.floor + brightness * (self.ceiling - self.floor) // FULL
        percent = real // 100
        output = self._table[percent]
        if fraction := real % 100:
            output += (self._table[percent + 1] - output) * fraction // 100
        return output

    def rescale(self, brightness: int, ceiling: int) -> int:
        """The brightness that gives the same light under another ceiling, or else FULL."""
        return min(brightness * (self.ceiling - self.floor) // (ceiling - self.floor), FULL)

    def fill(self) -> None:
        """Works the table out. That takes a while, so a light first gets a lit panel watched."""
        points, gamma, least, most = self._shape
        lines = len(points) - 1
        for percent in range(101):
            line = min(percent * lines // 100, lines - 1)
            along = (percent * lines - 100 * line) / 100
            point = points[line] + (points[line + 1] - points[line]) * along
            self._table[percent] = max(round(point**gamma * most), least)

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
