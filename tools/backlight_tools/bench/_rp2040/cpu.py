"""The fake RP2040's sense of time: hard interrupts, the soft scheduler and Ctrl-C."""

import sys
import traceback
from collections import deque
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

from .._signals.clock import US, Clock

_QUEUE_DEPTH = 8
_DISPATCH = 10 * US
_STOCK_HZ = 125_000_000

Handler = Callable[[Any], object]


class Reset(BaseException):
    """Unwinds the running program to the bench, which then resets the board."""

    def __init__(self, hard: bool) -> None:
        self.hard = hard


class Cpu:
    """Time passes in calls to the fake modules; the Python between them takes none."""

    def __init__(self, clock: Clock, call_hard: Callable[[Handler, object], object]) -> None:
        self.clock = clock
        self.hz = _STOCK_HZ
        self.latency_us: float | Callable[[], float] = 15
        self.native: set[CodeType] = set()
        self.is_board_frame: Callable[[FrameType], bool] = lambda _: False
        self.errors: list[BaseException] = []
        self._call_hard = call_hard
        self.reset()

    def reset(self) -> None:
        """Forgets all that is pending."""
        self.masked = self.in_interrupt = self._in_callback = False
        self.exception: BaseException | None = None
        self._raised: deque[Callable[[], None]] = deque()
        self._queue: deque[tuple[Handler, object]] = deque()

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
        self.busy(ns if self.hz == _STOCK_HZ else ns * _STOCK_HZ // self.hz)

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
                if (
                    self._queue
                    and self.clock.now < end
                    and not (self._in_callback or self.in_interrupt)
                ):
                    continue
            if not self.clock.step(end):
                return

    def blackout(self, ns: int) -> None:
        """Masks every interrupt, as a flash erase does."""
        masked, self.masked = self.masked, True
        self.busy(ns)
        self.masked = masked
        self.busy(0)

    def _serve(self) -> None:
        while self._raised and not self.masked and not self.in_interrupt:
            self.in_interrupt = True
            try:
                latency = self.latency_us
                self.busy(round((latency() if callable(latency) else latency) * US))
                self._raised.popleft()()
            finally:
                self.in_interrupt = False

    def _in_bytecode(self) -> bool:
        frame: FrameType | None = sys._getframe()
        while frame and not self.is_board_frame(frame):
            frame = frame.f_back
        return frame is not None and frame.f_code not in self.native

    def _poll(self) -> None:
        if exception := self.exception:
            self.exception = None
            raise exception
        if self._in_callback or self.in_interrupt:
            return
        for _ in range(len(self._queue)):
            handler, argument = self._queue.popleft()
            self._in_callback = True
            try:
                self.busy(_DISPATCH)
                handler(argument)
            except (Exception, KeyboardInterrupt) as error:
                self._complain("Uncaught exception in a scheduled callback", error)
            finally:
                self._in_callback = False

    def _complain(self, heading: str, error: BaseException) -> None:
        self.errors.append(error)
        print(heading)
        print("".join(traceback.format_exception_only(error)), end="")
