"""The board's serial line: sys.stdin, sys.stdout and sys.stderr."""

import contextlib
import sys
from collections.abc import Callable
from typing import Any

from .._rp2040.cpu import Cpu
from .._signals.clock import MS, US
from .streams import POLL, POLL_NS, POLLIN, POLLOUT, as_bytes, writable

_CTRL_C = 3
_RING_BYTES = 511
_PATIENCE_MS = 60_000


class Line:
    """`typed` is what the board has yet to read, and a `listener` takes what it writes.

    Only so much of it is in MicroPython's buffer, which USB fills up before each read or poll.
    A read waits for ever while `attended` is true, as someone may still type. Otherwise, and
    always with `from_pc`, it first tries the PC's standard input, until type() has been used.
    """

    def __init__(self, cpu: Cpu) -> None:
        self.cpu = cpu
        self.typed = bytearray()
        self._buffered = 0
        self.listener: Callable[[bytes], object] | None = None
        self.attended: Callable[[], bool] = lambda: False
        self.from_pc = self._used = False
        self.interrupt = _CTRL_C
        self.second: Any = None

    def dupterm(self, stream: Any, index: int = 0, /) -> Any:
        """os.dupterm(). The `second` terminal is read when nothing else is typed."""
        if index:
            raise ValueError("invalid dupterm index")
        before, self.second = self.second, stream
        return before

    def dupterm_notify(self, _: object, /) -> None:
        """os.dupterm_notify(), which loses what does not fit in MicroPython's buffer."""
        end = min(self._buffered, len(self.typed))
        while byte := self._from_second():
            if end < _RING_BYTES:
                self.typed[end:end] = byte
                self._buffered = end = end + 1

    def is_readable(self) -> bool:
        """Whether a byte is waiting."""
        self._buffered = min(len(self.typed), _RING_BYTES)
        return bool(
            self.typed or (hasattr(self.second, "ioctl") and self.second.ioctl(POLL, POLLIN))
        )

    def _from_second(self) -> bytes:
        byte = bytearray(1)
        if self.second is None or not self.second.readinto(byte):
            return b""
        if byte[0] == self.interrupt:
            self.cpu.exception = KeyboardInterrupt()
            return b""
        return bytes(byte)

    def say(self, data: bytes, text: bool = True) -> None:
        """Sends what the board writes. Without a listener, it is printed."""
        if self.listener:
            self.listener(data.replace(b"\n", b"\r\n") if text else data)
        else:
            sys.stdout.write(data.decode(errors="replace"))

    def kbd_intr(self, character: int) -> None:
        """micropython.kbd_intr()."""
        self.interrupt = character

    def restart(self) -> None:
        """What was typed before a reset is lost."""
        self.typed.clear()
        self.interrupt, self.second = _CTRL_C, None

    def type(self, data: bytes) -> None:
        """The interrupt character raises KeyboardInterrupt, and drops what is unread."""
        self._used = True
        for byte in data:
            if byte == self.interrupt:
                self.typed.clear()
                self.cpu.exception = KeyboardInterrupt()
            else:
                self.typed.append(byte)
        if not self.cpu.in_handler:
            self._buffered = min(len(self.typed), _RING_BYTES)

    def take(self) -> int:
        """The next byte, when it has come."""
        self.cpu.spend(2 * US)
        self.typed += b"" if self.typed else self._from_second()
        if not (self.typed or self._used) and (self.from_pc or not self.attended()):
            with contextlib.suppress(OSError):  # pytest forbids it.
                self.typed += sys.stdin.readline().encode()
        end = self.cpu.clock.now + _PATIENCE_MS * MS
        while not self.typed:
            if self.cpu.clock.now > end and not self.attended():
                raise EOFError(f"nothing was typed for {_PATIENCE_MS} ms")
            self.cpu.sleep(POLL_NS)
            self.typed += b"" if self.typed else self._from_second()
        self._buffered = min(len(self.typed), _RING_BYTES) - 1
        return self.typed.pop(0)


class Terminal:
    """A read blocks until it has all that was asked for. As text, a return reads as a newline."""

    def __init__(self, line: Line, text: bool = True) -> None:
        self._line, self._text = line, text
        if text:
            self.buffer = Terminal(line, text=False)

    def write(self, data: Any) -> int:
        self._line.say(encoded := as_bytes(data), self._text)
        if self._line.second is not None:
            self._line.second.write(encoded)
        return len(encoded)

    def flush(self) -> None:
        sys.stdout.flush()

    def read(self, size: int = -1) -> str | bytes:
        data = bytearray()
        while size:
            data.append(first := self._take())
            more = self._text * ((first >= 0xC0) + (first >= 0xE0) + (first >= 0xF0))
            data.extend(self._take() for _ in range(more))
            size -= 1
        return self._decode(data)

    def readline(self, size: int = -1) -> str | bytes:
        data = bytearray()
        while len(data) != size and not data.endswith(b"\n"):
            data.append(self._take())
        return self._decode(data)

    def readinto(self, buffer: Any, size: int | None = None) -> int:
        room = writable(buffer)[:size]
        room[:] = bytes(self._take() for _ in room)
        return len(room)

    def ioctl(self, request: int, events: int) -> int:
        return events & (POLLOUT | POLLIN * self._line.is_readable()) if request == POLL else 0

    def input(self, prompt: object = "", /) -> str:
        """The built-in input(), which shows what is typed. It obeys Ctrl-U, and takes no Tab."""
        self.write(str(prompt))
        self.write(line := self.readline())
        return str(line[:-1]).rpartition("\x15")[2].replace("\t", "")

    def _take(self) -> int:
        byte = self._line.take()
        return 10 if self._text and byte == 13 else byte

    def _decode(self, data: bytearray) -> str | bytes:
        return data.decode(errors="replace") if self._text else bytes(data)
