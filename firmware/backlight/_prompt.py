"""The prompt of a deployed board: each light under its name, and plain commands for the first."""

import gc

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._core.light import Light, Status

_COMMANDS = const("""\
brightness(percent): 0 is off and 100 is full; with no value, reads it
on(ms=0): back to the last brightness
off(ms=0): dark
toggle(ms=0): off if on, on if off
brighter(step): one step up
dimmer(step, least=0): one step down
cap(name, percent, ms=0): hold it at or under that; 100 lifts the cap
ceiling(percent): scale every brightness, as for the night
fade(percent, ms=500): fade, in the background
blink(on_ms, off_ms, count): blink, until the next command if there is no count
pulse(up_ms, down_ms, count): fade up and down, likewise
wait(): wait for a fade or effect to end
wait_async(): the same, to await
level(n): one of the chip's own levels, 0 to 7
duty(percent): the PWM duty itself
photo(microamps): tell status() what PHOTO draws
status(): what the light is doing
fault(): the latched fault, if any
faults(): the last few faults
clear(): forget the latched fault
on_fault(function): call it with each fault
on_change(function): call it with the light, at each change
save(): store now what restore would later
deinit(): dark, and give the pins back""")

_UNITS = {"v": " V", "ma": " mA", "ua": " uA", "duty": " %", "ceiling": " %", "freq": " Hz"}
_BRIGHTNESSES = const(("brightness", "shown", "target", "last"))


def _print_status(name: str, status: "Status") -> None:
    print("%s: %s" % (name, status["chip"]))
    first = _BRIGHTNESSES + ("caps", "state", "mode", "level", "duty")
    for key in first + tuple(sorted(key for key in status if key not in first)):
        value = status.get(key)
        if key in ("chip", "message") or (value is None and (key != "fault" or key not in status)):
            continue
        if value == {} or (key in _BRIGHTNESSES[1:] and value == status["brightness"]):
            continue
        if key == "ceiling" and value == 100:
            continue
        words = key.split("_")
        unit = " %" if key in _BRIGHTNESSES else _UNITS.get(words[-1], "")
        if len(words) > 1 and unit:
            words.pop()
        if isinstance(value, bool) or value is None:
            value = "yes" if value else "no"
        elif isinstance(value, float):
            value = "%g" % value
        if key == "fault":
            value = status.get("message", "none")
        print("  %-14s%s%s" % (" ".join(words), value, unit))


def _commands_of(light: "Light") -> "list[tuple[str, str]]":
    """The name and the line of help of each command that a light has."""
    named = [(line[: line.index("(")], line) for line in _COMMANDS.split("\n")]
    return [each for each in named if hasattr(light, each[0])]


def install(namespace: "dict[str, object]", lights: "list[tuple[str, Light]]") -> None:
    """Puts `lights`, pairs of a name and a light, and the commands into `namespace`."""
    first_name, first = lights[0]
    printed: list[object] = [None]

    def status() -> "Status":
        """Prints what the light is doing, and returns it as a dict."""
        printed[0] = result = first.status()
        _print_status(first_name, result)
        return result

    def echo(value: object) -> None:
        """What the prompt does with a result. A status is on the screen already."""
        was_printed, printed[0] = value is printed[0], None
        if not was_printed:
            __repl_print__(value)  # type: ignore[name-defined] # noqa: F821

    def commands() -> None:
        """Lists the commands and the lights."""
        print("Commands for %s:" % first_name)
        for _, line in _commands_of(first):
            print("  %-32s%s" % tuple(line.split(": ", 1)))
        print("Each light has them as methods, as in %s.off():" % lights[-1][0])
        for name, light in lights:
            print("  %-32s%s" % (name, repr(light)[1:-1]))

    names = [name for name, _ in _commands_of(first)]
    gc.collect()  # A namespace that grew beyond garbage would split the free heap.
    for name in names:
        namespace[name] = getattr(first, name)
    __import__("__main__").__repl_print__ = echo  # type: ignore[attr-defined]
    namespace["status"] = status
    namespace["commands"] = commands
    for name, light in lights:
        namespace[name] = light
    gc.collect()  # Likewise, since boot.py copies it.
