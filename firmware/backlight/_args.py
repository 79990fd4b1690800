"""Checks on arguments. Each error names the argument and its range."""


def number(name: str, value: object, low: float, high: float) -> float:
    """Returns `value` if it is a number from `low` to `high`."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))


def whole(name: str, value: object, low: int, high: int) -> int:
    """Returns `value` if it is a whole number from `low` to `high`."""
    checked = number(name, value, low, high)
    if checked % 1:
        raise ValueError("%s must be a whole number, %s to %s, not %r" % (name, low, high, value))
    return int(checked)
