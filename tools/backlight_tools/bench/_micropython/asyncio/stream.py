"""asyncio's streams."""

import types
from collections.abc import Callable
from typing import Any, Self

from ..streams import POLLIN, POLLOUT, as_bytes, readiness
from .scheduler import Scheduled, Suspension


class Stream(Scheduled):
    """StreamReader and StreamWriter, around a UART or any object with ioctl()."""

    def __init__(self, s: Any, e: dict[str, object] | None = None) -> None:
        self.s = s
        self._extra = e or {}
        self._unsent = b""

    def get_extra_info(self, name: str) -> object:
        return self._extra[name]

    def close(self) -> None:
        """Only wait_closed() closes it, on the board too."""

    async def wait_closed(self) -> None:
        self.s.close()

    async def read(self, n: int = -1) -> bytes:
        data = b""
        while (part := await self._when_readable(self.s.read, n)) and n < 0:
            data += part
        return data if n < 0 else bytes(part)

    async def readinto(self, buffer: Any) -> int:
        return int(await self._when_readable(self.s.readinto, buffer))

    async def readexactly(self, n: int) -> bytes:
        data = b""
        while len(data) < n:
            if not (part := await self._when_readable(self.s.read, n - len(data))):
                raise EOFError
            data += part
        return data

    async def readline(self) -> bytes:
        line = b""
        while not line.endswith(b"\n") and (part := await self._when_readable(self.s.readline)):
            line += part
        return line

    def write(self, data: Any) -> None:
        sent = 0 if self._unsent else self.s.write(data) or 0
        self._unsent += as_bytes(data)[sent:]

    async def drain(self) -> None:
        await self._ready(POLLOUT)
        while self._unsent:
            self._unsent = self._unsent[self.s.write(self._unsent) or 0 :]
            await self._ready(POLLOUT)

    async def awrite(self, data: Any) -> None:
        self.write(data)
        await self.drain()

    aclose = wait_closed

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.wait_closed()

    @types.coroutine
    def _ready(self, events: int) -> Suspension:
        yield from self._scheduler.wait_until(lambda: readiness(self.s, events))

    async def _when_readable(self, read: Callable[..., Any], *arguments: object) -> Any:
        while True:
            await self._ready(POLLIN)
            if (result := read(*arguments)) is not None:
                return result
