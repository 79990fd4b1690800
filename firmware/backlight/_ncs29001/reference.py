"""A DAC on FBP, which sets the LED current and so dims below the least duty of PWMin."""

from micropython import const

from ..chips.ncs29001 import LEAST_DUTY
from .baseline import WHOLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.dac import Dac
    from .watch import Watch

_LEAST_FBP_MV = const(510)  # The datasheet's 0.5 V, and 2 % for the DAC's rounding and ripple.


class Reference:
    """Gives `rated_mv` for an output of LEAST_DUTY or more. The watch hears of each move first."""

    def __init__(self, dac: "Dac", rated_mv: int, watch: "Watch") -> None:
        self.dac = dac
        self._rated_mv = rated_mv
        self._watch = watch
        self.dimmest = _LEAST_FBP_MV / rated_mv

    def set(self, output: int) -> None:
        """Moves FBP to the voltage for an output."""
        self.dac.set(self._announce(output))

    def lower(self) -> None:
        """Moves FBP to its least, for a dark light. 0 V would mean 0.8 V."""
        self.dac.park(self._announce(0))

    def prepare(self) -> int:
        """Moves FBP to its least, from where a fault left it, and gives the time until it is."""
        self.set(0)
        return self.dac.settling_ms()

    def take_over(self) -> None:
        """The voltage has outlasted a soft reset. Until it is set again, it may be anywhere."""
        self._announce(0)

    def _announce(self, output: int) -> int:
        rated = self._rated_mv
        mv = min(max(rated * output // LEAST_DUTY, _LEAST_FBP_MV), rated)
        if mv != self.dac.mv:
            self._watch.expect(mv * WHOLE // rated, self.dac.settle_ms)
        return mv
