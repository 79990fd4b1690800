"""The one soft timer from which followers and remotes look at their inputs.

It runs for as long as a program does, so it must neither end a sleep nor swallow a Ctrl-C.
"""

import micropython
from machine import Timer
from micropython import const

from ._core.ticker import pass_on_ctrl_c
from ._rp2040.clocks import clock_listeners

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

POLL_MS = const(10)

_timer = Timer(-1)
_polls: "tuple[Callable[[], None], ...]" = ()  # Replaced whole, so that a poll may end itself.


def start_polling(poll: "Callable[[], None]") -> None:
    """Calls `poll` at every tick. Raises OSError if no timer is left."""
    global _polls
    if not _polls:
        _timer.init(period=POLL_MS, callback=_tick)
        clock_listeners.append(_on_clocks)
    _polls += (poll,)


def stop_polling(poll: "Callable[[], None]") -> None:
    """Undoes start_polling()."""
    global _polls
    _polls = tuple(each for each in _polls if each != poll)
    if not _polls and _on_clocks in clock_listeners:
        _timer.deinit()
        clock_listeners.remove(_on_clocks)


def _on_clocks(running: "bool | None") -> None:
    _timer.deinit()
    if running and _polls:
        _timer.init(period=POLL_MS, callback=_tick)
        try:  # The program may sleep again before the first tick.
            micropython.schedule(_tick, None)
        except RuntimeError:
            pass


def _poll_all() -> None:
    for poll in _polls:
        poll()


@micropython.native  # Bytecode would itself catch the Ctrl-C that this passes on.
def _tick(_: object) -> None:
    try:
        _poll_all()
    except KeyboardInterrupt:
        pass_on_ctrl_c()
