"""The scheduler under the bench's asyncio. Its order of turns is MicroPython's, not CPython's."""

import contextlib
import heapq
import itertools
from collections.abc import Callable, Generator
from typing import Any, ClassVar

from ..._rp2040.cpu import Cpu, Reset
from ..._signals.clock import MS, US
from ..streams import POLL_NS
from ..tracebacks import format_error

_TURN_NS = 50 * US
Suspension = Generator[None, None, Any]


class CancelledError(BaseException):
    """Raised in a task that is cancelled."""


class Task:
    """A coroutine that the scheduler runs. It has no result() or exception(), as on the board."""

    def __init__(self, scheduler: "Scheduler", coro: Any) -> None:
        self.coro = coro
        self.scheduler = scheduler
        self.finished = self.noticed = False
        self.value: Any = None
        self.error: BaseException | None = None
        self.to_throw: BaseException | None = None
        self.waiters: list[Task] = []
        self.on_end: Callable[[Task], None] | None = None
        # What it is suspended for: a turn at a time, another task, or a place in a list.
        self.turn: tuple[int, int] | None = None
        self.awaited: Task | None = None
        self.line: list[Task] | None = None

    def __repr__(self) -> str:
        return "<Task>"

    def __await__(self) -> Suspension:
        if not self.finished:
            if self.on_end:
                raise RuntimeError("can't wait")
            self.scheduler.running().awaited = self
            yield from self.scheduler.wait_in(self.waiters)
        return self.outcome()

    def done(self) -> bool:
        return self.finished

    def cancel(self) -> bool:
        if self.finished:
            return False
        if self is self.scheduler.current:
            raise RuntimeError("can't cancel self")
        innermost = self
        while innermost.awaited:
            innermost = innermost.awaited
        self.scheduler.interrupt(innermost, CancelledError())
        return True

    def notice(self) -> BaseException | None:
        """What it raised, which is then no longer an error that nothing caught."""
        self.noticed = True
        self.scheduler.forgive(self.error)
        return self.error

    def outcome(self) -> Any:
        """Returns or raises as the finished coroutine did."""
        if error := self.notice():
            raise error
        return self.value


class Scheduler:
    """Tasks take turns in the order of the millisecond in which they fell due."""

    def __init__(self, cpu: Cpu) -> None:
        self.current: Task | None = None
        self.on_error: Callable[[Task], None] = self.report
        self._cpu = cpu
        self._order = itertools.count()
        self._turns: list[tuple[tuple[int, int], Task]] = []
        self._watchers: list[Task] = []
        self._conditions: dict[Task, Callable[[], object]] = {}
        # Left to the collector, a task's `finally` would run at some random time.
        self._unfinished: set[Task] = set()

    def forget(self) -> None:
        """Drops every task where it stands."""
        self.current = None
        self._turns.clear()
        self._watchers.clear()
        self._conditions.clear()

    def close(self) -> None:
        """Unwinds every task as a loss of power would, which skips its handlers."""
        self.forget()
        while self._unfinished:
            with contextlib.suppress(BaseException):
                self._unfinished.pop().coro.throw(Reset(hard=True))

    def running(self) -> Task:
        """The task whose turn it is."""
        if self.current is None:
            raise RuntimeError("no running event loop")
        return self.current

    def spawn(self, coro: Any) -> Task:
        """A new task, whose first turn comes after those that are due."""
        if not hasattr(coro, "send"):
            raise TypeError("coroutine expected")
        task = Task(self, coro)
        self._unfinished.add(task)
        self.wake(task)
        return task

    def now_ms(self) -> int:
        """The scheduler's time."""
        return self._cpu.clock.now // MS

    def wake(self, task: Task, at_ms: int | None = None) -> None:
        """Gives a task its next turn."""
        if task.line is not None:
            task.line.remove(task)
        task.line = task.awaited = None
        task.turn = (self.now_ms() if at_ms is None else at_ms, next(self._order))
        heapq.heappush(self._turns, (task.turn, task))

    def interrupt(self, task: Task, error: BaseException | None) -> None:
        """Ends a task's wait, raising `error` in it. If it is due already it keeps its place."""
        if task.turn is None or task.turn[0] > self.now_ms():
            self.wake(task)
        task.to_throw = error

    def wait_in(self, line: list[Task]) -> Suspension:
        """Suspends the running task at the end of a line, until it is woken."""
        task = self.running()
        task.line = line
        line.append(task)
        yield

    def wait_until(self, condition: Callable[[], object]) -> Suspension:
        """Suspends the running task until something outside the loop makes `condition` true."""
        task = self.running()
        self._conditions[task] = condition
        try:
            yield from self.wait_in(self._watchers)
        finally:
            self._conditions.pop(task, None)

    def run(self, main: Task) -> Any:
        """Runs until `main` ends."""
        if main.finished:
            return main.outcome()
        outer = self.current
        try:
            while True:
                self._give_turn(task := self._next(), main)
                if task is main and task.finished:
                    return task.outcome()
        finally:
            self.current = outer

    def report(self, task: Task) -> None:
        """Prints the error of a task that nothing waited for."""
        assert task.error
        print("Task exception wasn't retrieved")
        print("future:", task, "coro=", task.coro)
        print(format_error(task.error), end="")

    def forgive(self, error: BaseException | None) -> None:
        """Takes an error off the bench's list."""
        self._cpu.errors[:] = [each for each in self._cpu.errors if each is not error]

    def _next(self) -> Task:
        cpu, turns = self._cpu, self._turns
        cpu.sleep(_TURN_NS)
        while True:
            for task in [each for each in self._watchers if self._conditions[each]()]:
                self.wake(task)
            while turns and turns[0][0] != turns[0][1].turn:
                heapq.heappop(turns)
            if turns and turns[0][0][0] <= self.now_ms():
                return heapq.heappop(turns)[1]
            # In slices, since a callback may wake a task.
            cpu.sleep(POLL_NS if self._watchers else MS - cpu.clock.now % MS)

    def _give_turn(self, task: Task, main: Task) -> None:
        self.current, task.turn = task, None
        if task.finished:
            if not task.noticed:
                self.on_error(task)
            return
        error, task.to_throw = task.to_throw, None
        try:
            task.coro.throw(error) if error else task.coro.send(None)
            return
        except StopIteration as end:
            task.value = end.value
        except (Exception, CancelledError) as raised:
            task.error = raised
        self._finish(task, task is main)

    def _finish(self, task: Task, is_main: bool) -> None:
        task.finished = True
        self._unfinished.discard(task)
        task.noticed = bool(is_main or task.waiters or task.on_end)
        if task.on_end:
            task.on_end(task)
        for waiter in list(task.waiters):
            self.wake(waiter)
        if isinstance(task.error, Exception) and not task.noticed:
            # It is listed at once, since the loop may end before the turn that reports it.
            self._cpu.errors.append(task.error)
            self.wake(task)


class Scheduled:
    """Something that tasks wait for. Each bench has subclasses of its own."""

    _scheduler: ClassVar[Scheduler]

    @classmethod
    def bind(cls, scheduler: Scheduler) -> type:
        """The class as one bench has it."""
        return type(cls.__name__, (cls,), {"_scheduler": scheduler})
