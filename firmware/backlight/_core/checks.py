"""Guards against bad arguments, with an error that names the argument and its range."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_NUMBERS = (int, float)


class GivenUp(KeyboardInterrupt):
    """Ctrl-C has ended a DAC's function, which might never return if it were called again."""


def number(name: str, value: object, low: float, high: float) -> float:
    """Returns `value` if it is a number from `low` to `high`."""
    if isinstance(value, _NUMBERS) and type(value) is not bool:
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
    if type(percent) is int and 0 <= percent <= 100:
        return percent * 100
    amount = round(number(name, percent, 0, 100) * 100)
    return 1 if percent and not amount else amount


def check_callback(name: str, function: object) -> None:
    """Refuses what is neither a function nor None."""
    if not (function is None or callable(function)):
        raise TypeError("%s must be a function of one argument, not %r" % (name, function))


def call_back(name: str, function: "Callable[..., object]", argument: object) -> None:
    """Calls a user's function, whose errors are printed and change nothing else."""
    try:
        function(argument)
    except Exception as error:
        print("backlight: %s raised %r" % (name, error))
