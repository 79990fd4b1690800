"""Samples OVP and FBN on each rising edge of PWMin, and calls for standby on a fault.

The handler is a hard interrupt, so it runs through sleeps, long computations and garbage
collection. It is machine code, as is all that it calls: Ctrl-C strikes whatever bytecode is
running, and one exception would disable a handler for good.
"""

from array import array
from time import sleep_us, ticks_diff, ticks_ms

import micropython
from machine import Pin, disable_irq, enable_irq
from micropython import const

from .._core.binding import bind
from .._rp2040.adc import borrow_adc, return_adc
from .fault import NO_FEEDBACK, NO_SAMPLES, SHORT_CIRCUIT, STOPPED
from .judge import FBN_LEAST, FBN_MOST, OVP_LEAST, OVP_MOST, OVP_SHORT
from .sensor import NO_READING, median

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from _mpy_shed.time_mp import _TicksMs

    from .._core.driver import Status
    from .._rp2040.scratch import Slot
    from .._rp2040.viper import ptr32
    from .judge import Judge
    from .pulses import Pulses
    from .sensor import Sensors

    # Takes a fault's number and the readings of OVP, FBN and VIN.
    Trip = Callable[[int, int, int, int], None]

_ENOUGH_VOTES = const(5)  # Of the six readings in two periods.
_ROUNDS = const(6)  # Of readings, in about 0.3 ms, while FBN is still on its way up.
_DISCHARGE_US = const(500)
_LOOK_MS = const(500)  # Between two looks at the string's level.
_FRESH_MS = const(25)  # Two periods at the slowest rate, and a little.
# The chip stops under 7.5 V. Under 8 V, that is the likely reason for a stop.
_VIN_OFF_MV = const(7500)
VIN_LOW_MV = const(8000)

# The places in a watch's state. Machine code reaches an array far sooner than it does attributes.
_IS_ARMED = const(0)
_ALWAYS_VALID = const(1)  # 3 with no FBN, since OVP needs no window.
_OVP = const(2)
_FBN = const(3)
_GOOD_OVP = const(4)  # The last reading in regulation, or 0.
_VOTES = const(5)
_SAMPLED_MS = const(6)
_STARVED_MS = const(7)
_UNLOOKED_MS = const(8)
_PLACES = const(9)


