"""A function that can be held in the middle and taken up again."""

import threading
from collections.abc import Callable

from .._rp2040.cpu import Reset


class Abandoned(Reset):
    """Unwinds a held function. To the board's code it is as if the power went."""

    def __init__(self) -> None:
        super().__init__(hard=True)


class Resumable:
    """The function has a thread for its stack, but never runs at the same time as its caller."""

    def __init__(self, function: Callable[[], object]) -> None:
        self.ended = False
        self._function = function
        self._error: BaseException | None = None
        self._abandoned = False
        self._its_turn, self._our_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._run, name="board", daemon=True)
        self._thread.start()

    @property
    def inside(self) -> bool:
        """Whether the code that asks is running within the function."""
        return threading.current_thread() is self._thread

    def resume(self, hurry: Callable[[], object] = lambda: None) -> None:
        """Runs it until it holds or ends, and raises what it raised.

        If the wait is broken into, as by Ctrl-C on the PC, `hurry` must make it hold soon.
        """
        if self.ended:
            return
        self._its_turn.release()
        try:
            self._our_turn.acquire()
        except BaseException:
            hurry()
            self._our_turn.acquire(timeout=5)
            raise
        error, self._error = self._error, None
        if error and not self._abandoned:
            raise error

    def hold(self) -> None:
        """Called within the function: makes resume() return, and waits for the next."""
        if not self._abandoned:
            self._our_turn.release()
            self._its_turn.acquire()
        if self._abandoned:
            raise Abandoned

    def abandon(self) -> None:
        """Ends a held function where it stands."""
        self._abandoned = True
        self.resume()

    def _run(self) -> None:
        self._its_turn.acquire()
        try:
            if not self._abandoned:
                self._function()
        except BaseException as error:
            self._error = error
        self.ended = True
        self._our_turn.release()
