"""Samples OVP and FBN on each rising edge of PWMin, and calls for standby on a fault.

The handler is a hard interrupt, so it runs through sleeps, long computations and garbage
collection. It is machine code, as is all that it calls: Ctrl-C strikes whatever bytecode is
running, and one exception would disable a handler for good.
"""

from time import sleep_us, ticks_diff, ticks_ms

import micropython
from machine import Pin, disable_irq, enable_irq
from micropython import const

from .._rp2040.adc import borrow_adc, return_adc
from .fault import NO_FEEDBACK, NO_SAMPLES, SHORT_CIRCUIT, STOPPED
from .sensor import NO_READING, median

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._core.driver import Status
    from .._rp2040.scratch import Slot
    from .judge import Judge
    from .pulses import Pulses
    from .sensor import Sensors

    # Takes a fault's number and the readings of OVP, FBN and VIN.
    Trip = Callable[[int, int, int, int], None]

_VOTES = const(5)  # Of the six readings in two periods.
_ROUNDS = const(6)  # Of readings, in about 0.3 ms, while FBN is still on its way up.
_DISCHARGE_US = const(500)
_LOOK_MS = const(500)  # Between two looks at the string's level.
_FRESH_MS = const(25)  # Two periods at the slowest rate, and a little.
# The chip stops under 7.5 V. Under 8 V, that is the likely reason for a stop.
_VIN_OFF_MV = const(7500)
VIN_LOW_MV = const(8000)


