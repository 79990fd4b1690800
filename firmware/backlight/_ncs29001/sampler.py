"""The reflex of an NCS29001: it samples, compares, renews the dead man, and stops the pulses.

Its handlers are hard interrupts, so they run through long computations and garbage collection.
They are machine code, as is all that they call: Ctrl-C strikes whatever bytecode is running, and
one exception would disable a handler for good. They wake the ticker for what they find.
"""

from array import array
from time import sleep_us, ticks_diff, ticks_ms, ticks_us

import micropython
from machine import Pin, Timer, disable_irq, enable_irq
from micropython import const

from .._rp2040.adc import MEDIANS, NO_READING, make_sample, take_sample
from .._rp2040.clocks import MICROSECONDS, TICKS, system_hz
from .._rp2040.identity import IS_RP2040
from .fault import DEAD_MAN, NO_SAMPLES, STOPPED
from .judge import (
    FBN_DEAD,
    FBN_LOOKED,
    FBN_MOST,
    FBN_REGULATED,
    OVP_INTACT,
    OVP_LEAST,
    OVP_MOST,
    OVP_OPEN,
    SLOPE,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .._core.ticker import Task
    from .._rp2040.scratch import Slot
    from .._rp2040.viper import ptr32
    from .pulses import Pulses

    Look = Callable[[array[int], array[int], bool], bool]

_ENOUGH_VOTES = const(5)  # Of the six readings in two periods.
_SETTLE_US = const(500)  # How long FBN is read again while it is on its way up.
_HELD_US = const(19_000)  # A gap between samples that only masked interrupts or a stop explain.
_TICK_US = const(20_000)  # Well under the 45 ms of the shortest flash erase.
_CLEAR_US = const(400)  # How long before a sample a tick must come, to be over by then.
_DISCHARGE_US = const(500)
_LATE_US = const(25_000)  # For a sample: two periods at the slowest rate, and a little.

# A change of clock disturbs a period or two. Only these rates and duties have room for that.
_LEAST_ROOMY_HZ = const(150)
_MOST_ROOMY_HZ = const(210)
_LEAST_ROOMY_DUTY = const(9830)  # 15 %
_MOST_ROOMY_DUTY = const(55_705)  # 85 %

REFUSED = const(15)  # The trip of a chip that was not fit to be started.

# The inputs of a sample. The first one's readings begin at 0, and the second's at 3.
IN_FBN = const(0)
IN_OVP = const(1)
IN_VIN = const(2)

# What has been done to the pins.
_AS_FOUND = const(0)  # Nothing, so a start carries on from a soft reset.
_STANDBY = const(1)
_ARMED = const(2)

# The places in a sampler's state. Machine code reaches an array far sooner than it does attributes.
_PHASE = const(0)
_DUTY = const(1)  # 0 once the light has been darkened.
_SYSTEM_HZ = const(2)  # That the pulses are timed for.
_STOPPED_MS = const(3)
_IS_STARTING = const(4)  # While this holds, what soft start would mimic is no fault.
_START_US = const(5)  # The on-time that soft start still has.
_WAIT_US = const(6)  # The on-time that FBP still has to move in.
_IS_EAGER = const(7)  # Whether the ticker is to hear of each sample, once both of those are over.
_IS_TICKING = const(8)
_SAMPLED_US = const(9)
_TICKED_US = const(10)
_CLEAN_US = const(11)  # When a whole sample was last inside the bounds.
_PERIOD_US = const(12)
_TIMEOUT_MS = const(13)
_TRIP = const(14)  # Why it stopped: STOPPED for readings, NO_SAMPLES, DEAD_MAN or REFUSED.
# From here on they are 0 at each start. A pair is OVP and FBN.
_FRESH = const(15)
_CLEAN = const(15)  # The last pair that was inside the bounds,
_BEFORE = const(17)  # and the one before it.
_GOOD_OVP = const(19)  # The last reading in regulation.
_FIRST = const(20)  # The first pair of a run outside the bounds,
_LATEST = const(22)  # and the latest.
_VIN = const(24)  # The least in that run.
_WAS_HELD = const(25)  # Whether there was a gap in the samples before that run.
_VOTES = const(26)
_STARVED_MS = const(27)
_HAS_LOOKED = const(28)  # Whether `later` has been taken.
_SENT_DUTY = const(29)  # The duty of the last renewal. Another is sent with the next sample.
_RENEWED_US = const(30)
_CRAMPED_US = const(31)  # When a duty that is not roomy was last replaced.
_PLACES = const(32)


@micropython.viper  # The sampler.
def is_outside(table: object, is_starting: int, ovp: int, fbn: int) -> bool:
    """Whether readings are outside the judge's bounds. `fbn` may be NO_READING."""
    bounds = ptr32(table)
    if ovp < bounds[int(OVP_LEAST)] or ovp > bounds[int(OVP_MOST)] or fbn > bounds[int(FBN_MOST)]:
        return True
    if fbn < bounds[int(FBN_DEAD)]:
        return fbn >= 0 and (is_starting == 0 or ovp >= bounds[int(OVP_OPEN)])
    if is_starting or fbn < bounds[int(FBN_REGULATED)]:
        return False
    less = bounds[int(FBN_LOOKED)] - fbn
    regained = (less * bounds[int(SLOPE)]) >> 12 if less > 0 else 0
    return ovp + regained < bounds[int(OVP_INTACT)]


class Sampler:
    """Runs `pulses`, and holds the ADC pins `gpios`, of FBN, OVP and VIN, to `bounds`.

    In standby the chip empties its output through the string, which tests them both. So a trip is
    followed by one sample at once, and one more a little later.
    """

    task: "Task"  # It is woken for a trip, and for each sample that is wanted.
    slot: "Slot"  # A trip marks it, and so outlasts a reset that comes before the ticker.

    def __init__(
        self, pulses: "Pulses", gpios: "Sequence[int | None]", bounds: "array[int]", timeout_ms: int
    ) -> None:
        self._state = state = array("i", [0] * _PLACES)
        state[_PERIOD_US] = MICROSECONDS // pulses.freq
        state[_TIMEOUT_MS] = timeout_ms
        self.pulses = pulses
        self.take = take_sample
        window = None if gpios[0] is None else pulses.gpios[1]
        self._sample, self._spare = make_sample(gpios, window), make_sample(gpios, window)
        self._after, self._later = make_sample(gpios, None), make_sample(gpios, None)
        self._bounds = bounds
        self._timer, self._one_shot = Timer(-1), Timer(-1)
        self._bound_tick = self._tick  # An interrupt has no heap to bind it with.

    def listen(self, is_on: bool) -> None:
        """Takes PWMin's interrupt, or gives it back."""
        if is_on and not IS_RP2040:
            from .._rp2040.port import open_port_sample, take_port_sample

            open_port_sample(self._sample)
            self.take = take_port_sample  # type: ignore[assignment]
        handler = self._on_pulse if is_on else None
        Pin(self.pulses.gpios[1]).irq(handler, Pin.IRQ_RISING, hard=True)  # type: ignore[arg-type]

    # Starting and stopping.

    def prepare(self, duty: int, soft_start_us: int) -> None:
        """Forgets the last run. The next has `soft_start_us` of on-time to come alive in."""
        state = self._state
        for place in range(_FRESH, _PLACES):
            state[place] = 0
        state[_DUTY] = duty
        state[_SYSTEM_HZ] = system_hz()
        state[_START_US] = soft_start_us
        state[_IS_STARTING] = soft_start_us > 0
        state[_WAIT_US] = 0
        state[_IS_EAGER] = 1

    def keep_ticking(self) -> bool:
        """Starts the hard timer, unless it is going. True if it was meant to be, and had died.

        It also moves ticks that come just before pulses, where they would delay the samples.
        """
        state = self._state
        has_died = self._age_us(_TICKED_US) > 2 * _TICK_US
        lead_us = ticks_diff(state[_SAMPLED_US], state[_TICKED_US]) % state[_PERIOD_US]  # type: ignore[type-var]
        was_ticking = bool(state[_IS_TICKING])
        if was_ticking and not has_died and lead_us > _CLEAR_US:
            return False
        state[_TICKED_US] = ticks_us()  # type: ignore[call-overload]
        self._timer.init(period=_TICK_US // 1000, callback=self._bound_tick, hard=True)  # type: ignore[arg-type]
        state[_IS_TICKING] = 1
        return was_ticking and has_died

    def stop_ticking(self) -> None:
        """Before a sleep, which a timer would end. At other times a tick stops its own timer."""
        self._state[_IS_TICKING] = 0
        self._timer.deinit()
        self._one_shot.deinit()

    @micropython.viper  # The output. Neither a callback nor Ctrl-C may come between its steps.
    def start(self) -> object:
        """Leaves standby, or carries on with pulses that a soft reset has left running."""
        state = ptr32(self._state)
        irq = disable_irq()
        try:
            state[_SAMPLED_US] = state[_CLEAN_US] = int(ticks_us())  # type: ignore[call-overload]
            if state[_PHASE] == _STANDBY:
                self.pulses.start(state[_DUTY])
            state[_PHASE] = _ARMED
        finally:
            enable_irq(irq)
        return None

    def set_duty(self, duty: int) -> bool:
        """False, with nothing changed, unless the chip is lit."""
        state = self._state
        if state[_PHASE] != _ARMED:
            return False
        if not _LEAST_ROOMY_DUTY <= state[_DUTY] <= _MOST_ROOMY_DUTY:
            state[_CRAMPED_US] = ticks_us()  # type: ignore[call-overload]
        self.pulses.set_duty(duty)
        state[_DUTY] = duty
        return True

    def retime(self) -> None:
        """Restores the rate of a lit chip's pulses, if the system clock has changed."""
        state, hz = self._state, system_hz()
        if self.duty() and hz != state[_SYSTEM_HZ]:
            self.pulses.retime(state[_DUTY])
            state[_SENT_DUTY] = 0
            state[_SYSTEM_HZ] = hz

    def darken(self) -> None:
        """Goes to standby, and loses no trip by that."""
        self.stop(self.trip())
        self.pulses.let_go()
        self._state[_DUTY] = 0

    @micropython.viper  # The sampler.
    def stop(self, trip: int) -> object:
        """Goes to standby. A `trip` other than 0 is noted, if the chip was running."""
        state = ptr32(self._state)
        irq = disable_irq()
        try:
            self.pulses.off()  # First, in case a deep call stack ends this halfway.
            if state[_PHASE] == _STANDBY:
                return None
            state[_PHASE] = _STANDBY
            state[_STOPPED_MS] = int(ticks_ms())  # type: ignore[call-overload]
            state[_TRIP] = trip
        finally:
            enable_irq(irq)
        if trip:
            self.take(self._after)
            self.slot.mark(trip + 1)
            try:
                self._one_shot.init(  # type: ignore[call-overload]
                    mode=Timer.ONE_SHOT,
                    period=_DISCHARGE_US,
                    tick_hz=MICROSECONDS,
                    callback=self._bound_tick,
                    hard=True,
                )
            except BaseException:  # No timer is left, so the next tick tells of the trip.
                pass
        return None

    def set_trip(self, trip: int, ovp: int = 0, vin: int = 0) -> None:
        """Trips a chip in standby for these readings, or for 0 lets it be started again."""
        state = self._state
        state[_LATEST] = ovp
        state[_VIN] = vin
        state[_STOPPED_MS] = ticks_ms()  # type: ignore[call-overload]
        state[_TRIP] = trip

    # What the others ask.

    def trip(self) -> int:
        """Why the light has gone out by itself, or 0."""
        # A trip may come at any moment, so the pulses are asked first and the trip last.
        has_run_out = not self.pulses.is_running() and self._state[_PHASE] == _ARMED
        return self._state[_TRIP] or (DEAD_MAN if has_run_out else 0)

    def is_lit(self) -> bool:
        """Whether the chip has been started or taken over, and not stopped since."""
        return self._state[_PHASE] == _ARMED

    def is_as_found(self) -> bool:
        """Whether the pins are still as a reset left them."""
        return self._state[_PHASE] == _AS_FOUND

    def is_starting(self) -> bool:
        """Whether soft start is not over, or was not when the chip stopped."""
        return bool(self._state[_IS_STARTING])

    def is_sampling(self) -> bool:
        """Whether samples come, or the chip is dark and there are none to take."""
        return not self.is_lit() or self._age_us(_SAMPLED_US) <= _LATE_US

    def duty(self) -> int:
        """The duty of a lit chip, or 0."""
        return self._state[_DUTY] if self.is_lit() else 0

    def has_room(self, duty: int) -> bool:
        """Whether a change of clock breaks no limit at this duty, nor at any still on its way."""
        duties = (duty, self.duty())
        return (
            _LEAST_ROOMY_HZ <= self.pulses.freq <= _MOST_ROOMY_HZ
            and min(duties) >= _LEAST_ROOMY_DUTY
            and max(duties) <= _MOST_ROOMY_DUTY
            and self._age_us(_CRAMPED_US) > _LATE_US
        )

    def last_clean(self) -> "array[int] | None":
        """OVP and FBN of a lit chip's last sample inside the bounds."""
        pair = self._state[_CLEAN : _CLEAN + 2]
        return pair if self.is_lit() and any(pair) else None

    def allow(self, us: int) -> None:
        """Takes no sample for steady until so much on-time has passed, in which FBP moves."""
        self._state[_WAIT_US] = us
        self._state[_IS_EAGER] = 1

    def show_to(self, look: "Look", rise_us: int) -> None:
        """Has `look` see the last two samples, if they are steady.

        It also learns whether the current has had `rise_us` of on-time to reach its full, and
        returns whether it wants the next sample too.
        """
        state = self._state
        if state[_IS_STARTING] or state[_WAIT_US] > 0:
            return
        state[_START_US] = min(state[_START_US], rise_us)
        if now := self.last_clean():
            state[_IS_EAGER] = look(now, state[_BEFORE : _BEFORE + 2], state[_START_US] <= 0)

    def bad_readings(self) -> "tuple[array[int], array[int], int, int]":
        """The first and latest pair before the trip, their least VIN, and the last good OVP."""
        state = self._state
        first, latest = state[_FIRST : _FIRST + 2], state[_LATEST : _LATEST + 2]
        return first, latest, state[_VIN], state[_GOOD_OVP]

    def discharge(self) -> "tuple[int, int] | None":
        """FBN just after the trip, and OVP a little later, if that was sampled."""
        if not self._state[_HAS_LOOKED]:
            sleep_us(_DISCHARGE_US + 200)
        if not self._state[_HAS_LOOKED]:
            return None
        return self._after[MEDIANS + IN_FBN], self._later[MEDIANS + IN_OVP]

    def stopped_ms(self) -> "int | None":
        """The ticks of the trip, if the sampler has seen it yet."""
        return self._state[_STOPPED_MS] if self._state[_TRIP] else None

    def was_held(self) -> bool:
        """Whether a gap in the samples came before the trip."""
        return bool(self._state[_WAS_HELD])

    def _age_us(self, place: int) -> int:
        then = self._state[place]  # Read first, since a handler may come between the two.
        return (ticks_us() - then) & TICKS  # type: ignore[operator]

    # The handlers.

    @micropython.viper  # The sampler.
    def _on_pulse(self, pin: object) -> object:
        # FBN comes first and nothing is decided before it: its window can be 100 µs.
        sample = self._sample
        validity = int(self.take(sample))
        state = ptr32(self._state)
        if state[_PHASE] != _ARMED or validity < 0:
            return None
        now = int(ticks_us())  # type: ignore[call-overload]
        wrap = int(TICKS)
        if (now - state[_SAMPLED_US]) & wrap > _HELD_US:
            state[_WAS_HELD] = 1
            if validity == 0:
                validity = int(self._take_next(pin))
        state[_SAMPLED_US] = now
        on_us = (state[_PERIOD_US] * state[_DUTY]) >> 16
        if state[_START_US] > 0:
            state[_START_US] -= on_us
        if state[_WAIT_US] > 0:
            state[_WAIT_US] -= on_us
        table = self._bounds
        bounds = ptr32(table)
        regulated = bounds[int(FBN_REGULATED)]
        began = 0
        while True:  # The output droops between pulses, and FBN takes time to settle.
            readings = ptr32(sample)
            fbn = readings[int(MEDIANS) + IN_FBN] if validity else int(NO_READING)
            is_rising = readings[2] - fbn > regulated >> 5
            if fbn < 0 or readings[2] > bounds[int(FBN_MOST)] + (regulated >> 2):
                break
            if not (is_rising or (fbn < regulated and state[_IS_STARTING] == 0)):
                break
            us = int(ticks_us())  # type: ignore[call-overload]
            began = began if began else us
            if (us - began) & wrap > _SETTLE_US or int(self.take(self._spare)) < 1:
                break
            sample, self._spare = self._spare, sample
            self._sample = sample
        ovp = readings[int(MEDIANS) + IN_OVP]
        if validity:
            state[_STARVED_MS] = 0
        if is_outside(table, state[_IS_STARTING], ovp, fbn):
            self._vote(ovp, fbn)
        elif validity:
            state[_VOTES] = state[_WAS_HELD] = 0
            state[_CLEAN_US] = now
            if fbn and fbn >= regulated:
                state[_GOOD_OVP] = ovp
            if state[_IS_STARTING] and (state[_START_US] <= 0 or self._has_started(fbn)):
                state[_IS_STARTING] = 0
            state[_BEFORE] = state[_CLEAN]
            state[_BEFORE + 1] = state[_CLEAN + 1]
            state[_CLEAN] = ovp
            state[_CLEAN + 1] = fbn
            if state[_IS_EAGER] and state[_IS_STARTING] == 0 and state[_WAIT_US] <= 0:
                self.task.wake(True)
        if state[_DUTY] != state[_SENT_DUTY] or (now - state[_RENEWED_US]) & wrap > _HELD_US:
            state[_SENT_DUTY] = state[_DUTY]
            state[_RENEWED_US] = now
            if self.pulses.has_dead_man:
                self.pulses.renew((now - state[_CLEAN_US]) & wrap)  # type: ignore[attr-defined]
        return None

    @micropython.viper  # The sampler.
    def _take_next(self, pin: object) -> bool:
        """Samples the next pulse, in place of one that a flash write has held the handler from.

        Writes can follow each other so closely that no pulse begins between them.
        """
        began = int(ticks_us())  # type: ignore[call-overload]
        period_us = ptr32(self._state)[_PERIOD_US]
        while (int(ticks_us()) - began) & int(TICKS) < period_us:  # type: ignore[call-overload]
            if pin():  # type: ignore[operator]
                break
        return int(self.take(self._sample)) > 0

    @micropython.viper  # The sampler.
    def _has_started(self, fbn: int) -> bool:
        """Whether every reading of FBN is in regulation, and not from a charge that is falling."""
        last = ptr32(self._state)[_CLEAN + 1]
        bounds = ptr32(self._bounds)
        readings = ptr32(self._sample)
        count = 3
        while count:
            one = readings[count - 1]
            if one == 0 or one < bounds[int(FBN_REGULATED)] or one > bounds[int(FBN_MOST)]:
                return False
            count -= 1
        return last > 0 and last - fbn <= fbn >> 6

    @micropython.viper  # The sampler.
    def _vote(self, ovp: int, fbn: int) -> object:
        """Counts the readings that, each put in its median's place, are outside the bounds too."""
        state = ptr32(self._state)
        readings = ptr32(self._sample)
        table = self._bounds
        vin = readings[int(MEDIANS) + IN_VIN]
        if state[_VOTES] < 3:  # Fewer may have come from wild readings.
            state[_FIRST] = ovp
            state[_FIRST + 1] = fbn
        if state[_VOTES] == 0 or vin < state[_VIN]:
            state[_VIN] = vin
        state[_LATEST] = ovp
        state[_LATEST + 1] = fbn
        count = 3
        while count:
            if is_outside(table, state[_IS_STARTING], readings[count + 2], fbn):  # noqa: SIM102
                if fbn < 0 or is_outside(table, state[_IS_STARTING], ovp, readings[count - 1]):
                    state[_VOTES] += 1
            count -= 1
        if state[_VOTES] >= _ENOUGH_VOTES:
            self.stop(STOPPED)
        return None

    @micropython.viper  # The sampler.
    def _tick(self, timer: object) -> object:
        """Makes sure that a lit chip has its pulses, at their rate, and its samples."""
        state = ptr32(self._state)
        if timer is self._one_shot:
            self.take(self._later)
            state[_HAS_LOOKED] = 1
            return self.task.wake(True)
        now = int(ticks_us())  # type: ignore[call-overload]
        since = (now - state[_TICKED_US]) & int(TICKS)
        state[_TICKED_US] = now
        if state[_PHASE] == _ARMED:
            # A flash erase holds back ticks and samples alike, so only a punctual tick counts.
            if state[_TIMEOUT_MS] and since > _TICK_US // 2 and since < 2 * _TICK_US:
                state[_STARVED_MS] += _TICK_US // 1000
            if not self.pulses.is_running():
                self.stop(DEAD_MAN)
            elif state[_STARVED_MS] > state[_TIMEOUT_MS]:
                self.take(self._after)
                state[_LATEST] = ptr32(self._after)[int(MEDIANS) + IN_OVP]
                self.stop(NO_SAMPLES)
            elif int(system_hz()) != state[_SYSTEM_HZ]:
                self.task.wake(True)
        elif state[_DUTY] == 0:
            state[_IS_TICKING] = 0
            self._timer.deinit()
        else:  # It has tripped, and the light has not followed yet.
            self.task.wake(True)
        return None
