"""The library's sense of time: it calls the step of each task when that is due.

A tick comes from a one-shot timer, which cannot fill MicroPython's queue of callbacks as a periodic
one does. But a full queue or a deep call stack loses a callback, so a slow periodic timer, the
*beat*, stands behind it. Only a tick, or a sleep, cancels either: cancelling in a hard interrupt
can lose one of the board's 16 timers for good.
"""

import io
import os
from time import ticks_add, ticks_diff, ticks_ms, ticks_us

import micropython
from machine import Timer
from micropython import const, schedule

from .._rp2040.clocks import MICROSECONDS, NEVER, clock_listeners, clocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

STEP_MS = const(10)  # The least time from one tick to the next.
_LEAST_BEAT_MS = const(490)
_PUT_OFF_MS = const(100)
_ENOMEM = const(12)

_tasks: "tuple[Task, ...]" = ()  # Replaced whole, so that a step may close its own.
_one_shot = Timer(-1)
_beat = Timer(-1)
_beat_ms = 0  # Its period, or 0 while it is stopped.
_beat_began = ticks_ms()
_planned_us = ticks_us()  # When the one-shot timer is due.
_is_tick_near = False  # Whether one is queued, or comes within STEP_MS.


class Task:
    """`step` returns the ms until its next call, or NEVER, and bears being called sooner.

    A step that raises, or that Ctrl-C ends, is called again at the next tick.
    """

    def __init__(self, step: "Callable[[], int]") -> None:
        self._step = step
        self._is_woken = self._has_deadline = False
        self._deadline = ticks_ms()

    def open(self) -> None:
        """Lets ticks reach it."""
        global _tasks
        _tasks += (self,)

    def close(self) -> None:
        """Undoes open()."""
        global _tasks
        _tasks = tuple([task for task in _tasks if task is not self])

    @micropython.native  # The sampler calls it. It calls no Python, so it needs little stack.
    def wake(self, at_once: bool) -> None:
        """Has the step called within STEP_MS, or else as soon as a callback can run."""
        global _beat_ms, _is_tick_near
        self._is_woken = True
        if clocks.change:  # A timer would end a sleep. Every task is woken afterwards.
            return
        try:
            if not _is_tick_near:
                schedule(_tick, at_once)
                _is_tick_near = True
        except Exception:  # The queue is full.
            pass
        try:
            if not _beat_ms:
                _beat.init(period=_LEAST_BEAT_MS, callback=_tick)
                _beat_ms = _LEAST_BEAT_MS
        except Exception:  # No timer is left.
            pass

    def require_timer(self) -> None:
        """Wakes it, and raises OSError if there is no timer to go on with."""
        self.wake(False)
        if not (_beat_ms or clocks.change):
            raise OSError(_ENOMEM)

    def run(self, now: int) -> int:
        """Calls the step if it is due, and returns the ms until it next is."""
        if not self._is_woken:
            if not self._has_deadline:
                return NEVER
            if (ms := ticks_diff(self._deadline, now)) > 1:  # type: ignore[type-var]
                return ms
        self._deadline = now  # type: ignore[assignment]
        self._has_deadline = True
        self._is_woken = False
        ms = self._step()
        self._deadline = ticks_add(now, ms)  # type: ignore[type-var, assignment]
        self._has_deadline = ms != NEVER
        return ms


@micropython.native  # Bytecode would itself catch the Ctrl-C that this passes on.
def _tick(is_due: object) -> None:
    """Runs the tasks that are due. Only a soft callback calls this, so two never overlap."""
    global _is_tick_near, _planned_us
    _is_tick_near = False
    # A tick that is on time counts from when it was due, so that ticks do not fall behind.
    if not 0 <= ticks_diff(ticks_us(), _planned_us) < 1000:
        _planned_us = ticks_us()
    now = ticks_ms()
    ms = NEVER
    failure = None
    for task in _tasks:
        try:
            ms = min(ms, task.run(now) if is_due else STEP_MS)  # type: ignore[arg-type]
        except BaseException as error:  # It must not stop the others.
            ms = STEP_MS
            failure = error
    _set_timers(max(ms, STEP_MS))
    if isinstance(failure, KeyboardInterrupt):
        _pass_on_ctrl_c()
    elif failure:
        raise failure


@micropython.native  # Ctrl-C must not keep it from setting them.
def _set_timers(ms: int) -> None:
    global _is_tick_near, _beat_ms, _beat_began, _planned_us
    if ms == NEVER or clocks.change:
        _beat_ms = 0
        _one_shot.deinit()
        _beat.deinit()
        return
    try:
        if ms < _LEAST_BEAT_MS:
            _planned_us = ticks_add(_planned_us, 1000 * ms)
            us = max(ticks_diff(_planned_us, ticks_us()), 1000)
            _one_shot.init(mode=Timer.ONE_SHOT, period=us, tick_hz=MICROSECONDS, callback=_tick)  # type: ignore[call-overload]
            _is_tick_near = _is_tick_near or ms == STEP_MS
            ms = _LEAST_BEAT_MS
    except OSError:  # No timer is left, so the beat does its work.
        pass
    # Putting the beat off keeps it out of the queue, but takes too long to do at every tick.
    if ms != _beat_ms or ticks_diff(ticks_ms(), _beat_began) >= _PUT_OFF_MS:
        try:
            _beat.init(period=ms, callback=_tick)
            _beat_ms = ms
            _beat_began = ticks_ms()
        except OSError:
            _beat_ms = 0


def _pass_on_ctrl_c() -> None:
    """Types a Ctrl-C again that has struck a callback, where MicroPython would only print it."""
    before = os.dupterm(io.BytesIO(b"\x03"))
    os.dupterm_notify(None)
    os.dupterm(before)


def _on_clocks() -> None:
    global _is_tick_near
    if clocks.change:
        _set_timers(NEVER)
    else:
        _is_tick_near = False
        for task in _tasks:
            task.wake(True)  # The program may sleep again before a timer could tick.


clock_listeners.append(_on_clocks)
