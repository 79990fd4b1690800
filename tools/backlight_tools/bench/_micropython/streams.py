"""What MicroPython's streams have in common, and the two built-in modules that are about them."""

import io
from types import ModuleType
from typing import Any

from .._rp2040.cpu import Cpu
from .._signals.clock import MS, US
from .namespace import new_module
from .oserrors import ENOENT, os_error

POLL = 3  # The request to ioctl() that asks whether a stream is ready.
POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16
POLL_NS = 200 * US  # How often a sleeper looks at the streams that it waits for.


def as_bytes(data: Any) -> bytes:
    """The bytes of a buffer. In MicroPython a str is a buffer too."""
    if isinstance(data, str):
        return data.encode()
    try:
        if hasattr(data, "__buffer__"):  # CPython looks for it only from 3.12.
            data = data.__buffer__(0)
        return memoryview(data).tobytes()
    except TypeError:
        raise TypeError("object with buffer protocol required") from None


def writable(buffer: Any) -> memoryview:
    """A buffer that is to be filled, as bytes."""
    if isinstance(buffer, str | bytes | int | list | tuple):
        raise TypeError("object with buffer protocol required")
    return memoryview(buffer).cast("B")


def readiness(stream: Any, events: int) -> int:
    """Which of `events` a stream is ready for."""
    if not hasattr(stream, "ioctl"):
        raise OSError("stream operation not supported")
    return max(int(stream.ioctl(POLL, events) or 0), 0)


class _Poll:
    def __init__(self, cpu: Cpu) -> None:
        self._cpu = cpu
        self._wanted: dict[int, tuple[Any, int]] = {}

    def register(self, stream: Any, events: int = POLLIN | POLLOUT, /) -> None:
        readiness(stream, 0)
        self._wanted[id(stream)] = (stream, events)

    def unregister(self, stream: Any, /) -> None:
        self._wanted.pop(id(stream), None)

    def modify(self, stream: Any, events: int, /) -> None:
        if id(stream) not in self._wanted:
            raise os_error(ENOENT)
        self.register(stream, events)

    def poll(self, timeout: int | None = -1, /) -> list[tuple[Any, int]]:
        cpu = self._cpu
        cpu.spend(10 * US)
        end = None if timeout is None or timeout < 0 else cpu.clock.now + timeout * MS
        while True:
            states = ((each, readiness(each, events)) for each, events in self._wanted.values())
            ready = [(each, events) for each, events in states if events]
            if ready or (end is not None and cpu.clock.now >= end):
                return ready
            cpu.sleep(POLL_NS if end is None else min(POLL_NS, end - cpu.clock.now))

    def ipoll(self, timeout: int | None = -1, once: int = 0, /) -> list[tuple[Any, int]]:
        ready = self.poll(timeout)
        for stream, _ in ready if once else ():
            self.modify(stream, 0)
        return ready


def select_module(cpu: Cpu) -> ModuleType:
    """The board's `select`."""

    def select(reads: Any, writes: Any, errors: Any, timeout: float | None = None, /) -> Any:
        groups = ((reads, POLLIN), (writes, POLLOUT), (errors, POLLERR | POLLHUP))
        poll = _Poll(cpu)
        for stream in (*reads, *writes, *errors):
            poll.register(stream, sum(events for group, events in groups if stream in group))
        ready = poll.poll(None if timeout is None else int(timeout * 1000))
        return tuple([each for each, got in ready if got & events] for _, events in groups)

    return new_module(
        "select",
        poll=lambda: _Poll(cpu),
        select=select,
        POLLIN=POLLIN,
        POLLOUT=POLLOUT,
        POLLERR=POLLERR,
        POLLHUP=POLLHUP,
    )


def io_module(open_file: object) -> ModuleType:
    """The board's `io`."""
    return new_module(
        "io", open=open_file, BytesIO=io.BytesIO, StringIO=io.StringIO, IOBase=io.IOBase
    )
