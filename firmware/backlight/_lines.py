"""What a remote's lines mean. docs/tools.md lists them."""

import json

from micropython import const

from ._core.life import open_lights

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from ._core.light import Light

    Lights = Mapping[str, Light] | Sequence[tuple[str, Light]]

PREFIX = b"#backlight "  # A comment, so that a line of ours is harmless if the prompt gets it.
HELLO = b"\x15\t"  # Ctrl-U and Tab, at which the prompt shows itself and input() takes no text.
STARTS = (PREFIX, b"set ", b"clear", b"status", b"faults")
LONGEST_LINE = const(100)
_USAGE = const(
    "the commands are: status, faults, clear [light=NAME], and "
    "set 40|10+|10-|on|off|toggle [light=NAME] [fade=MS]"
)


class Commands:
    """Carries lines out on lights that have names."""

    def __init__(self, lights: "Lights") -> None:
        try:
            self._lights = dict(lights)
        except (TypeError, ValueError):
            self._lights = {}
        for name, light in self._lights.items() or ((None, None),):
            if not (isinstance(name, str) and len(name.split()) == 1 and light in open_lights):
                raise ValueError('lights must be open, with names of one word: {"led": led}')
        self._first = name if len(self._lights) == 1 else None
        if isinstance(lights, (list, tuple)):  # MicroPython's dicts have no order.
            self._first = lights[0][0]

    def answer(self, line: bytes) -> str:
        """Carries a line out, and gives the line that answers it."""
        if line == HELLO:
            return "#backlight:ready 1"
        try:
            if len(line) > LONGEST_LINE:
                raise ValueError("a line is %d characters at most" % LONGEST_LINE)
            if max(line) > 126:
                raise ValueError("a line must be ASCII")
            words = line[len(PREFIX) if line.startswith(PREFIX) else 0 :].decode().split()
            statuses = {name: self._lights[name].status() for name in self._obey(words)}
            if words == ["faults"]:
                for name, status in statuses.items():
                    faults: list[object] = getattr(self._lights[name], "faults", list)()
                    status["faults"] = [str(fault) for fault in faults]  # type: ignore[assignment]
            return "#backlight:ok " + json.dumps(statuses)
        except Exception as error:
            return "#backlight:error " + (" ".join(str(error).split()) or repr(error))

    def _obey(self, words: "list[str]") -> "list[str]":
        """Returns the names of the lights to answer for."""
        names = list(self._lights)
        if len(words) > 1 and words[0] == "set":
            options = _options(words[2:], ("light", "fade"))
            names = [self._known(options.get("light", self._first))]
            light = self._lights[names[0]]
            with light.hold:
                _set(light, words[1], round(_decimal("fade", options.get("fade", "0"))))
        elif words[:1] == ["clear"]:
            if options := _options(words[1:], ("light",)):
                names = [self._known(options["light"])]
            for light in [self._lights[name] for name in names]:
                with light.hold:
                    getattr(light, "clear", bool)()
        elif words not in (["status"], ["faults"]):
            raise ValueError(_USAGE)
        return names

    def _known(self, name: "str | None") -> str:
        if name not in self._lights:
            raise ValueError("light must be one of: " + ", ".join(sorted(self._lights)))
        return name


def _set(light: "Light", word: str, ms: int) -> None:
    if word in ("on", "off", "toggle"):
        getattr(light, word)(ms)
    elif word[-1] in "+-":
        step = light.brighter if word[-1] == "+" else light.dimmer
        step(_decimal("the step", word[:-1]), ms=ms)
    elif ms:
        light.fade(_decimal("the brightness", word), ms)
    else:
        light.brightness(_decimal("the brightness", word))


def _options(words: "list[str]", keys: "tuple[str, ...]") -> "dict[str, str]":
    options: dict[str, str] = {}
    for word in words:
        key, _, value = word.partition("=")
        if key not in keys or key in options:
            raise ValueError(_USAGE)
        options[key] = value
    return options


def _decimal(name: str, text: str) -> float:
    if not text.replace(".", "", 1).isdigit():
        raise ValueError("%s must be a number of 0 or more, not %r" % (name, text))
    return float(text) if "." in text else int(text)
