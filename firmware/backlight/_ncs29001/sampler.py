"""The reflex of an NCS29001: it samples, compares, renews the dead man, and stops the pulses.

Its two handlers are hard interrupts, so they run through long computations and garbage collection.
They are machine code, as is all that they call: Ctrl-C strikes whatever bytecode is running, and
one exception would disable a handler for good. What they find waits in `state` for the ticker.
"""

from array import array
from time import ticks_ms, ticks_us

import micropython
from machine import Pin, Timer, disable_irq, enable_irq
from machine import freq as system_hz
from micropython import const, schedule

from .._core.ticker import tick
from .._rp2040.adc import MEDIANS, NO_READING, make_sample, take_sample
from .._rp2040.identity import IS_RP2040
from .._rp2040.scratch import Slot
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
    from collections.abc import Sequence

    from .._rp2040.viper import ptr32
    from .pulses import Pulses

_ENOUGH_VOTES = const(5)  # Of the six readings in two periods.
_SETTLE_US = const(500)  # How long FBN is read again while it is on its way up.
_HELD_US = const(19_000)  # A gap between samples that only masked interrupts or a stop explain.
TICK_US = const(20_000)  # Well under the 45 ms of the shortest flash erase.
DISCHARGE_US = const(500)
# These two are no const(): MicroPython misplaces a literal of over 16 bits in frozen machine code.
TICKS = (1 << 30) - 1
_MICROSECONDS = 1_000_000

# The inputs of a sample. The first one's readings begin at 0, and the second's at 3.
IN_FBN = const(0)
IN_OVP = const(1)
IN_VIN = const(2)

# What has been done to the pins.
AS_FOUND = const(0)  # Nothing, so a start carries on from a soft reset.
STANDBY = const(1)
ARMED = const(2)

# The places in a sampler's state. Machine code reaches an array far sooner than it does attributes.
PHASE = const(0)
DUTY = const(1)
SYSTEM_HZ = const(2)  # That the pulses are timed for.
STOPPED_MS = const(3)
IS_STARTING = const(4)  # While this holds, what soft start would mimic is no fault.
START_US = const(5)  # The on-time that soft start still has.
WAIT_US = const(6)  # The on-time that FBP still has to move in.
IS_EAGER = const(7)  # Whether the ticker is to hear of each sample, once both of those are over.
HAS_NEWS = const(8)  # Whether the ticker has been called, and has not come yet.
SAMPLED_US = const(9)
TICKED_US = const(10)
_CLEAN_US = const(11)  # When a whole sample was last inside the bounds.
_PERIOD_US = const(12)
_TIMEOUT_MS = const(13)
# From here on they are 0 at each start. A pair is OVP and FBN.
FRESH = const(14)
CLEAN = const(14)  # The last pair that was inside the bounds,
BEFORE = const(16)  # and the one before it.
GOOD_OVP = const(18)  # The last reading in regulation.
FIRST = const(19)  # The first pair of a run outside the bounds,
LATEST = const(21)  # and the latest.
VIN = const(23)  # The least in that run.
WAS_HELD = const(24)  # Whether there was a gap in the samples before that run.
_VOTES = const(25)
_STARVED_MS = const(26)
TRIP = const(27)  # Why it stopped: STOPPED for readings, NO_SAMPLES or DEAD_MAN.
HAS_LOOKED = const(28)  # Whether `later` has been taken.
SENT_DUTY = const(29)  # The duty of the last renewal. Another is sent with the next sample.
_RENEWED_US = const(30)
PLACES = const(31)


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
    return ovp + (less * bounds[int(SLOPE)] >> 12 if less > 0 else 0) < bounds[int(OVP_INTACT)]


