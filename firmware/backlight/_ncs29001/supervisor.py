"""The life of an NCS29001: its starts, its faults, and what follows them.

    standby -> starting -> running        off() or a sleep goes back to standby.
    starting, running -> fault, retrying or locked_out        clear() goes back to standby.
    retrying -> starting, or to fault if off() withdraws the retry.

The sampler has put the chip in standby before any of this hears of a fault. What follows is
harmless to repeat up to its last statement, so a callback that is ended halfway loses nothing.
"""

from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

import micropython
from machine import freq as system_hz
from micropython import const

from .._core.arbiter import WANTED
from .._core.checks import call_back
from .._core.driver import OWN, Driver
from .._core.ticker import steps, tick_soon, tick_within
from .._rp2040.identity import IS_RP2040
from .._rp2040.pwm import FULL_U16, duty_of
from .._rp2040.scratch import Slot
from .dead_man import PioPulses
from .fault import DEAD_MAN, FAULTS, NO_SAMPLES, make_fault, raise_again
from .history import History
from .pulses import LEAST_DUTY, MOST_DUTY, PwmPulses
from .sampler import (
    ARMED,
    AS_FOUND,
    DUTY,
    HAS_NEWS,
    IS_STARTING,
    PHASE,
    SENT_DUTY,
    STOPPED_MS,
    SYSTEM_HZ,
    TICK_US,
    TICKED_US,
    TICKS,
    TRIP,
    WAS_HELD,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._core.arbiter import Arbiter
    from .._core.driver import Status
    from .._core.effects import Effect
    from .._core.store import Store
    from .._rp2040.viper import ptr32
    from .fault import Fault, Verdict
    from .reference import Reference
    from .watch import Watch

_STANDBY_MS = const(52)  # The datasheet's 50, one for the tick's grain and one to spare.
_SOFT_START_MS = const(30)  # Of on-time, by the datasheet.
_LOOK_MS = const(500)  # Between two looks at a lit panel.
_FIRST_PAUSE_MS = const(500)
_LONGEST_PAUSE_MS = const(32_000)
_FORGIVEN_MS = const(60_000)  # A light that ran this long gets all its retries back.

# A change of clock disturbs a period or two. Only these rates and duties have room for that.
_ROOMY_HZ = range(150, 211)
_ROOMY_DUTY = range(FULL_U16 * 15 // 100, FULL_U16 * 85 // 100)


class Supervisor(Driver):
    """Dims by the duty of the pulses, and below 3 % by `reference`.

    `has_guard` is whether the circuit has a pulse guard. `tag` is that of what it keeps, or 0.
    """

    full = MOST_DUTY
    on_fault: "Callable[[Fault], object] | None" = None
    _latched = ""  # The state while a fault is latched.
    _untold: "Fault | None" = None  # One that nobody has heard of yet.
    _wish: "int | Effect" = 0  # What a retry comes back to.
    _tries = 0
    _is_latching = _is_closed = False

    def __init__(
        self,
        watch: "Watch",
        reference: "Reference | None",
        retries: int,
        wants_pio: bool,
        has_guard: bool,
        tag: int,
    ) -> None:
        self._watch = watch
        self._sampler = watch.sampler
        self._reference = reference
        self._retries = retries
        self._wants_pio = wants_pio and IS_RP2040
        self._has_guard = has_guard
        self._tag = tag
        self._lit_ms = self._looked_ms = self._retried_ms = ticks_ms()
        self.dimmest = LEAST_DUTY / MOST_DUTY * (reference.dimmest if reference else 1)

    def open(self) -> None:
        self._watch.open(self._tag)
        if self._wants_pio:
            plain = self._sampler.pulses
            pulses = PioPulses(*plain.gpios, plain.freq, self._watch.is_wired)
            try:
                if pulses.reserve():
                    self._sampler.pulses = pulses
            except ImportError:  # This port has no rp2.
                pass

    def attach(self, light: object, arbiter: "Arbiter", mark: int) -> bool:
        """Begins to serve a light. False if it cannot have had the kept fault `mark`."""
        self._light, self._arbiter, self._sampler.slot = light, arbiter, arbiter.slot
        volts = Slot(self._tag, self._sampler.pulses.gpios[1])
        self._history = History(light, arbiter.slot, volts)
        if mark in FAULTS and (self._watch.is_wired or mark == DEAD_MAN):
            self._history.relatch(mark)
            self._latched = "fault"
        steps.append(self._step)
        if not mark and self.take_over():
            self._start()  # It is watched from now on, though it has no duty until show().
        return bool(self._latched) or not mark

    def use_store(self, store: "Store") -> None:
        """Has faults stored from now on, after those that are there."""
        self._history.use_store(store)

    def state(self) -> str:
        """One of the six states."""
        state = self._sampler.state
        if self.refuses():
            return self._latched or self._state_after(self._trip(), self._what_is_wanted())
        if state[PHASE] != ARMED:
            return "standby"
        return "starting" if state[IS_STARTING] else "running"

    def faults(self) -> "list[Fault]":
        """The last few faults, oldest first. If one is latched, it is the last."""
        faults = self._history.faults
        if trip := self._trip():  # The ticker has not come to it yet.
            fault = self._make_fault(self._watch.verdict(trip))
            if faults is self._history.faults:
                return self._history.with_latest(fault)
        return self._history.faults[:]

    def clear(self) -> None:
        """Unlatches any fault, once it has been told of, and gives back every retry."""
        self._catch_up()
        self._tell()
        if not self._untold:  # on_fault may have asked for light, and got another.
            self._history.unlatch()
            self._latched, self._tries, self._wish = "", 0, 0

    @micropython.viper  # The path from a command to the pins.
    def show(self, output: int, kind: int) -> object:  # type: ignore[override]
        if kind == int(OWN):
            output = int(duty_of(output))
        duty = output if output > int(LEAST_DUTY) else int(LEAST_DUTY)
        if duty > int(MOST_DUTY):
            duty = int(MOST_DUTY)
        sampler = self._sampler
        state = ptr32(sampler.state)
        state[int(DUTY)] = duty
        if (state[int(PHASE)] == int(ARMED) and sampler.pulses.set_duty(duty)) or self._start():  # noqa: SIM102
            if reference := self._reference:
                reference.set(duty if kind == int(OWN) else output)
        return None

    def dark(self) -> None:
        self._sampler.stop(self._trip())
        if not self._sampler.state[TRIP]:
            self._sampler.tick_every(0)
        if self._latched == "retrying":
            self._latched = "fault"
        if self._reference:
            self._reference.lower()

    def take_over(self) -> bool:
        reference = self._reference
        return self._sampler.pulses.was_left_running() and (not reference or reference.take_over())

    def prepare(self) -> int:
        since = ticks_diff(ticks_ms(), self._sampler.state[STOPPED_MS])  # type: ignore[type-var, arg-type]
        rest = _STANDBY_MS - since if since >= 0 else 0  # After six days it wraps to below zero.
        return max(rest, self._reference.prepare() if self._reference else 0)

    def is_coming_up(self) -> bool:
        state = self._sampler.state
        if self._watch.is_wired:
            return self.state() == "starting"
        return 0 <= ticks_diff(ticks_ms(), self._lit_ms) < _SOFT_START_MS * FULL_U16 // state[DUTY]

    def refuses(self) -> bool:
        return bool(self._trip() or self._latched)

    def refuse(self) -> None:
        if self.refuses():
            fault = self.faults()[-1]
            if not self.on_fault and fault is self._untold:  # It need not be printed as well.
                self._untold = None
            raise_again(fault)

    def share(self, amount: int) -> int:
        return duty_of(amount) if 300 <= amount <= 9500 else -1

    def needs_clock(self, is_stopping: bool) -> bool:
        self._catch_up()  # A trip's timer would end a sleep, and dark() would withdraw its retry.
        sampler = self._sampler
        has_room = sampler.pulses.freq in _ROOMY_HZ and sampler.state[DUTY] in _ROOMY_DUTY
        return not self._latched and (is_stopping or not has_room)

    def retime(self) -> None:
        state, hz = self._sampler.state, system_hz()
        if state[PHASE] == ARMED and state[DUTY] and hz != state[SYSTEM_HZ]:
            self._sampler.pulses.retime(state[DUTY])
            state[SYSTEM_HZ], state[SENT_DUTY] = hz, 0
        if self._reference:
            self._reference.retime()

    def describe(self, status: "Status") -> None:
        pulses, state = self._sampler.pulses, self.state()
        duty = self._sampler.state[DUTY] if state in ("starting", "running") else 0
        status["state"], status["duty"] = state, duty and round(duty * 100 / FULL_U16, 2)
        status["freq"], status["dead_man"] = pulses.freq, pulses.has_dead_man
        status["fault"] = None
        if self.refuses():
            fault = self.faults()[-1]
            status["fault"], status["message"] = fault.name, str(fault)
        if self._reference:
            status["fbp_v"] = self._reference.volts()
        self._watch.describe(status)

    def close(self) -> None:
        self._is_closed = True
        if self._step in steps:
            steps.remove(self._step)
            self._history.unlatch()
        self._sampler.tick_every(0)
        self._sampler.pulses.close()
        self._watch.close()
        if self._reference:
            self._reference.close()

    def _start(self) -> bool:
        """Carries on from a soft reset, or leaves standby. False if a fault has come between."""
        sampler, watch, state = self._sampler, self._watch, self._sampler.state
        self._catch_up()
        if self.refuses():
            return False
        if is_ticking := self._needs_ticks():
            tick_within(_LOOK_MS)
            sampler.tick_every(TICK_US)
        if state[PHASE] != AS_FOUND:
            if ms := self.prepare():
                sleep_ms(ms)
            if verdict := watch.check_start():
                self._catch_up(verdict)
                return False
            if not sampler.pulses.connect():  # The program has taken every state machine.
                sampler.pulses = PwmPulses(*sampler.pulses.gpios, sampler.pulses.freq)
                sampler.pulses.connect()
            self._lit_ms = ticks_ms()
        if state[DUTY]:
            sampler.pulses.set_duty(state[DUTY])
        state[SYSTEM_HZ] = system_hz()
        watch.arm()
        self._looked_ms = ticks_ms()
        sampler.start()
        if self._is_closed:  # A callback has broken into the start.
            sampler.stop(0)
            self.close()
            return False
        if is_ticking:
            tick_within(_LOOK_MS)  # A round may have found it dark, and stopped the timer.
        return True

    def _needs_ticks(self) -> bool:
        return self._watch.is_wired or not isinstance(self._sampler.pulses, PwmPulses)

    def _step(self) -> int:
        """The ticker's call: looks after a lit panel, and latches, tells of and retries a fault."""
        state = self._sampler.state
        since = ticks_diff(ticks_ms(), self._looked_ms)
        is_due = not 0 <= since < _LOOK_MS - 10
        if state[PHASE] == ARMED and not (is_due or state[HAS_NEWS]):
            return _LOOK_MS - since
        state[HAS_NEWS] = 0
        self._catch_up()
        if state[PHASE] == ARMED:
            return self._look(is_due)
        self._tell()
        if self._latched == "retrying":
            pause_ms = min(_FIRST_PAUSE_MS << min(self._tries, 8), _LONGEST_PAUSE_MS)
            left = pause_ms - ticks_diff(ticks_ms(), self._history.faults[-1].ticks_ms)  # type: ignore[type-var, arg-type]
            if left > 0:
                return left
            self._history.unlatch()
            self._arbiter.resume(self._wish)
            self._latched, self._tries, self._retried_ms = "", self._tries + 1, ticks_ms()
            self._wish = 0
            tick_soon()
            self._arbiter.step()
        return int(bool(self._trip()))

    def _look(self, is_due: bool) -> int:
        sampler, watch, state = self._sampler, self._watch, self._sampler.state
        if state[SYSTEM_HZ] != system_hz():
            self.retime()
        if not self._needs_ticks():
            return 0
        ticked_us = state[TICKED_US]
        if ticks_us() - ticked_us & TICKS > 2 * TICK_US:  # type: ignore[operator]
            # One exception ends a hard handler for good, as a deep call stack brings about.
            sampler.tick_every(TICK_US)
            if watch.is_wired and not watch.is_sampling():
                sampler.stop(DEAD_MAN if sampler.pulses.has_dead_man else NO_SAMPLES)
        watch.look(is_due)
        if is_due:
            self._looked_ms = ticks_ms()
        return _LOOK_MS - ticks_diff(ticks_ms(), self._looked_ms)

    def _trip(self) -> int:
        """Why the light has gone out, while that is not latched yet, or 0."""
        sampler = self._sampler
        # A trip may come at any moment, so the pulses are asked first and TRIP last.
        has_run_out = not sampler.pulses.is_running() and sampler.state[PHASE] == ARMED
        return sampler.state[TRIP] or DEAD_MAN * has_run_out

    def _catch_up(self, verdict: "Verdict | None" = None) -> None:
        """Latches the fault that the sampler has stopped for, or `verdict`."""
        if self._is_latching or not (verdict or self._trip()):
            return
        try:
            self._is_latching = True
            if trip := self._trip():
                self._sampler.stop(trip)
                verdict = self._watch.verdict(trip)
            if verdict:
                self._latch(verdict)
        finally:
            self._is_latching = False

    def _latch(self, verdict: "Verdict") -> None:
        number, fault, state = verdict[0], self._make_fault(verdict), self._sampler.state
        self._wish = self._what_is_wanted() or self._wish  # A second attempt finds it cut.
        self._arbiter.cut()
        self._watch.note_fault(number)
        if not 0 <= ticks_diff(ticks_ms(), self._retried_ms) < _FORGIVEN_MS:
            self._tries = 0
        latched, faults = self._state_after(number, self._wish), self._history.latch(verdict, fault)
        self._sampler.tick_every(0)
        tick_soon()
        self._latched, self._history.faults, self._untold, state[TRIP] = latched, faults, fault, 0

    def _make_fault(self, verdict: "Verdict") -> "Fault":
        was_frozen = self._has_guard and bool(self._sampler.state[WAS_HELD])
        return make_fault(self._light, verdict, was_frozen)

    def _what_is_wanted(self) -> "int | Effect":
        """A blink or pulse, or else the setting where the light was going."""
        effect = self._arbiter.effect
        if effect:
            return effect.final if effect.name == "fade" else effect
        return self._arbiter.state[WANTED]

    def _state_after(self, number: int, wish: "int | Effect") -> str:
        if self._tries >= self._retries:
            return "locked_out" if self._retries else "fault"
        return "retrying" if wish and number != DEAD_MAN else "fault"

    def _tell(self) -> None:
        """Stores a new fault, and reports it to on_fault or by printing it."""
        self._history.store()
        fault = self._untold
        try:
            self._untold = None
            if fault and self.on_fault:
                call_back("on_fault", self.on_fault, fault)
            elif fault:
                print("backlight: %r: %s" % (self._light, fault))
        except KeyboardInterrupt:
            self._untold = fault
            raise

    def listen(self, function: "Callable[[Fault], object] | None") -> None:
        """Sets on_fault. The first function hears of a fault that is latched already, too."""
        if function and not self.on_fault and self._latched:
            self._untold = self._history.faults[-1]
            tick_soon()
        self.on_fault = function
