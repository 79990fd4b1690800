"""The fake RP2040's sense of time: hard interrupts, the soft scheduler and Ctrl-C."""

import contextlib
import sys
from collections import deque
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any, NoReturn

from .._signals.clock import US, Clock
from .sysclk import SystemClock

_QUEUE_DEPTH = 8
_DISPATCH = 10 * US
_STOCK_HZ = 125_000_000

Handler = Callable[[Any], object]


class Reset(BaseException):
    """Unwinds the running program to the bench, which then resets the board."""

    def __init__(self, hard: bool) -> None:
        self.hard = hard


class Asleep(BaseException):
    """Unwinds the running program to the bench: the board has begun a sleep that has no end."""


class Cpu:
    """Time passes in calls to the fake modules; the Python between them takes none.

    `core` is the number of the core that the running code is on. `describe` gives the text that
    `show` prints for an exception in a handler.
    """

    def __init__(self, clock: Clock, call_hard: Callable[[Handler, object], object]) -> None:
        self.clock = clock
        self.sysclk = SystemClock(clock, _STOCK_HZ)
        self.core = 0
        self.latency_us: float | Callable[[], float] = 15
        self.native: set[CodeType] = set()
        self.is_board_frame: Callable[[FrameType], bool] = lambda _: False
        self.errors: list[BaseException] = []
        self.describe: Callable[[BaseException], str] = repr
        self.show: Callable[[bytes], object] = lambda said: print(said.decode(), end="")
        self._call_hard = call_hard
        self._stack_is_full = False
        self.reset()

    @property
    def hz(self) -> int:
        """The rate of the system clock."""
        return self.sysclk.hz

    @property
    def in_handler(self) -> bool:
        """Whether a hard handler or a soft callback is running."""
        return self.in_interrupt or self._in_callback

    @property
    def has_callbacks(self) -> bool:
        """Whether a soft callback waits, and could run."""
        return bool(self._queue) and not self.in_handler

    def board_frame(self) -> FrameType | None:
        """The innermost caller that is the board's code, if CPython runs that."""
        frame: FrameType | None = sys._getframe()
        while frame and not self.is_board_frame(frame):
            frame = frame.f_back
        return frame

    @contextlib.contextmanager
    def on_core(self, core: int) -> Iterator[None]:
        """Code inside this runs on the given core. Handlers still run on core 0."""
        if core not in (0, 1):
            raise ValueError(f"core must be 0 or 1, not {core!r}")
        before, self.core = self.core, core
        try:
            yield
        finally:
            self.core = before

    @contextlib.contextmanager
    def deep_stack(self) -> Iterator[None]:
        """Inside this the program is at its recursion limit, which every handler shares."""
        before, self._stack_is_full = self._stack_is_full, True
        try:
            yield
        finally:
            self._stack_is_full = before

    def reset(self) -> None:
        """Forgets all that is pending."""
        self.masked = self.in_interrupt = self._in_callback = False
        self.exception: BaseException | None = None
        self._ending: BaseException | None = None
        self._raised: deque[Callable[[], None]] = deque()
        self._queue: deque[tuple[Handler, object]] = deque()

    def end(self, reason: Reset | Asleep) -> NoReturn:
        """Stops the code for good: a `finally` block on its way out cannot reach the hardware."""
        self._ending = reason
        raise reason

    def interrupt(self, service: Callable[[], None]) -> None:
        """Raises an interrupt. One that is pending already is not raised twice."""
        if service not in self._raised:
            self._raised.append(service)

    def dispatch(self, handler: Handler, argument: object, hard: bool) -> bool:
        """Calls or schedules a handler from an interrupt. False if it raised: that is its end."""
        if not hard:
            self.schedule(handler, argument)
            return True
        try:
            self._check_stack()
            self._call_hard(handler, argument)
        except (Exception, KeyboardInterrupt) as error:
            self._complain("Uncaught exception in IRQ callback handler", error)
            return False
        return True

    def schedule(self, handler: Handler, argument: object) -> bool:
        """Queues a soft callback. False if the queue is full."""
        room = len(self._queue) < _QUEUE_DEPTH
        if room:
            self._queue.append((handler, argument))
        return room

    def spend(self, ns: int) -> None:
        """One call that takes `ns` at 125 MHz. Bytecode can be broken into just before it."""
        if (self._queue or self.exception) and self._in_bytecode():
            self._poll()
        self.work(ns)

    def work(self, ns: int) -> None:
        """Machine code that takes `ns` at 125 MHz."""
        if self._ending:
            raise self._ending
        self.busy(ns * _STOCK_HZ // self.sysclk.hz)

    def busy(self, ns: int) -> None:
        """Lets hard interrupts run, and no soft callback."""
        end = self.clock.now + ns
        while True:
            if self._raised:
                self._serve()
            if not self.clock.step(end):
                return

    def sleep(self, ns: int) -> None:
        """Lets everything run."""
        end = self.clock.now + ns
        while True:
            if self._raised:
                self._serve()
            if self._queue or self.exception:
                self._poll()
                if self._queue and self.clock.now < end and not self.in_handler:
                    continue
            if not self.clock.step(end):
                return

    def blackout(self, ns: int) -> None:
        """Masks every interrupt, as a flash erase does."""
        masked, self.masked = self.masked, True
        self.busy(ns)
        self.masked = masked
        self.busy(0)

    def await_interrupt(self, ns: int) -> None:
        """Waits for an interrupt to be pending, for `ns` at most, and does not serve it."""
        end = self.clock.now + ns
        while not self._raised and self.clock.step(end):
            pass

    def _check_stack(self) -> None:
        if self._stack_is_full:
            raise RuntimeError("maximum recursion depth exceeded")

    def _serve(self) -> None:
        while self._raised and not self.masked and not self.in_interrupt:
            self.in_interrupt = True
            core, self.core = self.core, 0
            try:
                latency = self.latency_us
                self.busy(round((latency() if callable(latency) else latency) * US))
                self._raised.popleft()()
            finally:
                self.in_interrupt, self.core = False, core

    def _in_bytecode(self) -> bool:
        frame = self.board_frame()
        return frame is not None and frame.f_code not in self.native

    def _poll(self) -> None:
        if exception := self.exception:
            self.exception = None
            raise exception
        if self.in_handler:
            return
        for _ in range(len(self._queue)):
            handler, argument = self._queue.popleft()
            self._in_callback = True
            core, self.core = self.core, 0
            try:
                self.busy(_DISPATCH)
                self._check_stack()
                handler(argument)
            except (Exception, KeyboardInterrupt) as error:
                self._complain("Uncaught exception in a scheduled callback", error)
            finally:
                self._in_callback, self.core = False, core

    def _complain(self, heading: str, error: BaseException) -> None:
        if error not in self.errors[-1:]:
            self.errors.append(error)
        self.show(f"{heading}\n{self.describe(error)}".encode())
