"""Asks the drivers on a board which faults they remember."""

from typing import NamedTuple

from ..bench import BoardError, NcsModel
from ..bench._signals.clock import MS
from ..bench._targets.rig import Rig

_TICKS = 2**30
_NEAR = 5 * MS

# A program may have made lights of its own, under any names.
_QUESTION = """(
    [
        (name, fault.ticks_ms, fault.name)
        for name, light in globals().copy().items()
        if light.__class__.__name__ == "NCS29001"
        for fault in light.faults()
    ],
    __import__("time").ticks_ms(),
)"""


class LatchedFault(NamedTuple):
    """When a driver put a light in standby, the light's name in the program, and why."""

    ns: int
    light: str
    name: str


def latched_faults(rig: Rig) -> list[LatchedFault]:
    """In order of time. One from before a reset is left out, since its time is not known."""
    models = [chip for chip in rig.chips.values() if isinstance(chip, NcsModel)]
    stops = [ns for chip in models for ns, what in chip.events if what == "STBY high"]
    if not stops:
        return []
    try:
        remembered, ticks_now = rig.eval(_QUESTION)
    except (BoardError, RuntimeError, TimeoutError, TypeError):
        return []  # The board is asleep or hung, or the program has taken a built-in's name.
    faults = {}
    for light, ticks, name in remembered:
        if ticks is not None:
            about = rig.wires.now() - (ticks_now - ticks) % _TICKS * MS
            ns = next((ns for ns in stops if abs(ns - about) < _NEAR), about)
            faults[ticks, name] = LatchedFault(ns, light, name)  # A light may have two names.
    return sorted(faults.values())
