"""The rule on a fuse that both chips share."""

from .._boards.units import show
from .._circuit.finding import Findings, error, warning
from .._circuit.standard import fuse_for
from ..board import Light

_LOAD_MAX = 0.75  # of a fuse's rating, for a long life


def too_small(light: Light, amps: float) -> Findings:
    """A finding if the light's fuse cannot carry `amps` for good."""
    if light.fuse and amps > _LOAD_MAX * light.fuse:
        yield (error if amps > 2 * light.fuse else warning)(
            light,
            "fuse",
            f"the fuse is {show(light.fuse, 'A')}, and the light draws about {show(amps, 'A')} "
            "through it, over three quarters of its rating",
            f"Use a fuse of {show(fuse_for(amps), 'A')}",
        )