class Watch:
    """The watch on one light, whose PWMin is `gpio`."""

    def __init__(self, gpio: int, freq: int, sensors: "Sensors", judge: "Judge") -> None:
        self._pwm_in = Pin(gpio)
        self._period_us = 1_000_000 // freq
        self._sensors = sensors
        self._judge = judge
        self._always_valid = 3 if sensors[1].gpio is None else 0  # OVP needs no window.
        self._vin_off = round(sensors[2].counts_per_volt * _VIN_OFF_MV / 1000)
        self._vin_low = round(sensors[2].counts_per_volt * VIN_LOW_MV / 1000)
        self._is_armed = False
        self._ovp = self._fbn = self._vin = NO_READING
        self._good_ovp = self._votes = self._suspect = 0
        self._starved_ms = self._sampled_ms = self._unlooked_ms = 0
        # Taking a method as a value allocates.
        self._verdict = judge.verdict
        self._on_edge = self._sample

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
        is_shorted = ovp < self._judge.short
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
        self._ovp = self._fbn = NO_READING
        self._good_ovp = self._votes = self._starved_ms = 0
        self._sampled_ms = ticks_ms()
        self._is_armed = True
        self._listen()

    @micropython.native
    def disarm(self) -> None:
        """Stops watching."""
        self._is_armed = False

    @micropython.native
    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage, in 256ths."""
        irq = disable_irq()
        self._judge.expect(share, settle_ms)
        enable_irq(irq)

    @micropython.viper
    def tick(self, ms: int) -> object:
        """Accounts for `ms` in which interrupts ran, and trips if valid samples have stopped."""
        self._unlooked_ms = unlooked_ms = int(self._unlooked_ms) + ms
        if unlooked_ms >= _LOOK_MS:
            self._unlooked_ms = 0
            self._judge.look_again()
        self._starved_ms = starved_ms = int(self._starved_ms) + ms
        if starved_ms > int(self._judge.timeout_ms):
            self._trip(NO_SAMPLES, self._sensors[0].measure(), NO_READING, NO_READING)
        return None

    def is_sampling(self) -> bool:
        """Whether the watch is taking its samples, or has none to take."""
        sampled_ms = self._sampled_ms
        return not self._is_armed or 0 <= ticks_diff(ticks_ms(), sampled_ms) <= _FRESH_MS

    def describe(self, status: "Status") -> None:
        """Adds the readings to a status."""
        ovp, fbn, vin = self._sensors
        is_sampled = self._is_armed and self._ovp != NO_READING
        status["watched"] = self.is_sampling()
        status["ovp_v"] = ovp.volts(self._ovp if is_sampled else ovp.measure())
        status["fbn_v"] = fbn.volts(self._fbn if is_sampled else NO_READING)
        if vin.gpio is not None:
            status["vin_v"] = vin.volts(vin.measure())
        status["ovp_normal_v"] = ovp.volts(self._judge.normal() or NO_READING)
        if self._is_armed and self._judge.starting:
            status["state"] = "starting"

    def _listen(self) -> None:
        self._pwm_in.irq(self._on_edge, Pin.IRQ_RISING, hard=True)

    @micropython.viper
    def _sample(self, pin: object) -> object:
        # FBN comes first and nothing is decided in between: its window can be 100 µs. A reading
        # of it is valid if PWMin is still high afterwards.
        is_high = self._pwm_in
        judge = self._judge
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
            if highs < valid:  # The pulse has ended, so the round before stands.
                break
            valid = highs | int(self._always_valid)
            fbn1 = first
            fbn2 = second
            fbn3 = third
            read = self._read_ovp
            ovp1 = int(read())
            ovp2 = int(read())
            ovp3 = int(read())
            fbn = int(median(fbn1, fbn2, fbn3)) if valid == 3 else fbn1
            # The output droops between pulses, and FBN takes time to settle.
            is_low = fbn < int(judge.regulated)
            rounds = rounds - 1 if is_low and valid == 3 and not judge.starting else 0
        return_adc(settings)
        if not self._is_armed:
            return None
        self._renew()
        self._sampled_ms = ticks_ms()
        ovp = int(median(ovp1, ovp2, ovp3))
        if valid:
            self._starved_ms = 0
            self._ovp = ovp
            self._fbn = fbn
        else:
            fbn = int(NO_READING)
        fault = int(self._verdict(ovp, fbn, self._good_ovp))
        if fault:
            votes = self._vote(ovp, fbn, ovp1, fbn1) + self._vote(ovp, fbn, ovp2, fbn2)
            votes += self._vote(ovp, fbn, ovp3, fbn3)
            self._weigh(fault, votes, valid, ovp, fbn)
        elif valid:
            self._votes = 0
            if not is_low:
                self._good_ovp = ovp
            if judge.settling:
                self._settle(valid, fbn1, fbn2, fbn3)
        return None

    @micropython.native
    def _settle(self, valid: int, fbn1: int, fbn2: int, fbn3: int) -> None:
        judge = self._judge
        good = 0
        if judge.starting and judge.regulating(fbn1):
            good = 1 if valid < 3 else 3 * (judge.regulating(fbn2) and judge.regulating(fbn3))
        if judge.advance(self._period_us * self._pulses.duty >> 16, self._ovp, self._fbn, good):
            self._save()

    @micropython.native
    def _save(self) -> None:
        if self._memo is not None:
            self._memo.save(self._judge.memo())

    @micropython.native
    def _vote(self, ovp: int, fbn: int, one_ovp: int, one_fbn: int) -> int:
        """1 if single readings, each put in its median's place, show a fault too."""
        good_ovp = self._good_ovp
        shows = self._verdict(one_ovp, fbn, good_ovp)
        return 1 if shows and (fbn == NO_READING or self._verdict(ovp, one_fbn, good_ovp)) else 0

    @micropython.native
    def _weigh(self, fault: int, votes: int, valid: int, ovp: int, fbn: int) -> None:
        vin = self._sensors[2].measure()
        if self._votes:
            vin = min(vin, self._vin)
            if fault == STOPPED:  # What the chip itself then does says less than what led to it.
                fault = self._suspect
        self._vin = vin
        self._suspect = fault
        self._votes += votes if fbn == NO_READING else min(votes, valid)
        if self._votes < (_VOTES - 1 if 0 < valid < 3 else _VOTES):
            return
        if vin < self._vin_low:
            fault = STOPPED if fault == NO_FEEDBACK else fault
        elif fault == STOPPED:
            # In standby the chip empties the output through the string, which tests them both.
            self._pulses.stop()
            fbn_after = self._sensors[1].measure()
            sleep_us(_DISCHARGE_US)
            ovp_after = self._sensors[0].measure()
            fault = self._judge.name_stop(ovp, self._good_ovp, vin, fbn_after, ovp_after)
        self._trip(fault, ovp, fbn, vin)
