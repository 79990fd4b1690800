"""What help() says."""

import inspect
from collections.abc import Callable, Collection, Mapping

# The commands that only a board with this chip has a use for.
_CHIP_OF = {"inject": "NCS29001", "repair": "NCS29001", "drift": "NCS29001", "ambient": "NCP5009"}
_COLUMN = 32

INTRODUCTION = "This is the Python prompt of a deployed board. Any MicroPython code runs here."
OUTSIDE = "And from outside the board:"
KEYS = "help(NAME) explains a command or an object. Tab completes a name. Ctrl-D leaves."


def listing(commands: Mapping[str, Callable[..., object]], chips: Collection[str]) -> str:
    """One line for each command that a board with these chips has a use for."""
    useful = (name for name in commands if name not in _CHIP_OF or _CHIP_OF[name] in chips)
    return "\n".join(_row(name, commands[name]) for name in useful)


def about(name: str, thing: object) -> str:
    """A function's arguments and description, or an object's description and methods."""
    if inspect.isroutine(thing):
        return f"{_call(name, thing)}\n{_indented(thing)}".rstrip()
    heading = _call(name, thing) if inspect.isclass(thing) else f"{name}: {type(thing).__name__}"
    if isinstance(thing, int | float | str | None):
        return f"{heading}, {thing!r}"
    members = ((each, getattr(thing, each, None)) for each in dir(thing) if each[0] != "_")
    rows = [_row(each, member) for each, member in members if callable(member)]
    return "\n".join(filter(None, (heading, _indented(thing), *rows)))


def _indented(thing: object) -> str:
    return "\n".join(f"  {line}".rstrip() for line in (inspect.getdoc(thing) or "").splitlines())


def _row(name: str, function: Callable[..., object]) -> str:
    call, summary = _call(name, function), (inspect.getdoc(function) or "").partition("\n")[0]
    if len(call) >= _COLUMN:
        call += "\n" + " " * (_COLUMN + 2)
    return f"  {call:{_COLUMN}}{summary}".rstrip()


def _call(name: str, function: Callable[..., object]) -> str:
    """How a function is called, without its types."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return f"{name}(...)"
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"
