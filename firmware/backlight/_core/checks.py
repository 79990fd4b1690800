"""Refuses bad arguments, with an error that names the argument and its range."""

import micropython


def number(name: str, value: object, low: float, high: float) -> float:
    """Returns `value` if it is a number from `low` to `high`."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))


# A module's own names are found sooner than built-in ones.
_plain_int, _plain_float, _round = int, float, round


@micropython.native
def whole(name: str, value: float, low: int, high: int) -> int:
    """Returns `value` if it is a whole number from `low` to `high`."""
    if value.__class__ is _plain_int and low <= value <= high:
        return value  # type: ignore[return-value]
    if number(name, value, low, high) % 1:
        raise ValueError("%s must be a whole number, %s to %s, not %r" % (name, low, high, value))
    return int(value)


@micropython.native
def hundredths(name: str, percent: float) -> int:
    """A percentage from 0 to 100 in hundredths. Anything above 0 gives at least one."""
    kind = percent.__class__
    if kind is _plain_int and 0 <= percent <= 100:
        return percent * 100  # type: ignore[return-value]
    if not (kind is _plain_float and 0 <= percent <= 100):
        number(name, percent, 0, 100)
    return _round(percent * 100) or int(percent > 0)
