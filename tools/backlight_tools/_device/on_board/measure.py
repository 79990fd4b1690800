"""The benchmark's stopwatch and scales. Runs on the board."""

import gc
from time import ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ROUNDS = 20


def _loop(statement: str, names: "dict[str, Any]") -> "Callable[[], int]":
    """A function that runs `statement` with a list's items as x, and returns the µs taken."""
    scope = {"ticks_us": ticks_us, "ticks_diff": ticks_diff}
    arguments = ", ".join("%s=%s" % (name, name) for name in names)
    scope.update(names)
    # Written out, so that no jump of a loop is timed along with the calls.
    body = "".join(
        " x = values[%d]; %s\n" % (i % len(names["values"]), statement) for i in range(_ROUNDS)
    )
    exec(
        "def loop(%s):\n t = ticks_us()\n%s return ticks_diff(ticks_us(), t)" % (arguments, body),
        scope,
    )
    return scope["loop"]  # type: ignore[return-value]


def call(statement: str, values: "list[Any]", **names: "Any") -> "tuple[float, float]":
    """The µs and the bytes of heap that `statement` takes, less the timing around it."""
    names["values"] = values
    work, nothing = _loop(statement, names), _loop("pass", names)
    work()
    gc.collect()
    gc.disable()
    start = gc.mem_alloc()
    idle_us = nothing()
    middle = gc.mem_alloc()
    work_us = work()
    taken = gc.mem_alloc() - middle - (middle - start)
    gc.enable()
    return (work_us - idle_us) / _ROUNDS, taken / _ROUNDS


def heap() -> int:
    """The bytes in use."""
    gc.collect()
    return gc.mem_alloc()


def plain_frame(cs: "Any", clock: "Any") -> None:
    """Level 7, as one would first write it."""
    cs.value(0)
    for _ in range(7):
        clock.value(0)
        clock.value(1)
    cs.value(1)
