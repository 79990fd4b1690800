"""Virtual time, in whole nanoseconds."""

import heapq
import itertools
from collections.abc import Callable

US = 1_000
MS = 1_000_000


class Alarm:
    """A call that is due. Setting `action` to None cancels it."""

    __slots__ = ("action",)

    def __init__(self, action: Callable[[], None]) -> None:
        self.action: Callable[[], None] | None = action


class Clock:
    """Time moves only when step() is called."""

    def __init__(self) -> None:
        self.now = 0
        self._alarms: list[tuple[int, int, Alarm]] = []
        self._order = itertools.count()

    def at(self, when: int, action: Callable[[], None]) -> Alarm:
        """Calls `action` at the time `when`."""
        alarm = Alarm(action)
        heapq.heappush(self._alarms, (when, next(self._order), alarm))
        return alarm

    def step(self, limit: int) -> bool:
        """Runs the next alarm due by `limit`. If there is none, moves there and returns False."""
        alarms = self._alarms
        while alarms and alarms[0][0] <= limit:
            when, _, alarm = heapq.heappop(alarms)
            if alarm.action:
                if when > self.now:
                    self.now = when
                alarm.action()
                return True
        if limit > self.now:  # Every access to a register comes here, and max() is far slower.
            self.now = limit
        return False
