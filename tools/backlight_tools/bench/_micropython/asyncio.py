"""MicroPython's asyncio, on the virtual clock."""

import types
from collections.abc import Callable
from types import ModuleType
from typing import Any, ClassVar, Self

from .._rp2040.hardware import Hardware
from .namespace import new_module
from .streams import POLLIN, POLLOUT, as_bytes, readiness
from .tasks import CancelledError, Scheduler, Suspension, Task
from .time import ticks_add


class TimeoutError(Exception):
    """It is not the built-in one, which MicroPython does not have."""


class _Scheduled:
    """Each bench has subclasses of its own."""

    _scheduler: ClassVar[Scheduler]


class Event(_Scheduled):
    def __init__(self) -> None:
        self._is_set = False
        self._line: list[Task] = []

    def is_set(self) -> bool:
        return self._is_set

    def set(self) -> None:
        self._is_set = True
        while self._line:
            self._scheduler.wake(self._line[0])

    def clear(self) -> None:
        self._is_set = False

    @types.coroutine
    def wait(self) -> Suspension:
        if not self._is_set:
            yield from self._scheduler.wait_in(self._line)
        return True


class ThreadSafeFlag(_Scheduled):
    _is_set = False

    def set(self) -> None:
        self._is_set = True

    def clear(self) -> None:
        self._is_set = False

    @types.coroutine
    def wait(self) -> Suspension:
        if not self._is_set:
            yield from self._scheduler.wait_until(lambda: self._is_set)
        self._is_set = False


class Lock(_Scheduled):
    def __init__(self) -> None:
        self._held = False
        self._heir: Task | None = None  # It has been woken to take the lock.
        self._line: list[Task] = []

    def locked(self) -> bool:
        return self._held

    def release(self) -> None:
        if not self._held:
            raise RuntimeError("Lock not acquired")
        self._held = False
        self._pass_on()

    @types.coroutine
    def acquire(self) -> Suspension:
        if self._held or self._heir:
            try:
                yield from self._scheduler.wait_in(self._line)
            except CancelledError:
                if self._heir is self._scheduler.current:
                    self._pass_on()
                raise
        self._held, self._heir = True, None
        return True

    async def __aenter__(self) -> Any:
        return await self.acquire()

    async def __aexit__(self, *_: object) -> None:
        self.release()

    def _pass_on(self) -> None:
        self._heir = self._line[0] if self._line else None
        if self._heir:
            self._scheduler.wake(self._heir)


class Stream(_Scheduled):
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


class _Functions:
    """Its public methods are the module's functions."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler

    def create_task(self, coro: Any) -> Task:
        return self._scheduler.spawn(coro)

    def current_task(self) -> Task:
        return self._scheduler.running()

    def run(self, coro: Any) -> Any:
        return self._scheduler.run(self.create_task(coro))

    def sleep(self, t: float) -> Any:
        return self.sleep_ms(int(t * 1000))

    def sleep_ms(self, t: int) -> Any:
        ticks_add(0, t := max(t, 0))  # It refuses what the board's would.
        return self._sleep_until(self._scheduler.now_ms() + t)

    async def wait_for(self, aw: Any, timeout: float | None) -> Any:
        return await self.wait_for_ms(aw, None if timeout is None else int(timeout * 1000))

    async def wait_for_ms(self, aw: Any, timeout: int | None) -> Any:
        scheduler, task = self._scheduler, _as_task(self._scheduler, aw)
        if timeout is None:
            return await task
        caller, in_time = scheduler.running(), False

        async def watch() -> None:
            nonlocal in_time
            try:
                await task
            except (Exception, CancelledError):
                pass  # The caller takes the outcome from the task itself.
            finally:
                in_time = caller.turn is not None and caller.to_throw is None and waiting
            if in_time:
                scheduler.interrupt(caller, None)

        watcher, waiting = scheduler.spawn(watch()), True
        try:
            await self.sleep_ms(timeout)
        except CancelledError:
            watcher.cancel()
            raise
        finally:
            waiting = False
        if in_time:
            return task.outcome()
        watcher.cancel()
        await watcher
        raise TimeoutError

    @types.coroutine
    def gather(self, *aws: Any, return_exceptions: bool = False) -> Suspension:
        scheduler = self._scheduler
        tasks = [_as_task(scheduler, each) for each in aws]
        left = [task for task in tasks if not task.finished]
        if any(task.waiters or task.on_end for task in left):
            raise RuntimeError("can't gather")
        failed = [task for task in tasks if task.error and not return_exceptions]
        line: list[Task] = []

        def on_end(task: Task) -> None:
            left.remove(task)
            if task.error and not return_exceptions:
                failed.append(task)
            if line and (failed or not left):
                scheduler.wake(line[0])

        if left and not failed:
            for task in left:
                task.on_end = on_end
            try:
                yield from scheduler.wait_in(line)
            except CancelledError:
                for task in left:
                    task.cancel()
                raise
            finally:
                for task in left:
                    task.on_end = None
        if failed:
            failed[0].outcome()
        return [task.notice() or task.value for task in tasks]

    @types.coroutine
    def _sleep_until(self, ms: int) -> Suspension:
        self._scheduler.wake(self._scheduler.running(), ms)
        yield


class _Loop:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._handler: Callable[[Any, dict[str, Any]], object] | None = None
        self._stop: Task | None = None
        scheduler.on_error = self._on_error

    def create_task(self, coro: Any) -> Task:
        return self._scheduler.spawn(coro)

    def run_until_complete(self, aw: Any) -> Any:
        return self._scheduler.run(_as_task(self._scheduler, aw))

    def run_forever(self) -> None:
        self._stop = Task(self._scheduler, (each for each in ""))
        self._scheduler.run(self._stop)

    def stop(self) -> None:
        if self._stop:
            self._scheduler.wake(self._stop)
        self._stop = None

    def close(self) -> None:
        """It does nothing, on the board too."""

    def set_exception_handler(self, handler: Any) -> None:
        self._handler = handler

    def get_exception_handler(self) -> Any:
        return self._handler

    def default_exception_handler(self, loop: object, context: dict[str, Any]) -> None:
        self._scheduler.report(context["future"])

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        (self._handler or self.default_exception_handler)(self, context)

    def _on_error(self, task: Task) -> None:
        if self._handler:
            task.notice()
        message = "Task exception wasn't retrieved"
        self.call_exception_handler({"message": message, "exception": task.error, "future": task})


def _as_task(scheduler: Scheduler, awaitable: Any) -> Task:
    return awaitable if isinstance(awaitable, Task) else scheduler.spawn(awaitable)


def module(hw: Hardware, scheduler: Scheduler) -> ModuleType:
    """The `asyncio` that code on the bench imports."""
    functions, loop = _Functions(scheduler), _Loop(scheduler)
    hw.on_soft_reset += [scheduler.forget, lambda: loop.set_exception_handler(None)]

    def new_event_loop() -> _Loop:
        scheduler.forget()
        return loop

    def bound(base: type) -> type:
        return type(base.__name__, (base,), {"_scheduler": scheduler})

    stream = bound(Stream)
    return new_module(
        "asyncio",
        **{name: getattr(functions, name) for name in dir(functions) if name[0] != "_"},
        **{base.__name__: bound(base) for base in (Event, Lock, ThreadSafeFlag)},
        __version__=(3, 0, 0),
        CancelledError=CancelledError,
        TimeoutError=TimeoutError,
        Task=Task,
        Loop=loop,
        StreamReader=stream,
        StreamWriter=stream,
        get_event_loop=lambda runq_len=0, waitq_len=0: loop,
        new_event_loop=new_event_loop,
    )
