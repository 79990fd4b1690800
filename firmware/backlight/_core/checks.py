"""Guards against bad arguments, with an error that names the argument and its range."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_attempts = 0


def number(name: str, value: object, low: float, high: float) -> float:
    """Returns `value` if it is a number from `low` to `high`."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))


def whole(name: str, value: float, low: int, high: int) -> int:
    """Returns `value` if it is a whole number from `low` to `high`."""
    if number(name, value, low, high) % 1:
        raise ValueError("%s must be a whole number, %s to %s, not %r" % (name, low, high, value))
    return int(value)


def hundredths(name: str, percent: float) -> int:
    """A percentage from 0 to 100 in hundredths. Anything above 0 gives at least one."""
    return round(number(name, percent, 0, 100) * 100) or int(percent > 0)


def check_callback(name: str, function: object) -> None:
    """Refuses what is neither a function nor None."""
    if not (function is None or callable(function)):
        raise TypeError("%s must be a function of one argument, not %r" % (name, function))


def call_back(name: str, function: "Callable[..., object]", argument: object) -> None:
    """Calls a user's function, whose errors are printed and change nothing else.

    A caller repeats a call that Ctrl-C has ended. After two such it is dropped, or else a function
    that never returns would keep the prompt for good.
    """
    global _attempts
    _attempts += 1
    try:
        if _attempts < 3:
            function(argument)
    except Exception as error:
        print("backlight: %s raised %r" % (name, error))
    _attempts = 0
