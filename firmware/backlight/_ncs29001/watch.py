"""Samples OVP and FBN on each rising edge of PWMin, and calls for standby on a fault.

The handler is a hard interrupt, so it runs through sleeps, long computations and garbage
collection. It is machine code, as is all that it calls: Ctrl-C strikes whatever bytecode is
running, and one exception would disable a handler for good.
"""

from time import ticks_diff, ticks_ms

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
        self._has_fbn = sensors[1].gpio is not None
        self._vin_off = round(sensors[2].counts_per_volt * _VIN_OFF_MV / 1000)
        self._vin_low = round(sensors[2].counts_per_volt * VIN_LOW_MV / 1000)
        self._is_armed = False
        self._ovp = self._fbn = self._vin = NO_READING
        self._votes = self._suspect = self._starved_ms = self._sampled_ms = 0
        # Taking a method as a value allocates.
        self._verdict = judge.verdict
        self._on_edge = self._sample

    def open(self, trip: "Trip", memo: "Slot | None") -> None:
        """Takes the pins. `trip` must disarm the watch, and `memo` outlasts soft resets."""
        self._trip = trip
        self._memo = memo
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
        if is_running:
            self._judge.carry_on(self._memo.found if self._memo else 0)
        else:
            self._judge.restart()
        self._pulses = pulses
        self._renew = pulses.renew
        self._ovp = self._fbn = NO_READING
        self._votes = self._starved_ms = 0
        self._sampled_ms = ticks_ms()
        self.tick(0)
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

    @micropython.native
    def tick(self, ms: int) -> None:
        """Accounts for `ms` in which interrupts ran, and trips if valid samples have stopped."""
        if self._memo is not None:
            self._memo.save(self._judge.memo())
        self._starved_ms += ms
        if self._starved_ms > self._judge.timeout_ms:
            self._trip(NO_SAMPLES, self._sensors[0].measure(), NO_READING, NO_READING)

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
        status["ovp_normal_v"] = ovp.volts(self._judge.normal or NO_READING)
        if self._is_armed and self._judge.starting:
            status["state"] = "starting"

    def _listen(self) -> None:
        self._pwm_in.irq(self._on_edge, Pin.IRQ_RISING, hard=True)

    @micropython.viper
    def _sample(self, pin: object) -> object:
        # FBN comes first and nothing is decided in between: its window can be 100 µs. A reading
        # of it is valid if PWMin is still high afterwards.
        is_high = self._pwm_in
        read = self._read_fbn
        settings = borrow_adc()
        fbn1 = int(read())
        valid = int(is_high())
        fbn2 = int(read())
        valid += int(is_high())
        fbn3 = int(read())
        valid += int(is_high())
        read = self._read_ovp
        ovp1 = int(read())
        ovp2 = int(read())
        ovp3 = int(read())
        return_adc(settings)
        if not self._is_armed:
            return None
        self._renew()
        self._sampled_ms = ticks_ms()
        if not self._has_fbn:
            valid = 3
            fbn1 = fbn2 = fbn3 = int(NO_READING)
        ovp = int(median(ovp1, ovp2, ovp3))
        fbn = int(median(fbn1, fbn2, fbn3)) if valid == 3 else fbn1 if valid else int(NO_READING)
        judge = self._judge
        fault = int(self._verdict(ovp, fbn))
        if valid:
            self._starved_ms = 0
            self._ovp = ovp
            self._fbn = fbn
        if fault:
            votes = self._vote(ovp, fbn, ovp1, fbn1) + self._vote(ovp, fbn, ovp2, fbn2)
            votes += self._vote(ovp, fbn, ovp3, fbn3)
            self._weigh(fault, votes, valid, ovp, fbn)
        elif valid:
            self._votes = 0
            if judge.settling:
                self._settle(valid, ovp, fbn, fbn1, fbn2, fbn3)
            elif fbn >= int(judge.regulated):
                judge.recent = ovp
        return None

    @micropython.native
    def _settle(self, valid: int, ovp: int, fbn: int, fbn1: int, fbn2: int, fbn3: int) -> None:
        judge = self._judge
        good = 0
        if judge.regulating(fbn1):
            good = 1 if valid < 3 else 3 * (judge.regulating(fbn2) and judge.regulating(fbn3))
        judge.advance(self._period_us * self._pulses.duty >> 16, ovp, fbn, good)

    @micropython.native
    def _vote(self, ovp: int, fbn: int, one_ovp: int, one_fbn: int) -> int:
        """1 if single readings, each put in its median's place, show a fault too."""
        shows = self._verdict(one_ovp, fbn)
        return 1 if shows and (fbn == NO_READING or self._verdict(ovp, one_fbn)) else 0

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
        if self._votes >= (_VOTES - 1 if 0 < valid < 3 else _VOTES):
            if fault == NO_FEEDBACK and vin < self._vin_low:
                fault = STOPPED
            self._trip(fault, ovp, fbn, vin)
