"""micropython.RingIO."""

from typing import Any

from .streams import POLL, POLLIN, POLLOUT, as_bytes, writable


class RingIO:
    """A queue of bytes. One that is given a buffer holds a byte less than that buffer."""

    def __init__(self, size: Any, /) -> None:
        self._room = size if isinstance(size, int) else len(writable(size)) - 1
        if not 1 <= self._room < 65535:
            raise ValueError("a RingIO holds from 1 to 65534 bytes")
        self._data = bytearray()

    def __repr__(self) -> str:
        return "<RingIO>"

    def any(self) -> int:
        return len(self._data)

    def read(self, nbytes: int = -1, /) -> bytes:
        taken = bytes(self._data[: None if nbytes < 0 else nbytes])
        del self._data[: len(taken)]
        return taken

    def readline(self, nbytes: int = -1, /) -> bytes:
        length = self._data.find(b"\n") + 1 or len(self._data)
        return self.read(length if nbytes < 0 else min(length, nbytes))

    def readinto(self, buf: Any, nbytes: int | None = None, /) -> int:
        view = writable(buf)[:nbytes]
        taken = self.read(len(view))
        view[: len(taken)] = taken
        return len(taken)

    def write(self, buf: Any, /) -> int:
        fitting = as_bytes(buf)[: self._room - len(self._data)]
        self._data += fitting
        return len(fitting)

    def close(self) -> None:
        """It does nothing, on the board too."""

    def ioctl(self, request: int, events: int) -> int:
        ready = POLLIN * bool(self._data) | POLLOUT * (len(self._data) < self._room)
        return events & ready if request == POLL else 0
