"""The library's one soft timer, which calls `steps` for as long as any has something to do.

A step returns the ms until it wants its next call, or 0 for none, and bears being called sooner.
The timer repeats until a whole round has said otherwise, so a round that Ctrl-C or a deep call
stack ends halfway is simply made again.
"""

import io
import os

import micropython
from machine import Timer
from micropython import const, schedule

from .._rp2040.clocks import clock_listeners, clocks
from .effects import STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_NEVER = const(1 << 29)

steps: "list[Callable[[], int]]" = []
_timer = Timer(-1)
_period_ms = _wanted_ms = _NEVER


def tick_within(ms: int) -> None:
    """Makes sure of a round within `ms`. Raises OSError if no timer is left."""
    global _wanted_ms
    _wanted_ms = min(_wanted_ms, ms)
    if ms < _period_ms:  # Restarted often enough, a timer would never tick.
        _set_period(ms)


def tick_soon() -> None:
    """Asks for a round, from a hard interrupt too. With no timer left, it waits for the next."""
    try:
        tick_within(STEP_MS)
    except Exception:
        pass


@micropython.native  # Bytecode would itself catch the Ctrl-C that this passes on.
def tick(_: object) -> None:
    """Makes a round. Only a soft callback calls this, so two rounds never overlap."""
    try:
        _round()
    except KeyboardInterrupt:
        pass_on_ctrl_c()


def pass_on_ctrl_c() -> None:
    """Types a Ctrl-C again that has struck a callback, where MicroPython would only print it."""
    before = os.dupterm(io.BytesIO(b"\x03"))
    os.dupterm_notify(None)
    os.dupterm(before)


def _round() -> None:
    global _wanted_ms
    _wanted_ms = _NEVER
    for step in steps:
        ms = step()
        if 0 < ms < _wanted_ms:
            _wanted_ms = max(ms, STEP_MS)
    if _wanted_ms != _period_ms:
        _set_period(_wanted_ms)
        tick_within(_wanted_ms)  # A hard interrupt may have asked meanwhile.


def _set_period(ms: int) -> None:
    global _period_ms
    if ms == _NEVER or clocks.are_stopping:  # A timer would end a sleep.
        _timer.deinit()
        _period_ms = _NEVER
    else:
        _timer.init(period=ms, callback=tick)
        _period_ms = ms


def _tick_on_clocks(running: "bool | None") -> None:
    _set_period(_NEVER)
    if running:
        tick_soon()
        try:
            schedule(tick, None)  # The program may sleep again before the timer ticks.
        except RuntimeError:
            pass


clock_listeners.append(_tick_on_clocks)
