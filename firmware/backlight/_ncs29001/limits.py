"""The thresholds of the watch that a user may set."""

from .._core.checks import number

# Name: default, least, most.
_ADJUSTABLE = {
    "short_circuit": (0.075, 0.01, 0.5),
    "overvoltage": (1.2, 0.2, 3),
    "overcurrent": (1.5, 1.1, 5),
    "no_feedback": (0.25, 0.05, 0.7),
    "shorted_leds": (0, 0.02, 0.9),  # Baseline has one default for a step and one for the file.
    "soft_start_ms": (45, 10, 1000),  # Of on-time: the datasheet's 30, and half as much again.
    "timeout_ms": (200, 40, 5000),
}


def read_limits(changes: "dict[str, float] | None") -> "dict[str, float]":
    """Every limit by its name: the default, or a change that has been checked."""
    if not (changes is None or isinstance(changes, dict)):
        raise TypeError("limits must be a dict, not %r" % (changes,))
    limits = {name: row[0] for name, row in _ADJUSTABLE.items()}
    for name, change in (changes or {}).items():
        if name not in limits:
            raise ValueError("limits has no %r, only %s" % (name, ", ".join(sorted(limits))))
        limits[name] = number(name, change, *_ADJUSTABLE[name][1:])
    return limits
