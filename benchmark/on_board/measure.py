"""The benchmark's stopwatch and scales. Runs on the board."""

import gc
from time import ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Timed = Callable[[object, list[float]], int]

_ROUNDS = 10
_REPEATS = 5


def _timed(statement: str, count: int) -> "Timed":
    """A function that runs `statement` with each of `count` values as x, and returns the µs."""
    scope: dict[str, object] = {"ticks_us": ticks_us, "ticks_diff": ticks_diff}
    # Written out, so that no jump of a loop is timed along with the calls.
    body = "".join(" x = values[%d]; %s\n" % (i % count, statement) for i in range(_ROUNDS))
    exec(
        "def timed(o, values):\n t = ticks_us()\n%s return ticks_diff(ticks_us(), t)" % body, scope
    )
    return scope["timed"]  # type: ignore[return-value]


def measure(statement: str, values: "list[float]", subject: object) -> "tuple[float, float]":
    """The µs and the bytes of heap that `statement` takes, less the timing around it.

    The time is the least of a few runs, since a sample of the watch may fall into any one.
    """
    work, nothing = _timed(statement, len(values)), _timed("pass", len(values))
    micros = [min(each(subject, values) for _ in range(_REPEATS)) for each in (work, nothing)]
    gc.collect()
    gc.disable()
    start = gc.mem_alloc()
    nothing(subject, values)
    middle = gc.mem_alloc()
    work(subject, values)
    taken = gc.mem_alloc() - middle - (middle - start)
    gc.enable()
    return (micros[0] - micros[1]) / _ROUNDS, taken / _ROUNDS