class Sampler:
    """Runs `pulses`, and holds the ADC pins `gpios`, of FBN, OVP and VIN, to `bounds`.

    In standby the chip empties its output through the string, which tests them both. So after a
    trip, `after` is a sample at once, and `later` is one DISCHARGE_US on.
    """

    def __init__(
        self, pulses: "Pulses", gpios: "Sequence[int | None]", bounds: "array[int]", timeout_ms: int
    ) -> None:
        self.state = state = array("i", [0] * PLACES)
        state[_PERIOD_US], state[_TIMEOUT_MS] = _MICROSECONDS // pulses.freq, timeout_ms
        state[STOPPED_MS] = ticks_ms()  # type: ignore[call-overload]
        self.pulses = pulses
        self.slot = Slot(0, 0)  # The light's, so that a trip outlasts a reset before the ticker.
        self.take = take_sample
        window = None if gpios[0] is None else pulses.gpios[1]
        self._sample, self._spare = make_sample(gpios, window), make_sample(gpios, window)
        self.after, self.later = make_sample(gpios, None), make_sample(gpios, None)
        self._bounds = bounds
        self._timer = Timer(-1)
        self._bound_tick = self._tick  # An interrupt has no heap to bind it with.

    def listen(self, is_on: bool) -> None:
        """Takes PWMin's interrupt, or gives it back."""
        if is_on and not IS_RP2040:
            from .._rp2040.port import open_port_sample, take_port_sample

            open_port_sample(self._sample)
            self.take = take_port_sample  # type: ignore[assignment]
        handler = self._on_pulse if is_on else None
        Pin(self.pulses.gpios[1]).irq(handler, Pin.IRQ_RISING, hard=True)  # type: ignore[arg-type]

    @micropython.native  # The sampler.
    def tick_every(self, us: int) -> None:
        """Starts the hard timer, or stops it for 0."""
        self._timer.deinit()
        self.state[TICKED_US] = ticks_us()  # type: ignore[call-overload]
        if us:
            self._timer.init(period=us, tick_hz=_MICROSECONDS, callback=self._bound_tick, hard=True)  # type: ignore[call-overload]

    @micropython.viper  # The output. Neither a callback nor Ctrl-C may come between its steps.
    def start(self) -> object:
        """Leaves standby, or carries on with pulses that a soft reset has left running."""
        state = ptr32(self.state)
        irq = disable_irq()
        try:
            state[SAMPLED_US] = state[_CLEAN_US] = int(ticks_us())  # type: ignore[call-overload]
            if state[PHASE] == STANDBY:
                self.pulses.start(state[DUTY])
            state[PHASE] = ARMED
        finally:
            enable_irq(irq)
        return None

    @micropython.viper  # The sampler.
    def stop(self, trip: int) -> object:
        """Goes to standby. A `trip` other than 0 is noted, if the chip was running."""
        state = ptr32(self.state)
        irq = disable_irq()
        try:
            self.pulses.stop()  # First, in case a deep call stack ends this halfway.
            if state[PHASE] == STANDBY:
                return None
            state[PHASE] = STANDBY
            state[STOPPED_MS] = int(ticks_ms())  # type: ignore[call-overload]
            state[TRIP] = trip
        finally:
            enable_irq(irq)
        if trip:
            self.take(self.after)
            self.slot.mark(trip + 1)
            self.tick_every(DISCHARGE_US)
        return None

    @micropython.viper  # The sampler.
    def _on_pulse(self, pin: object) -> object:
        # FBN comes first and nothing is decided before it: its window can be 100 µs.
        sample = self._sample
        validity = int(self.take(sample))
        state = ptr32(self.state)
        if state[PHASE] != ARMED or validity < 0:
            return None
        now = int(ticks_us())  # type: ignore[call-overload]
        wrap = int(TICKS)
        if now - state[SAMPLED_US] & wrap > _HELD_US:
            state[WAS_HELD] = 1
            if validity == 0:
                validity = int(self._take_next(pin))
        state[SAMPLED_US] = now
        on_us = state[_PERIOD_US] * state[DUTY] >> 16
        if state[START_US] > 0:
            state[START_US] -= on_us
        if state[WAIT_US] > 0:
            state[WAIT_US] -= on_us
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
            if not (is_rising or (fbn < regulated and state[IS_STARTING] == 0)):
                break
            us = int(ticks_us())  # type: ignore[call-overload]
            began = began if began else us
            if us - began & wrap > _SETTLE_US or int(self.take(self._spare)) < 1:
                break
            sample, self._spare = self._spare, sample
            self._sample = sample
        ovp = readings[int(MEDIANS) + IN_OVP]
        if validity:
            state[_STARVED_MS] = 0
        if is_outside(table, state[IS_STARTING], ovp, fbn):
            self._vote(ovp, fbn)
        elif validity:
            state[_VOTES] = state[WAS_HELD] = 0
            state[_CLEAN_US] = now
            if fbn and fbn >= regulated:
                state[GOOD_OVP] = ovp
            if state[IS_STARTING] and (state[START_US] <= 0 or self._has_started(fbn)):
                state[IS_STARTING] = 0
            state[BEFORE] = state[CLEAN]
            state[BEFORE + 1] = state[CLEAN + 1]
            state[CLEAN] = ovp
            state[CLEAN + 1] = fbn
            if state[IS_EAGER] > state[IS_STARTING] and state[WAIT_US] <= 0:
                self._call_ticker()
        if state[DUTY] != state[SENT_DUTY] or now - state[_RENEWED_US] & wrap > _HELD_US:
            state[SENT_DUTY] = state[DUTY]
            state[_RENEWED_US] = now
            self.pulses.renew(now - state[_CLEAN_US] & wrap)
        return None

    @micropython.viper  # The sampler.
    def _take_next(self, pin: object) -> bool:
        """Samples the next pulse, in place of one that a flash write has held the handler from.

        Writes can follow each other so closely that no pulse begins between them.
        """
        began = int(ticks_us())  # type: ignore[call-overload]
        while int(ticks_us()) - began & int(TICKS) < ptr32(self.state)[_PERIOD_US]:  # type: ignore[call-overload]
            if pin():  # type: ignore[operator]
                break
        return int(self.take(self._sample)) > 0

    @micropython.viper  # The sampler.
    def _has_started(self, fbn: int) -> bool:
        """Whether every reading of FBN is in regulation, and not from a charge that is falling."""
        last = ptr32(self.state)[CLEAN + 1]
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
        state = ptr32(self.state)
        readings = ptr32(self._sample)
        table = self._bounds
        vin = readings[int(MEDIANS) + IN_VIN]
        if state[_VOTES] < 3:  # Fewer may have come from wild readings.
            state[FIRST] = ovp
            state[FIRST + 1] = fbn
        if state[_VOTES] == 0 or vin < state[VIN]:
            state[VIN] = vin
        state[LATEST] = ovp
        state[LATEST + 1] = fbn
        count = 3
        while count:
            if is_outside(table, state[IS_STARTING], readings[count + 2], fbn):  # noqa: SIM102
                if fbn < 0 or is_outside(table, state[IS_STARTING], ovp, readings[count - 1]):
                    state[_VOTES] += 1
            count -= 1
        if state[_VOTES] >= _ENOUGH_VOTES:
            self.stop(STOPPED)
        return None

    @micropython.viper  # The sampler.
    def _tick(self, timer: object) -> object:
        """Makes sure that a lit chip has its pulses, at their rate, and its samples."""
        state = ptr32(self.state)
        now = int(ticks_us())  # type: ignore[call-overload]
        since = now - state[TICKED_US] & int(TICKS)
        state[TICKED_US] = now
        if state[TRIP]:
            if state[HAS_LOOKED] == 0:
                self.take(self.later)
                state[HAS_LOOKED] = 1
                self.tick_every(TICK_US)
            self._call_ticker()
        elif state[PHASE] == ARMED:
            # A flash erase holds back ticks and samples alike, so only a punctual tick counts.
            if state[_TIMEOUT_MS] and since > TICK_US // 2 and since < 2 * TICK_US:
                state[_STARVED_MS] += TICK_US // 1000
            if not self.pulses.is_running():
                self.stop(DEAD_MAN)
            elif state[_STARVED_MS] > state[_TIMEOUT_MS]:
                self.take(self.after)
                state[LATEST] = ptr32(self.after)[int(MEDIANS) + IN_OVP]
                self.stop(NO_SAMPLES)
            elif int(system_hz()) != state[SYSTEM_HZ]:
                self._call_ticker()
        return None

    @micropython.viper  # The sampler.
    def _call_ticker(self) -> object:
        state = ptr32(self.state)
        if state[HAS_NEWS] == 0:
            try:
                schedule(tick, None)
                state[HAS_NEWS] = 1
            except BaseException:  # The queue is full. The next sample or tick tries again.
                pass
        return None
