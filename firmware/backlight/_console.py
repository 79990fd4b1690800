"""Picks a remote's lines out of standard input, which the prompt and the program read too.

MicroPython cannot peek at that input. So we take only what has lain unread from one tick to the
next, and give back all that is not ours, in its order, through os.dupterm().
"""

import io
import os
import select
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PREFIX = b"#backlight "  # A comment, so that a line of ours is harmless if the prompt gets it.
_HELLO = b"\x15\t"  # Ctrl-U and Tab, at which the prompt shows itself and input() takes no text.
_READY = "#backlight:ready 1"

_RING_BYTES = const(511)  # What MicroPython's buffer of input holds.
_FLOOD_BYTES = const(16_384)
_BYTES_PER_REST = const(10)  # A tick's rest for so many that were given back bounds their cost.
_POLL_REQUEST = const(3)


def is_ready(poll: "select.poll") -> bool:
    """Whether a stream can be read. It takes no heap."""
    for _ in poll.ipoll(0):
        return True
    return False


class Console:
    """`answer` takes a line, and gives the line that answers it."""

    def __init__(self, answer: "Callable[[bytes], str]") -> None:
        self._answer = answer
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._ticks_left = 1
        self._unread: _Unread | None = None

    def serve(self) -> None:
        """Answers the lines that have waited since the last call."""
        if not is_ready(self._readable):
            self._ticks_left = 1
            self.close()
        elif self._ticks_left:
            self._ticks_left -= 1
        else:
            text = self._take()
            if text.endswith(_HELLO):  # The PC has the port, and what came before is stale.
                self._ticks_left = 1
                print(_READY)
                return
            ours, theirs = _sorted_out(text)
            self._ticks_left = 1 + len(theirs) // _BYTES_PER_REST
            if theirs:  # First, because printing may let more input in.
                self._give_back(theirs)
            for line in ours:
                print(self._answer(line))

    def close(self) -> None:
        """Gives up os.dupterm(), if text that was given back has needed it until now."""
        if self._unread:
            os.dupterm(self._before)
            self._unread = None

    def _take(self) -> bytes:
        text, byte = bytearray(), bytearray(1)
        while is_ready(self._readable):
            if len(text) == _FLOOD_BYTES:
                text = bytearray()
                break
            sys.stdin.buffer.readinto(byte)  # type: ignore[union-attr]
            text.extend(byte)
        self.close()
        return bytes(text)

    def _give_back(self, text: bytes) -> None:
        self._unread = unread = _Unread(text)
        self._before = os.dupterm(unread)
        os.dupterm_notify(None)
        unread.end = len(text)  # What did not fit in MicroPython's buffer is read after it.
        if len(text) <= _RING_BYTES:
            self.close()


def _sorted_out(text: bytes) -> "tuple[list[bytes], bytes]":
    """The whole lines that begin with our prefix, and all the rest."""
    ours, theirs = [], b""
    flat, taken, start = text.replace(b"\r", b"\n"), 0, 0
    while (start := flat.find(PREFIX, start)) >= 0 and (end := flat.find(b"\n", start)) >= 0:
        if start == 0 or flat[start - 1 : start] == b"\n":
            ours.append(text[start:end])
            theirs += text[taken:start]
            taken = end + (2 if text[end : end + 2] == b"\r\n" else 1)
        start = end
    return ours, theirs + text[taken:]


class _Unread(io.IOBase):
    """A terminal at which `text` is typed, as far as `end`."""

    def __init__(self, text: bytes) -> None:
        self._text, self._place = text, 0
        self.end = min(len(text), _RING_BYTES)

    def readinto(self, buffer: bytearray) -> "int | None":
        if self._place == self.end:
            return None
        buffer[0] = self._text[self._place]
        self._place += 1
        return 1

    def write(self, data: bytes) -> int:
        return len(data)

    def ioctl(self, request: int, events: int) -> int:
        return events & select.POLLIN if request == _POLL_REQUEST and self._place < self.end else 0
