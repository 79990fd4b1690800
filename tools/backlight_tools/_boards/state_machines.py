"""Shares the PIO state machines out among a board's lights.

A stepless light's 14 instructions and an NCS29001's 18 fit in one block, but a soft reset would
then hold the stepless light. So we keep each of the two blocks to one program. Stepless lights fill
block 0 first. The NCS29001s fill block 1 first, and leave one of its machines to a Pico W's radio.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..board import AnyLight, NcpLight, NcsLight

_IN_BLOCK_0, _IN_BLOCK_1 = 4, 3
MACHINES = _IN_BLOCK_0 + _IN_BLOCK_1


def stepless_count(lights: Sequence[AnyLight]) -> int:
    """How many lights cannot do without a state machine."""
    return sum(isinstance(light, NcpLight) and light.stepless for light in lights)


def _spare(lights: Sequence[AnyLight]) -> int:
    """How many machines the stepless lights leave to the NCS29001s."""
    stepless = stepless_count(lights)
    return 0 if stepless > _IN_BLOCK_0 else _IN_BLOCK_1 if stepless else MACHINES


def unserved(lights: Sequence[AnyLight]) -> list[NcsLight]:
    """The NCS29001s that no machine is left for. Watched ones are served first."""
    wanting = [light for light in lights if isinstance(light, NcsLight) and light.pio]
    wanting.sort(key=lambda light: not light.is_watched)
    return wanting[_spare(lights) :]


def shared_out(lights: Sequence[AnyLight]) -> tuple[AnyLight, ...]:
    """The lights, with `pio` false for those unserved() that have no dead man to lose."""
    on_pwm = {
        each.name: replace(each, pio=False) for each in unserved(lights) if not each.is_watched
    }
    return tuple(on_pwm.get(light.name, light) for light in lights)
