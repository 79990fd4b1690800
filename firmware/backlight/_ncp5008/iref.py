"""Dims in LOCAL mode with a DAC at the low end of the Iref resistor.

Iref is (Vref - Vdac) / r_iref, so a higher voltage is less light.
"""

from micropython import const

from .._core.checks import number
from .._core.setting import FULL_U16
from .levels import VREF_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.dac import Dac

# Iref must stay within 2.5 to 65 µA wherever Vref is in its tolerance.
_VREF_MIN_MV = const(1200)
_VREF_MAX_MV = const(1280)


class Iref:
    """`dimmest` is the least current, as a share of the most."""

    def __init__(self, dac: "Dac", r_iref: float) -> None:
        self.dac = dac
        self._kilohms = number("r_iref", r_iref, 10_000, 400_000) / 1000
        self._dim_mv = int(_VREF_MIN_MV - 2.5 * self._kilohms)
        self._span_mv = VREF_MV - max(int(_VREF_MAX_MV - 65 * self._kilohms) + 1, 0)
        self.dimmest = (VREF_MV - self._dim_mv) / self._span_mv

    def set(self, share: int) -> None:
        """Moves Iref to a share of its most, in 65 535ths."""
        self.dac.set(min(VREF_MV - self._span_mv * share // FULL_U16, self._dim_mv))

    def lower(self) -> None:
        """Moves Iref to its least, for a dark light."""
        self.dac.park(self._dim_mv)

    def prepare(self) -> int:
        """Gives the ms until Iref is at its least. A start before that would be too bright."""
        self.dac.set(self._dim_mv)
        return self.dac.settling_ms()

    def microamps(self) -> float:
        """What Iref is set to."""
        return (VREF_MV - self.dac.mv) / self._kilohms
