"""Picks a remote's lines out of standard input, which the prompt and the program read too.

MicroPython cannot peek at that input. So we take only what has lain unread from one tick to the
next, and type all that is not ours again, in its order, through os.dupterm().
"""

import io
import os
import select
import sys

from micropython import const

from ._lines import HELLO, PREFIX

_RING_BYTES = const(511)  # What MicroPython's buffer of input holds.
_FILLER = const(b"\xf9")  # No UTF-8 text has this byte.
_LAP = const(b"\xf9\xf9\xf9\xf9")  # So many in a row are ours, and the text is at its end.
_BYTES_PER_REST = const(10)  # A tick's rest for so many that were given back bounds their cost.
_FULL_REST = const(100)
_FULL_LOOKS = const(5)  # A buffer that is full and the same at so many looks has no reader.
_FLOOD_BYTES = const(16_384)
_POLL_REQUEST = const(3)


def is_ready(poll: "select.poll") -> bool:
    """Whether a stream is ready for what it was registered for. It takes no heap."""
    for _ in poll.ipoll(0):
        return True
    return False


class Console:
    """Standard input and output, as the port of a remote."""

    def __init__(self) -> None:
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._typist = _Typist()
        self._ticks_left = 1
        self._full, self._full_looks = b"", 0
        self._is_holding = False  # Whether the typist has text for which the buffer has no room.

    def lines(self) -> "list[bytes] | tuple[()]":
        """Call it at each tick. It gives our lines, and the PC's greeting."""
        if self._is_holding:
            os.dupterm(self._before)
            if is_ready(self._readable) or self._typist.left() <= _RING_BYTES:
                self._is_holding = False
                return self._sort_out(self._typist.text.read() + self._take_all())
            os.dupterm(self._typist)
        elif not is_ready(self._readable):
            self._ticks_left, self._full = 1, b""
        elif self._ticks_left:
            self._ticks_left -= 1
        else:
            try:
                return self._look()
            except KeyboardInterrupt:  # It drops what is unread, and no filler may stay.
                self._take_all()
                raise
        return ()

    def write(self, data: bytes) -> int:
        """Sends nothing while the PC does not read, since each write would wait half a second."""
        if not is_ready(self._writable):
            return 0
        sys.stdout.write(data.replace(b"\r", b""))  # type: ignore[arg-type]
        return len(data)

    def close(self) -> None:
        """Gives up os.dupterm(), and the text that it holds."""
        if self._is_holding:
            os.dupterm(self._before)
            self._is_holding = False

    def _look(self) -> "list[bytes]":
        # USB fills each place that a read frees, and we could then not give everything back.
        taken = bytearray()
        while not taken.endswith(_LAP):
            taken.extend(self._swap(_FILLER))
        fillers = len(taken)
        if fillers < _RING_BYTES + len(_LAP):
            pieces = (bytes(taken) + self._take_all()).rsplit(_FILLER, fillers)
            return self._sort_out(b"".join(pieces))

        # The buffer is full, so the PC is waiting with more. The text goes back the way it came.
        text = bytes(taken[:_RING_BYTES])
        self._full_looks = self._full_looks + 1 if text == self._full else 0
        self._full = text
        ours, theirs = _split(text)
        if self._full_looks >= _FULL_LOOKS or theirs.startswith(PREFIX):
            sys.stdin.buffer.read(_RING_BYTES)
            return self._sort_out(text + self._take_all())
        for at in range(len(theirs)):
            self._swap(theirs[at : at + 1])
        sys.stdin.buffer.read(_RING_BYTES - len(theirs))
        self._ticks_left = 1 if ours else _FULL_REST
        return ours

    def _sort_out(self, text: bytes) -> "list[bytes]":
        """Gives all but our lines back to a buffer that is empty."""
        ours, theirs = _split(text)
        self._ticks_left = 1
        if theirs.endswith(HELLO):  # The PC has the port, and what came before is stale.
            ours.append(HELLO)
        elif len(theirs) <= _RING_BYTES:
            self._ticks_left += len(theirs) // _BYTES_PER_REST
            self._typist.type(theirs)
        elif len(theirs) < _FLOOD_BYTES:  # A second terminal is read while the buffer is empty.
            self._typist.text = io.BytesIO(theirs)
            self._before, self._is_holding = os.dupterm(self._typist), True
        return ours

    def _swap(self, byte: bytes) -> bytes:
        """Takes the first byte of the buffer, and puts another at its end."""
        first = sys.stdin.buffer.read(1)
        self._typist.type(byte)
        return first

    def _take_all(self) -> bytes:
        text = bytearray()
        while len(text) < _FLOOD_BYTES and is_ready(self._readable):
            text.extend(sys.stdin.buffer.read(1))
        return bytes(text)


def _split(text: bytes) -> "tuple[list[bytes], bytes]":
    """The whole lines that begin with our prefix, and all the rest."""
    ours, theirs = [], b""
    flat, taken, start = text.replace(b"\r", b"\n"), 0, 0
    while (start := flat.find(PREFIX, start)) >= 0 and (end := flat.find(b"\n", start)) >= 0:
        if start == 0 or not 32 <= flat[start - 1] <= 126:  # After a line's end, or a stray byte.
            ours.append(text[start:end])
            theirs += text[taken:start]
            taken = end + (2 if text[end : end + 2] == b"\r\n" else 1)
        start = end
    return ours, theirs + text[taken:]


class _Typist(io.IOBase):
    """A terminal at which `text` is typed."""

    def __init__(self) -> None:
        self.text = io.BytesIO()

    def type(self, text: bytes) -> None:
        """Puts text at the end of MicroPython's buffer."""
        self.text = io.BytesIO(text)
        before = os.dupterm(self)
        os.dupterm_notify(None)
        os.dupterm(before)

    def left(self) -> int:
        """How many bytes of its text have not been read."""
        place = self.text.tell()
        return self.text.seek(0, 2) - self.text.seek(place)

    def readinto(self, buffer: bytearray) -> "int | None":
        # Ctrl-C would strike at a branch, and MicroPython would swallow it.
        return (None, 1)[self.text.readinto(buffer)]

    def write(self, data: bytes) -> int:
        return len(data)

    def ioctl(self, request: int, events: int) -> int:
        return events & select.POLLIN if request == _POLL_REQUEST and self.left() else 0
