"""MicroPython's asyncio, on the virtual clock."""

import types
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ..._rp2040.hardware import Hardware
from ..namespace import new_module
from ..time import ticks_add
from .scheduler import CancelledError, Scheduler, Suspension, Task
from .signals import Event, Lock, ThreadSafeFlag
from .stream import Stream


class TimeoutError(Exception):
    """It is not the built-in one, which MicroPython does not have."""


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

    stream = Stream.bind(scheduler)
    return new_module(
        "asyncio",
        **{name: getattr(functions, name) for name in dir(functions) if name[0] != "_"},
        **{base.__name__: base.bind(scheduler) for base in (Event, Lock, ThreadSafeFlag)},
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
