"""Takes commands as lines of text while a program runs. docs/tools.md has the lines."""

import json
import select
import sys

from micropython import const

from ._console import PREFIX, Console, is_ready
from ._core.life import open_lights
from ._core.ticker import STEP_MS, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from machine import UART

    from ._core.light import Light

_LONGEST_LINE = const(100)
_USAGE = "the commands are: status, and set PERCENT [light=NAME] [fade=MS]"

# By the id() of its stream, each remote and the function that answers its lines.
_remotes: "dict[int, tuple[Remote, Callable[[bytes], str]]]" = {}


class Remote:
    """Lets lines of text from USB, or from a `stream` such as a UART, set and read `lights`.

    `lights` is a dict of them by name, or a list of pairs of a name and a light. A line that
    names no light means the first of the list.
    """

    def __init__(
        self,
        lights: "Mapping[str, Light] | Sequence[tuple[str, Light]]",
        stream: "UART | None" = None,
    ) -> None:
        answer = _Commands(lights).answer
        self._port = Console(answer) if stream is None else _Stream(stream, answer)
        self._key, self._task = id(stream), Task(self._poll)
        self._task.require_timer()
        self._task.open()
        self._task.wake(False)  # A tick may have come just before it was open.
        if self._key in _remotes:
            _remotes[self._key][0].deinit()
        _remotes[self._key] = self, answer

    def deinit(self) -> None:
        """Stops listening. The lights stay as they are."""
        if self._key in _remotes and _remotes[self._key][0] is self:
            del _remotes[self._key]
            self._task.close()
            self._port.close()

    def _poll(self) -> int:
        try:
            self._port.serve()
        except OSError:  # It would otherwise be printed at every tick.
            self.deinit()
            raise
        return STEP_MS


class _Commands:
    def __init__(self, lights: "Mapping[str, Light] | Sequence[tuple[str, Light]]") -> None:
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
        try:
            if len(line) > _LONGEST_LINE:
                raise ValueError("a line is %d characters at most" % _LONGEST_LINE)
            if max(line) > 126:
                raise ValueError("a line must be ASCII")
            words = line[len(PREFIX) if line.startswith(PREFIX) else 0 :].decode().split()
            if words == ["status"]:
                names = list(self._lights)
            elif len(words) > 1 and words[0] == "set":
                names = [self._set(words[1], words[2:])]
            else:
                raise ValueError(_USAGE)
            return "#backlight:ok " + json.dumps({n: self._lights[n].status() for n in names})
        except Exception as error:
            return "#backlight:error " + (" ".join(str(error).split()) or repr(error))

    def _set(self, percent: str, words: "list[str]") -> str:
        options: dict[str, str] = {}
        for word in words:
            key, _, value = word.partition("=")
            if key not in ("light", "fade") or key in options:
                raise ValueError(_USAGE)
            options[key] = value
        name = options.get("light", self._first)
        if name not in self._lights:
            raise ValueError("light must be one of: " + ", ".join(sorted(self._lights)))
        light, brightness = self._lights[name], _decimal("the brightness", percent)
        with light.hold:
            if fade_ms := _decimal("fade", options.get("fade", "0")):
                light.fade(brightness, round(fade_ms))
            else:
                light.brightness(brightness)
        return name


def _decimal(name: str, text: str) -> float:
    if not text.replace(".", "", 1).isdigit():
        raise ValueError("%s must be a number of 0 or more, not %r" % (name, text))
    return float(text) if "." in text else int(text)


class _Stream:
    """A stream that is all ours. It never waits for one, however slow."""

    def __init__(self, stream: "UART", answer: "Callable[[bytes], str]") -> None:
        self._stream, self._answer = stream, answer
        self._readable = select.poll()
        try:
            self._readable.register(stream, select.POLLIN)
        except (OSError, TypeError):
            raise TypeError("stream must be a UART or the like, not %r" % (stream,))
        self._line = self._unsent = b""

    def serve(self) -> None:
        for _ in range(_LONGEST_LINE + 2):  # A flood must leave the program some time.
            if self._unsent or not is_ready(self._readable):
                break
            byte = self._stream.read(1) or b""
            if byte not in (b"\r", b"\n"):
                self._line = (self._line + byte)[: _LONGEST_LINE + 1]
                continue
            line, self._line = self._line, b""
            # Other comments are let be, so that an echo of our answer gets none.
            if line.strip() and (line.startswith(PREFIX) or not line.startswith(b"#")):
                self._unsent = self._answer(line).encode() + b"\r\n"
        if self._unsent:
            self._unsent = self._unsent[self._stream.write(self._unsent) or 0 :]

    def close(self) -> None:
        """The stream is the program's to close."""


def answer_at_prompt(line: bytes) -> "str | None":
    """For the PC, when the prompt takes all that is typed. None if no lights are known."""
    if id(None) in _remotes:
        return _remotes[id(None)][1](line)
    lights = getattr(sys.modules.get("backlight_board"), "_lights", ())
    lights = [each for each in lights if each[1] in open_lights]
    return _Commands(lights).answer(line) if lights else None
