"""Takes commands as lines of text while a program runs, and waits for neither end."""

import select
import sys
from time import ticks_diff, ticks_ms

from micropython import const

from ._console import Console, is_ready
from ._core.life import open_lights
from ._core.ticker import STEP_MS, Task
from ._lines import LONGEST_LINE, PREFIX, STARTS, Commands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import UART

    from ._lines import Lights

_PAUSE_MS = const(500)
_UART_BYTES = const(64)  # What an idle UART is sure to take at once: its FIFO and least buffer.

# By the id() of its stream, each remote and the function that answers its lines.
_remotes: "dict[int, tuple[Remote, Callable[[bytes], str]]]" = {}


class Remote:
    """Lets lines of text from USB, or from a `stream` such as a UART, set and read `lights`.

    `lights` is a dict of them by name, or a list of pairs of a name and a light. A line that
    names no light means the first of the list.
    """

    def __init__(self, lights: "Lights", stream: "UART | None" = None) -> None:
        self._answer = Commands(lights).answer
        self._port = Console() if stream is None else _Stream(stream)
        self._unsent = self._waiting = b""  # What is left of one answer, and the newest after it.
        self._key, self._task = id(stream), Task(self._poll)
        self._task.require_timer()
        self._task.open()
        self._task.wake(False)  # A tick may have come just before it was open.
        if self._key in _remotes:
            _remotes[self._key][0].deinit()
        _remotes[self._key] = self, self._answer

    def deinit(self) -> None:
        """Stops listening. The lights stay as they are."""
        if self._key in _remotes and _remotes[self._key][0] is self:
            del _remotes[self._key]
            self._task.close()
            self._port.close()

    def _poll(self) -> int:
        try:
            for line in self._port.lines():
                self._waiting = self._answer(line).encode() + b"\r\n"
                self._send()
            if self._unsent or self._waiting:
                self._send()
        except OSError:  # It would otherwise be printed at every tick.
            self.deinit()
            raise
        return STEP_MS

    def _send(self) -> None:
        if self._unsent:
            self._unsent = self._unsent[self._port.write(self._unsent) :]
        elif sent := self._port.write(self._waiting):
            self._unsent, self._waiting = self._waiting[sent:], b""


class _Stream:
    """A stream that is all ours."""

    def __init__(self, stream: "UART") -> None:
        self._stream = stream
        self._readable = select.poll()
        try:
            self._readable.register(stream, select.POLLIN)
        except (OSError, TypeError):
            raise TypeError("stream must be a UART or the like, not %r" % (stream,))
        self._line = b""
        self._doubtful = b""  # What came before a pause or a stray byte, and may be noise.
        self._heard_ms = ticks_ms()

    def lines(self) -> "list[bytes] | tuple[()]":
        if not is_ready(self._readable):
            return ()
        if not 0 <= ticks_diff(ticks_ms(), self._heard_ms) < _PAUSE_MS:
            self._doubt()
        self._heard_ms = ticks_ms()
        lines: list[bytes] = []
        for _ in range(LONGEST_LINE + 2):  # A flood must leave the program some time.
            byte = self._stream.read(1) or b""
            if byte in (b"\r", b"\n"):
                line = self._line if self._line.startswith(STARTS) else self._doubtful + self._line
                self._line = self._doubtful = b""
                # Other comments are let be, so that an echo of our answer gets none.
                if line.strip() and (line.startswith(PREFIX) or not line.startswith(b"#")):
                    lines.append(line)
            else:
                self._line = (self._line + byte)[: LONGEST_LINE + 1]
                if not b" " <= byte <= b"~":
                    self._doubt()
            if not is_ready(self._readable):
                break
        return lines

    def write(self, data: bytes) -> int:
        if hasattr(self._stream, "txdone"):  # A UART waits until all that it is given fits.
            data = data[: _UART_BYTES if self._stream.txdone() else 0]
        return (data and self._stream.write(data)) or 0

    def close(self) -> None:
        """The stream is the program's to close."""

    def _doubt(self) -> None:
        self._doubtful, self._line = (self._doubtful + self._line)[: LONGEST_LINE + 1], b""


def answer_at_prompt(line: bytes) -> "str | None":
    """For the PC, when the prompt takes all that is typed. None if no lights are known."""
    if id(None) in _remotes:
        return _remotes[id(None)][1](line)
    lights = getattr(sys.modules.get("backlight_board"), "_lights", ())
    lights = [each for each in lights if each[1] in open_lights]
    return Commands(lights).answer(line) if lights else None
