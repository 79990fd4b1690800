"""The prompt of a deployed board: each light under its name, and plain commands for the first."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._core.driver import Status
    from ._core.light import Light

_COMMANDS = """\
  brightness(percent)             0 is off and 100 is full; with no value, reads it
  on()                            back to the last brightness
  off()                           dark
  toggle()                        off if on, on if off
  brighter(step=10)               one step up
  dimmer(step=10)                 one step down
  fade(percent, ms=500)           fade, in the background
  blink(on_ms, off_ms, count)     blink, until the next command if there is no count
  pulse(up_ms, down_ms, count)    fade up and down, likewise
  wait()                          wait for a fade or effect to end
  wait_async()                    the same, to await
  level(n)                        one of the chip's own levels, 0 to 7
  duty(percent)                   the PWM duty itself
  photo(microamps)                tell status() what PHOTO draws
  status()                        what the light is doing
  fault()                         the latched fault, if any
  faults()                        the last few faults
  clear()                         forget the latched fault
  deinit()                        dark, and give the pins back"""

_UNITS = {"v": " V", "ma": " mA", "ua": " uA", "brightness": " %", "duty": " %", "freq": " Hz"}


class _Printed(dict):  # type: ignore[type-arg]
    """A status that is on the screen already, so that the prompt does not echo it again."""

    def __repr__(self) -> str:
        return ""


def _print_status(name: str, status: "Status") -> None:
    print("%s: %s" % (name, status["chip"]))
    first = ("brightness", "state", "mode", "level", "duty")
    for key in first + tuple(sorted(key for key in status if key not in first)):
        value = status.get(key)
        if key in ("chip", "message") or (value is None and (key != "fault" or key not in status)):
            continue
        words = key.split("_")
        unit = _UNITS.get(words[-1], "")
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
    named = [(line[2 : line.index("(")], line) for line in _COMMANDS.split("\n")]
    return [each for each in named if hasattr(light, each[0])]


def install(namespace: "dict[str, object]", lights: "list[tuple[str, Light]]") -> None:
    """Puts `lights`, pairs of a name and a light, and the commands into `namespace`."""
    first_name, first = lights[0]

    def status() -> "Status":
        """Prints what the light is doing, and returns it as a dict."""
        result = first.status()
        _print_status(first_name, result)
        return _Printed(result)

    def commands() -> None:
        """Lists the commands and the lights."""
        print("Commands for %s:" % first_name)
        for _, line in _commands_of(first):
            print(line)
        print("Each light has them as methods, as in %s.off():" % lights[-1][0])
        for name, light in lights:
            print("  %-32s%s" % (name, repr(light)[1:-1]))

    for name, _ in _commands_of(first):
        namespace[name] = getattr(first, name)
    namespace["status"] = status
    namespace["commands"] = commands
    for name, light in lights:
        namespace[name] = light
