"""The prompt of a deployed board: each light under its name, and plain commands for the first."""

import gc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._core.light import Light, Status

_NO_COMMANDS = ("update", "value", "duty_u16")  # These are for drivers.


def _methods(kind: type) -> "list[str]":
    """The public methods of a class. dir() would try every name that MicroPython knows."""
    names = [name for name in kind.__dict__ if name[0] != "_" and name not in _NO_COMMANDS]
    return names + _methods(kind.__bases__[0]) if kind is not object else []


def install(namespace: "dict[str, object]", lights: "list[tuple[str, Light]]") -> None:
    """Puts `lights`, pairs of a name and a light, and the commands into `namespace`."""
    first_name, first = lights[0]
    printed: list[object] = [None]

    def status() -> "Status":
        """Prints what the light is doing, and returns it as a dict."""
        from ._help import print_status

        printed[0] = result = first.status()
        print_status(first_name, result)
        return result

    def echo(value: object) -> None:
        """What the prompt does with a result. A status is on the screen already."""
        was_printed, printed[0] = value is printed[0], None
        if not was_printed:
            __repl_print__(value)  # type: ignore[name-defined] # noqa: F821

    def commands() -> None:
        """Lists the commands and the lights."""
        from ._help import print_commands

        print_commands(lights)

    names = _methods(type(first))
    gc.collect()  # A namespace that grew beyond garbage would split the free heap.
    for name in names:
        namespace[name] = getattr(first, name)
    __import__("__main__").__repl_print__ = echo  # type: ignore[attr-defined]
    namespace["status"] = status
    namespace["commands"] = commands
    for name, light in lights:
        namespace[name] = light
    gc.collect()  # Likewise, since boot.py copies it.
