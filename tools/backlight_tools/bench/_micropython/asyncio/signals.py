"""What tasks signal to each other with: Event, ThreadSafeFlag and Lock."""

import types
from typing import Any

from .scheduler import CancelledError, Scheduled, Suspension, Task


class Event(Scheduled):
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


class ThreadSafeFlag(Scheduled):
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


class Lock(Scheduled):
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