class Watch:
    """The watch on one light, whose PWMin is `gpio`."""

    def __init__(self, gpio: int, freq: int, sensors: "Sensors", judge: "Judge") -> None:
        self._pwm_in = Pin(gpio)
        self._period_us = 1_000_000 // freq
        self._sensors = sensors
        self._judge = judge
        self._bounds = judge.bounds
        self._timeout_ms = judge.timeout_ms
        self._vin_off = round(sensors[2].counts_per_volt * _VIN_OFF_MV / 1000)
        self._vin_low = round(sensors[2].counts_per_volt * VIN_LOW_MV / 1000)
        self._state = array("i", [0] * _PLACES)
        self._state[_ALWAYS_VALID] = 3 if sensors[1].gpio is None else 0
        self._vin = self._suspect = 0
        self._verdict = judge.verdict
        bind(self, "_sample _consider _vote _weigh")

    def open(self, trip: "Trip", memo: "Slot | None") -> None:
        """Takes the pins. `trip` must disarm the watch, and `memo` outlasts soft resets."""
        self._trip = trip
        self._memo = memo
        self._judge.recall(memo.found if memo else 0)
        for sensor in self._sensors:
            sensor.open()
        self._read_ovp = self._sensors[0].read
        self._read_fbn = self._sensors[1].read
        self._listen()  # Only core 0 is interrupted, and a start may come from core 1.

    def close(self) -> None:
        """Returns the interrupt and the memo."""
        self._pwm_in.irq(None)
        if self._memo:
            self._memo.free()

    def may_start(self) -> bool:
        """Looks at a chip in standby, and trips if it must not start."""
        # In standby the supply reaches the output through the inductor and the diode.
        ovp = max(self._sensors[0].measure(), self._sensors[0].measure())
        self._vin = max(self._sensors[2].measure(), self._sensors[2].measure())
        is_shorted = ovp < self._bounds[OVP_SHORT]
        if is_shorted or self._vin < self._vin_off:
            self._trip(SHORT_CIRCUIT if is_shorted else STOPPED, ovp, NO_READING, self._vin)
            return False
        return True

    def arm(self, pulses: "Pulses", is_running: bool) -> None:
        """Starts to watch, just before STBY falls or on a chip that `is_running` already."""
        self._judge.restart(is_running)
        self._save()
        self._pulses = pulses
        self._renew = pulses.renew
        state = self._state
        state[_OVP] = NO_READING
        state[_GOOD_OVP] = state[_VOTES] = state[_STARVED_MS] = 0
        state[_SAMPLED_MS] = ticks_ms()  # type: ignore[call-overload]
        state[_IS_ARMED] = 1
        self._listen()

    @micropython.native
    def disarm(self) -> None:
        """Stops watching."""
        self._state[_IS_ARMED] = 0

    @micropython.native
    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage, in 256ths."""
        irq = disable_irq()
        self._judge.expect(share, settle_ms)
        enable_irq(irq)

    @micropython.viper
    def tick(self, ms: int) -> object:
        """Accounts for `ms` in which interrupts ran, and trips if valid samples have stopped."""
        state = ptr32(self._state)
        state[_UNLOOKED_MS] += ms
        if state[_UNLOOKED_MS] >= _LOOK_MS:
            state[_UNLOOKED_MS] = 0
            self._judge.look_again()
        state[_STARVED_MS] += ms
        if state[_STARVED_MS] > int(self._timeout_ms):
            self._trip(NO_SAMPLES, self._sensors[0].measure(), NO_READING, NO_READING)
        return None

    def is_sampling(self) -> bool:
        """Whether the watch is taking its samples, or has none to take."""
        sampled_ms: _TicksMs = self._state[_SAMPLED_MS]  # type: ignore[assignment]
        return not self._state[_IS_ARMED] or 0 <= ticks_diff(ticks_ms(), sampled_ms) <= _FRESH_MS

    def describe(self, status: "Status") -> None:
        """Adds the readings to a status."""
        ovp, fbn, vin = self._sensors
        state = self._state
        is_sampled = state[_IS_ARMED] and state[_OVP] != NO_READING
        status["watched"] = self.is_sampling()
        status["ovp_v"] = ovp.volts(state[_OVP] if is_sampled else ovp.measure())
        status["fbn_v"] = fbn.volts(state[_FBN] if is_sampled else NO_READING)
        if vin.gpio is not None:
            status["vin_v"] = vin.volts(vin.measure())
        status["ovp_normal_v"] = ovp.volts(self._judge.normal() or NO_READING)
        if state[_IS_ARMED] and self._judge.starting:
            status["state"] = "starting"

    def _listen(self) -> None:
        self._pwm_in.irq(self._sample, Pin.IRQ_RISING, hard=True)  # type: ignore[arg-type]

    @micropython.viper
    def _sample(self, pin: object) -> object:
        # FBN comes first and nothing is decided in between: its window can be 100 µs. A reading
        # of it is valid if PWMin is still high afterwards.
        is_high = self._pwm_in
        settings = borrow_adc()
        valid = 0
        rounds = _ROUNDS
        while rounds:
            read = self._read_fbn
            first = int(read())
            highs = int(is_high())
            second = int(read())
            highs += int(is_high())
            third = int(read())
            highs += int(is_high())
            state = ptr32(self._state)
            highs |= state[_ALWAYS_VALID]
            if highs < valid:  # The pulse has ended, so the round before stands.
                break
            valid = highs
            fbn1 = first
            fbn2 = second
            fbn3 = third
            read = self._read_ovp
            ovp1 = int(read())
            ovp2 = int(read())
            ovp3 = int(read())
            # The output droops between pulses, and FBN takes time to settle.
            bounds = ptr32(self._bounds)
            least = bounds[int(FBN_LEAST)]
            rounds = rounds - 1 if valid == 3 and fbn2 < least else 0
        return_adc(settings)
        if not state[_IS_ARMED]:
            return None
        self._renew()
        state[_SAMPLED_MS] = int(ticks_ms())  # type: ignore[call-overload]
        # The median of three readings lies between any two of them. A sign bit is one outside.
        most = bounds[int(FBN_MOST)]
        outside = fbn1 - least | most - fbn1 | fbn2 - least | most - fbn2
        least = bounds[int(OVP_LEAST)]
        most = bounds[int(OVP_MOST)]
        outside |= ovp1 - least | most - ovp1 | ovp2 - least | most - ovp2
        if outside < 0 or valid < 3:
            self._consider(valid, fbn1, fbn2, fbn3, ovp1, ovp2, ovp3)
        else:
            state[_OVP] = state[_GOOD_OVP] = ovp1 + ovp2 >> 1
            state[_FBN] = fbn2
            state[_VOTES] = state[_STARVED_MS] = 0
        return None

    @micropython.native
    def _consider(
        self, valid: int, fbn1: int, fbn2: int, fbn3: int, ovp1: int, ovp2: int, ovp3: int
    ) -> None:
        """Puts a sample that is out of bounds to the judge. Of FBN, the first `valid` count."""
        state = self._state
        judge = self._judge
        ovp = median(ovp1, ovp2, ovp3)
        fbn = NO_READING
        if valid:
            fbn = state[_FBN] = median(fbn1, fbn2, fbn3) if valid == 3 else fbn1
            state[_OVP] = ovp
            state[_STARVED_MS] = 0
        if fault := self._verdict(ovp, fbn, state[_GOOD_OVP]):
            votes = self._vote(ovp, fbn, ovp1, fbn1) + self._vote(ovp, fbn, ovp2, fbn2)
            self._weigh(fault, votes + self._vote(ovp, fbn, ovp3, fbn3), valid, ovp, fbn)
        elif valid:
            state[_VOTES] = good = 0
            if judge.regulating(fbn1):
                good = 1 if valid < 3 else 3 * (judge.regulating(fbn2) and judge.regulating(fbn3))
            if good:
                state[_GOOD_OVP] = ovp
            if judge.advance(self._period_us * self._pulses.duty >> 16, ovp, fbn, good):
                self._save()

    @micropython.native
    def _save(self) -> None:
        if self._memo is not None:
            self._memo.save(self._judge.memo())

    @micropython.native
    def _vote(self, ovp: int, fbn: int, one_ovp: int, one_fbn: int) -> int:
        """1 if single readings, each put in its median's place, show a fault too."""
        good_ovp = self._state[_GOOD_OVP]
        shows = self._verdict(one_ovp, fbn, good_ovp)
        return 1 if shows and (fbn == NO_READING or self._verdict(ovp, one_fbn, good_ovp)) else 0

    @micropython.native
    def _weigh(self, fault: int, votes: int, valid: int, ovp: int, fbn: int) -> None:
        vin = self._vin_low and self._sensors[2].measure()  # 0 at no cost if it is not wired.
        state = self._state
        if state[_VOTES]:
            vin = min(vin, self._vin)
            if fault == STOPPED:  # What the chip itself then does says less than what led to it.
                fault = self._suspect
        self._vin = vin
        self._suspect = fault
        state[_VOTES] += votes if fbn == NO_READING else min(votes, valid)
        if state[_VOTES] < (_ENOUGH_VOTES - 1 if 0 < valid < 3 else _ENOUGH_VOTES):
            return
        self._pulses.stop()  # First, because naming and latching the fault take time.
        if vin < self._vin_low:
            fault = STOPPED if fault == NO_FEEDBACK else fault
        elif fault == STOPPED:
            # In standby the chip empties the output through the string, which tests them both.
            fbn_after = self._sensors[1].measure()
            sleep_us(_DISCHARGE_US)
            ovp_after = self._sensors[0].measure()
            fault = self._judge.name_stop(ovp, state[_GOOD_OVP], vin, fbn_after, ovp_after)
        self._trip(fault, ovp, fbn, vin)
        self._judge.note_trip(fault)
        self._save()
