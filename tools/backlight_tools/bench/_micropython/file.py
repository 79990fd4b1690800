"""An open file. What is written to it reaches the flash, all at once, at flush() or close()."""

import io
from collections.abc import Callable, Iterator
from typing import Any, Self

from .._rp2040.cpu import Reset
from .flash import Flash
from .oserrors import EBADF, EINVAL, os_error
from .streams import POLL, as_bytes, writable

_CACHE = 1024  # So much of a file waits in RAM, and cannot find the flash full before a flush.


class File:
    """`path` follows a rename, and is None once the file is removed or the board is reset."""

    def __init__(
        self, flash: Flash, path: str, mode: str, on_dropped: Callable[["File"], None]
    ) -> None:
        self.path: str | None = path
        self._flash = flash
        self._on_dropped = on_dropped
        self._text = "b" not in mode
        self._appends = "a" in mode
        self._writes = any(letter in mode for letter in "wxa+")
        self._reads = "+" in mode or not self._writes
        stored = flash.files[path]
        self._changed = "w" in mode and bool(stored)
        self._content = io.BytesIO(b"" if "w" in mode else stored)

    def __del__(self) -> None:
        if self._changed:
            self._on_dropped(self)

    def __repr__(self) -> str:
        return "<io.TextIOWrapper>" if self._text else "<io.FileIO>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, Reset) and error.hard:
            self.path = None
        self.close()

    def __iter__(self) -> Iterator[str | bytes]:
        return self

    def __next__(self) -> str | bytes:
        if line := self.readline():
            return line
        raise StopIteration

    def read(self, size: int | None = -1, /) -> str | bytes:
        content = self._open(self._reads)
        if self._text and size is not None and size > 0:  # It counts characters.
            start = content.tell()
            text = content.read(4 * size).decode(errors="ignore")[:size]
            content.seek(start + len(text.encode()))
            return text
        return self._decode(content.read(size))

    def readline(self, size: int = -1, /) -> str | bytes:
        return self._decode(self._open(self._reads).readline(size))

    def readlines(self) -> list[str | bytes]:
        return list(self)

    def readinto(self, buffer: Any, size: int | None = None, /) -> int:
        return self._open(self._reads).readinto(writable(buffer)[:size])

    def write(self, data: Any, /) -> int:
        content, encoded = self._open(self._writes), as_bytes(data)
        if self._appends:
            content.seek(0, io.SEEK_END)
        if (end := content.tell() + len(encoded)) > _CACHE:
            try:
                self._flash.need(end)
            except OSError:
                self.path = None  # littlefs keeps the old content after a failed write.
                raise
        self._changed |= bool(encoded)
        return content.write(encoded)

    def seek(self, offset: int, whence: int = 0, /) -> int:
        if whence == 0 and offset < 0:
            raise os_error(EINVAL)
        return self._open().seek(offset, whence)

    def tell(self) -> int:
        return self._open().tell()

    def flush(self) -> None:
        data = self._open().getvalue()
        changed, self._changed = self._changed, False
        if changed and self.path is not None:
            self._flash.program(len(data))
            self._flash.files[self.path] = data

    def close(self) -> None:
        if not self._content.closed:
            with self._content:
                self.flush()

    def ioctl(self, request: int, events: int) -> int:
        return events if request == POLL else 0

    def _open(self, allowed: bool = True) -> io.BytesIO:
        if self._content.closed:
            raise ValueError("I/O operation on closed file")
        if not allowed:
            raise os_error(EBADF)
        return self._content

    def _decode(self, data: bytes) -> str | bytes:
        return data.decode() if self._text else data
