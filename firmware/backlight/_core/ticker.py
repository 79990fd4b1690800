"""The one soft timer that steps the effects of all lights."""

import micropython
from machine import Timer

from .effects import STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_effect_timer = Timer(-1)
_effect_steps: "list[Callable[[], bool]]" = []


@micropython.native
def keep_stepping(step: "Callable[[], bool]") -> None:
    """Calls `step` at every tick, until it returns False. Raises OSError if no timer is left."""
    # A running timer is left alone: restarted often enough, it would never tick.
    if not _effect_steps:
        _effect_timer.init(period=STEP_MS, callback=_step_effects)
    if step not in _effect_steps:
        _effect_steps.append(step)


def step_while(is_awake: bool) -> None:
    """Stops the timer for a sleep, which it would end, or starts it again."""
    _effect_timer.deinit()
    if is_awake and _effect_steps:
        _effect_timer.init(period=STEP_MS, callback=_step_effects)


@micropython.native
def _step_effects(_: object) -> None:
    index = len(_effect_steps)
    while index:
        index -= 1
        if not _effect_steps[index]():
            _effect_steps.pop(index)
            if not _effect_steps:
                _effect_timer.deinit()
