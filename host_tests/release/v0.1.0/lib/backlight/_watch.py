"""Samples OVP and FBN on each rising edge of PWMin, and puts the chip in standby on a fault.

Both handlers are hard interrupts, so they run through sleeps, long computations and garbage
collection. They are native, as is all that they call: Ctrl-C strikes whatever bytecode is
running, and one exception would disable a handler for good.
"""

from time import ticks_diff, ticks_ms

import micropython
from machine import Pin, Timer
from micropython import const, schedule

from ._sensor import middle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._latch import Latch
    from ._limits import Limits
    from ._ncs29001 import NCS29001
    from ._sensor import Sensor

_SHORT_CIRCUIT = const(1)
_NO_FEEDBACK = const(3)
_STOPPED = const(5)
_NO_SAMPLES = const(7)
_TICK_MS = const(20)  # Well under the 45 ms of the shortest flash erase.
_VOTES = const(5)  # Of the six readings in two periods.


class Watch:
    """The watch on one light."""

    def __init__(
        self,
        light: "NCS29001",
        sensors: "tuple[Sensor, Sensor, Sensor]",
        limits: "Limits",
        latch: "Latch",
    ) -> None:
        self._light = light
        self._sensors = sensors
        self.limits = limits
        self.latch = latch
        self.armed = self._queued = False
        self._timer = Timer(-1)
        self._period_us = 1_000_000 // light._pwm_in.freq
        self._has_fbn = sensors[1].wired
        self._ovp = self._fbn = self._vin = -1
        self._votes = self._suspect = self._starved_ms = 0
        self._ticked_ms = ticks_ms()
        # Taking a method as a value allocates.
        self._judge = limits.judge
        self._on_edge = self._sample
        self._on_tick = self._tick
        self._on_service = self._service

    def open(self) -> None:
        """Takes the ADC pins."""
        for sensor in self._sensors:
            sensor.open()
        self._read_ovp = self._sensors[0].read
        self._read_fbn = self._sensors[1].read

    def close(self) -> None:
        """Returns the interrupt and the timer."""
        self._light._pwm_in.pin.irq(None)
        self._timer.deinit()
        self.latch.close()

    def arm(self) -> None:
        """Starts to watch, just before STBY falls. Raises Fault if the chip must not start."""
        self.limits.restart()
        self._ovp = self._fbn = -1
        self._votes = self._starved_ms = 0
        self.armed = True
        self._light._pwm_in.pin.irq(self._on_edge, Pin.IRQ_RISING, hard=True)
        self._timer.init(period=_TICK_MS, callback=self._on_tick, hard=True)
        self.latch.started()
        # In standby the supply reaches the output through the inductor and the diode.
        ovp = max(self._sensors[0].measure(), self._sensors[0].measure())
        self._vin = max(self._sensors[2].measure(), self._sensors[2].measure())
        if ovp < self.limits.short or self._vin < self.latch.vin_off:
            self._trip(_SHORT_CIRCUIT if ovp < self.limits.short else _STOPPED, ovp, -1)
            self.latch.refuse()

    @micropython.native
    def _sample(self, pin: "Any") -> None:
        # FBN comes first and nothing is decided in between: its window can be 100 µs.
        read = self._read_fbn
        fbn1 = read()
        valid = pin()
        fbn2 = read()
        valid += pin()
        fbn3 = read()
        valid += pin()
        read = self._read_ovp
        ovp1 = read()
        ovp2 = read()
        ovp3 = read()
        if not self.armed:
            return
        if not self._has_fbn:
            valid = 3
            fbn1 = fbn2 = fbn3 = -1
        ovp = middle(ovp1, ovp2, ovp3)
        fbn = middle(fbn1, fbn2, fbn3) if valid == 3 else fbn1 if valid else -1
        limits = self.limits
        fault = self._judge(ovp, fbn)
        if valid:
            self._starved_ms = 0
            self._ovp = ovp
            self._fbn = fbn
        if fault:
            votes = self._vote(ovp, fbn, ovp1, fbn1) + self._vote(ovp, fbn, ovp2, fbn2)
            votes += self._vote(ovp, fbn, ovp3, fbn3)
            self._weigh(fault, votes if fbn < 0 else min(votes, valid), valid, ovp, fbn)
        elif valid:
            self._votes = 0
            if limits.settling:
                good = limits.regulating(fbn1) and (
                    valid < 3 or (limits.regulating(fbn2) and limits.regulating(fbn3))
                )
                on_us = self._period_us * self._light._duty() >> 16
                limits.advance(on_us, ovp, fbn, (3 if valid == 3 else 1) if good else 0)
            elif fbn >= limits.regulated:
                limits.recent = ovp

    @micropython.native
    def _vote(self, ovp: int, fbn: int, one_ovp: int, one_fbn: int) -> int:
        """1 if single readings, each put in its median's place, show a fault too."""
        judge = self._judge(one_ovp, fbn)
        return 1 if judge and (fbn < 0 or self._judge(ovp, one_fbn)) else 0

    @micropython.native
    def _weigh(self, fault: int, votes: int, valid: int, ovp: int, fbn: int) -> None:
        vin = self._sensors[2].measure()
        if self._votes:
            vin = min(vin, self._vin)
            if fault == _STOPPED:  # What the chip itself then does says less than what led to it.
                fault = self._suspect
        self._vin = vin
        self._suspect = fault
        self._votes += votes
        if self._votes >= (_VOTES - 1 if 0 < valid < 3 else _VOTES):
            if fault == _NO_FEEDBACK and vin < self.latch.vin_low:
                fault = _STOPPED
            self._trip(fault, ovp, fbn)

    @micropython.native
    def _trip(self, fault: int, ovp: int, fbn: int) -> None:
        self._light._dark()
        self.latch.set(fault, ovp, fbn, self._vin)
        self._notify()

    @micropython.native
    def _tick(self, _: object) -> None:
        if not self.armed:
            self._notify()
            return
        now = ticks_ms()
        # A flash erase holds back ticks and samples alike, so only a punctual tick counts.
        if self._light._lit and _TICK_MS // 2 < ticks_diff(now, self._ticked_ms) < 2 * _TICK_MS:
            self._starved_ms += _TICK_MS
            if self._starved_ms > self.limits.timeout_ms:
                self._vin = -1
                self._trip(_NO_SAMPLES, self._sensors[0].measure(), -1)
        self._ticked_ms = now

    @micropython.native
    def _notify(self) -> None:
        if not self._queued:
            try:
                schedule(self._on_service, None)
                self._queued = True
            except BaseException:  # The queue is full. The next tick tries again.
                pass

    def _service(self, _: object) -> None:
        self._queued = False
        if not self.latch.service() and not self.armed:
            self._timer.deinit()

    def describe(self, status: "dict[str, Any]") -> None:
        """Adds the readings and the fault to a status."""
        ovp, fbn, vin = self._sensors
        sampled = self.armed and self._ovp >= 0
        status["ovp_v"] = ovp.volts(self._ovp if sampled else ovp.measure())
        status["fbn_v"] = fbn.volts(self._fbn if sampled else -1)
        if vin.wired:
            status["vin_v"] = vin.volts(vin.measure())
        status["ovp_normal_v"] = ovp.volts(self.limits.normal or -1)
        if self.armed and self.limits.starting:
            status["state"] = "starting"
        self.latch.describe(status)
