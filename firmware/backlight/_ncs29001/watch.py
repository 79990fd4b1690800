"""Takes what the sampler has read to the judge, and keeps what that learns through soft resets."""

from time import sleep_us, ticks_ms, ticks_us

from machine import ADC, Pin
from micropython import const

from .._core.checks import number
from .._rp2040.adc import FIRST_ADC_GPIO, MEDIANS, NO_READING, make_sample
from .._rp2040.scratch import Slot
from .fault import NO_FEEDBACK, NO_SAMPLES, OVERVOLTAGE, SHORT_CIRCUIT, STOPPED, VIN_LOW_MV
from .judge import OVP_LEAST, Judge
from .sampler import (
    ARMED,
    AS_FOUND,
    BEFORE,
    CLEAN,
    DISCHARGE_US,
    FIRST,
    FRESH,
    GOOD_OVP,
    HAS_LOOKED,
    IN_FBN,
    IN_OVP,
    IN_VIN,
    IS_EAGER,
    IS_STARTING,
    LATEST,
    PHASE,
    PLACES,
    SAMPLED_US,
    START_US,
    STOPPED_MS,
    TICKS,
    TRIP,
    VIN,
    WAIT_US,
    Sampler,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._core.driver import Status
    from .fault import Verdict
    from .pulses import Pulses

    Inputs = Sequence[tuple[str, int | None, float]]  # OVP, FBN and VIN: name, GPIO and divider.

_FRESH_US = const(25_000)  # Two periods at the slowest rate, and a little.
_VIN_OFF_MV = const(7500)  # The chip stops under this.


class Watch:
    """The watch on one light. With no input wired it only looks after the pulses."""

    def __init__(
        self,
        pulses: "Pulses",
        inputs: "Inputs",
        v_ovp: "float | None",
        v_fbp: float,
        limits: "dict[str, float] | None",
    ) -> None:
        scales: list[float] = []
        for name, gpio, divider in inputs:
            per_volt = 65535 / 3.3 / number(name + "_divider", divider, 1, 100)
            if gpio is not None and gpio < FIRST_ADC_GPIO:
                raise ValueError("%s must be an ADC pin, GP26 to GP29, not GP%d" % (name, gpio))
            scales.append(0 if gpio is None else per_volt)
        self._per_volt = scales
        self.is_wired = bool(scales[0] or scales[1])
        if not self.is_wired:
            if scales[2]:
                raise ValueError("vin needs ovp or fbn beside it")
            v_ovp = limits = None
        self._gpios = (inputs[1][1], inputs[0][1], inputs[2][1])
        self._judge = judge = Judge(scales[0], scales[1], v_ovp, v_fbp, limits)
        self.sampler = Sampler(pulses, self._gpios, judge.bounds, judge.timeout_ms * self.is_wired)
        self._memo = Slot(0, 0)

    def open(self, tag: int) -> None:
        """Takes the pins. With a `tag`, what has been learned outlasts soft resets."""
        if not self.is_wired:
            return
        fbn, ovp, _ = self._gpios
        self._memo = Slot(tag, ovp or fbn or 0)
        self._judge.baseline.recall(self._memo.found >> 1)
        for gpio in self._gpios:
            if gpio:
                ADC(Pin(gpio))  # Given a Pin and not a channel, it turns the pull-down off.
        self.sampler.listen(True)  # Only core 0 is interrupted, and a start may come from core 1.

    def close(self) -> None:
        """Returns the interrupt and the memo."""
        if self.is_wired:
            self.sampler.listen(False)
        self._memo.close()

    def check_start(self) -> "Verdict | None":
        """Looks at a chip in standby, and gives the fault for which it must not start, if any."""
        # In standby the supply reaches the output through the inductor and the diode.
        ovp, vin = map(max, self._measure(), self._measure())
        is_shorted = 0 <= ovp < self._judge.bounds[OVP_LEAST]
        if is_shorted or 0 <= vin < self._per_volt[2] * _VIN_OFF_MV / 1000:
            fault = SHORT_CIRCUIT if is_shorted else STOPPED
            return fault, self._millivolts(ovp, NO_READING, vin), ticks_ms()
        return None

    def arm(self) -> None:
        """Gets the sampler ready, just before it starts."""
        state = self.sampler.state
        is_starting = self.is_wired and not (state[PHASE] == AS_FOUND and self._memo.found & 1)
        for place in range(FRESH, PLACES):
            state[place] = 0
        state[IS_STARTING], state[IS_EAGER], state[WAIT_US] = is_starting, 1, 0
        state[START_US] = self._judge.soft_start_us * is_starting
        self._judge.restart(is_starting)
        self._keep()
        if self.is_wired:
            self.sampler.listen(True)

    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage, in 256ths."""
        state = self.sampler.state
        state[WAIT_US], state[IS_EAGER] = self._judge.soft_start_us + settle_ms * 1000, 1
        self._judge.expect(share)

    def look(self, is_due: bool) -> None:
        """Shows the judge the last two samples, if it wants them or `is_due` for them."""
        state, judge = self.sampler.state, self._judge
        if state[IS_STARTING] or state[WAIT_US] > 0 or not (is_due or judge.is_settling):
            return
        # The rest of the way from regulation to full current is a small part of a soft start.
        state[START_US] = min(state[START_US], judge.soft_start_us >> 3)
        if state[CLEAN] or state[CLEAN + 1]:
            judge.look(state[CLEAN : CLEAN + 2], state[BEFORE : BEFORE + 2], state[START_US] <= 0)
            self._keep()
        state[IS_EAGER] = judge.is_settling

    def verdict(self, trip: int) -> "Verdict":
        """The fault behind a trip of the sampler."""
        sampler, judge, state = self.sampler, self._judge, self.sampler.state
        fault, ovp, fbn, vin = trip, NO_READING, NO_READING, NO_READING
        if trip == NO_SAMPLES:
            ovp = state[LATEST] or NO_READING
        elif trip == STOPPED:
            ovp, fbn, vin = state[LATEST], state[LATEST + 1], state[VIN]
            facts = (state[GOOD_OVP], state[IS_STARTING])
            fault = judge.name(ovp, fbn, *facts)  # type: ignore[arg-type]
            if fault == STOPPED:  # What the chip itself then does says less than what led to it.
                fault = judge.name(state[FIRST], state[FIRST + 1], *facts)  # type: ignore[arg-type]
            if vin < self._per_volt[2] * VIN_LOW_MV / 1000:
                fault = STOPPED if fault == NO_FEEDBACK else fault
            elif fault == STOPPED:
                if not state[HAS_LOOKED]:
                    sleep_us(DISCHARGE_US + 200)
                after = sampler.after[MEDIANS + IN_FBN], sampler.later[MEDIANS + IN_OVP]
                if state[HAS_LOOKED]:
                    fault = judge.name_stop(ovp, facts[0], vin, *after)
        return fault, self._millivolts(ovp, fbn, vin), state[STOPPED_MS] if state[TRIP] else None

    def note_fault(self, fault: int) -> None:
        """An output that has crept up to a fault has taught a voltage that no string has."""
        if fault == OVERVOLTAGE:
            self._judge.baseline.forget()
        self._keep()

    def is_sampling(self) -> bool:
        """Whether it is taking its samples, or is dark and has none to take."""
        state = self.sampler.state
        sampled_us = state[SAMPLED_US]  # Read first, since a sample may come between the two.
        age_us = ticks_us() - sampled_us & TICKS  # type: ignore[operator]
        return self.is_wired and (state[PHASE] != ARMED or age_us <= _FRESH_US)

    def describe(self, status: "Status") -> None:
        """Adds the readings to a status."""
        status["watched"] = self.is_sampling()
        if not self.is_wired:
            return
        state, (ovp, vin), fbn = self.sampler.state, self._measure(), NO_READING
        if state[PHASE] == ARMED and (state[CLEAN] or state[CLEAN + 1]):
            ovp, fbn = state[CLEAN : CLEAN + 2]
        normal = self._millivolts(self._judge.baseline.normal() or NO_READING)
        keys = ("ovp_normal_v", "ovp_v", "fbn_v", "vin_v")[: 4 if self._gpios[2] else 3]
        for key, mv in zip(keys, normal + self._millivolts(ovp, fbn, vin)):
            status[key] = None if mv < 0 else mv / 1000

    def _keep(self) -> None:
        self._memo.hold(self._judge.baseline.memo() << 1 | (not self.sampler.state[IS_STARTING]))

    def _measure(self) -> "tuple[int, int]":
        """OVP and VIN. The sampler puts the ADC back as it finds it, so it may break in."""
        sample = make_sample((None,) + self._gpios[1:], None)
        if not self.is_wired or self.sampler.take(sample) < 0:
            return NO_READING, NO_READING
        return sample[MEDIANS + IN_OVP], sample[MEDIANS + IN_VIN]

    def _millivolts(self, *readings: int) -> "list[int]":
        """Readings of OVP, FBN and VIN as millivolts at the chip, or -1 for one not known."""
        pairs = zip(readings, self._per_volt)
        return [round(1000 * each / scale) if scale and each >= 0 else -1 for each, scale in pairs]
