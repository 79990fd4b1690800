"""Starts an NCS29001 under its sampler, and takes what that has read to the judge."""

from time import ticks_diff, ticks_ms

from machine import ADC, Pin
from micropython import const

from .._core.checks import number
from .._core.setting import FULL_U16
from .._core.ticker import STEP_MS
from .._rp2040.adc import FIRST_ADC_GPIO, MEDIANS, NO_READING, make_sample
from .._rp2040.clocks import NEVER
from .._rp2040.identity import IS_RP2040
from .._rp2040.scratch import MEMO_TAG, Slot, is_powering_up, was_soft_reset
from .baseline import MEMO_BITS
from .dead_man import PioPulses
from .fault import DEAD_MAN, NO_FEEDBACK, NO_SAMPLES, SHORT_CIRCUIT, STOPPED, VIN_LOW_MV
from .judge import OVP_LEAST, Judge
from .pulses import Pulses
from .sampler import IN_OVP, IN_VIN, REFUSED, Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._core.light import Status
    from .fault import Verdict

    Inputs = Sequence[tuple[str, int | None, float]]  # OVP, FBN and VIN: name, GPIO and divider.

_SOFT_START_MS = const(30)  # Of on-time, by the datasheet.
_LOOK_MS = const(500)  # Between two looks at a lit panel.
_VIN_OFF_MV = const(7500)  # The chip stops under this.
_SUPPLY_RISE_MS = const(200)  # From the first sign of a late supply until the start.


class Watch:
    """The watch on one light. With no input wired it only looks after the pulses.

    While it `awaits_supply`, start() is to be called again at each step.
    """

    def __init__(
        self,
        pulses: Pulses,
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
        for name, value in (("vin", inputs[2][1]), ("v_ovp", v_ovp), ("limits", limits)):
            if value is not None and not self.is_wired:
                raise ValueError("%s needs ovp or fbn beside it: nothing else is watched" % name)
        self._gpios = (inputs[1][1], inputs[0][1], inputs[2][1])
        self._judge = judge = Judge(scales[0], scales[1], v_ovp, v_fbp, limits)
        timeout_ms = judge.timeout_ms if self.is_wired else 0
        self.sampler = Sampler(pulses, self._gpios, judge.bounds, timeout_ms)
        self._memo = Slot(0, 0)
        self._lit_ms = self._unfit_ms = ticks_ms()
        self.awaits_supply = False

    def open(self, keep: bool, wants_pio: bool) -> None:
        """Takes a state machine and the inputs. With `keep`, its learning outlasts a soft reset."""
        if wants_pio and IS_RP2040:
            plain = self.sampler.pulses
            try:
                pulses = PioPulses(*plain.gpios, plain.freq, self.is_wired)
                has_machine = pulses.reserve()
            except ImportError:  # This port has no rp2.
                has_machine = False
            self.sampler.pulses = pulses if has_machine else self._without_machine()
        if not self.is_wired:
            return
        fbn, ovp, _ = self._gpios
        if keep:
            self._memo = Slot(MEMO_TAG, (ovp or fbn or 0) - FIRST_ADC_GPIO, MEMO_BITS + 1)
            if was_soft_reset():
                self._judge.baseline.recall(self._memo.found >> 1)
            else:
                self._memo.hold(None)
        for gpio in self._gpios:
            if gpio:
                ADC(Pin(gpio))  # Given a Pin and not a channel, it turns the pull-down off.
        self.sampler.listen(True)  # Only core 0 is interrupted, and a start may come from core 1.

    def close(self) -> None:
        """Returns what open() took."""
        self.sampler.pulses.close()
        if self.is_wired:
            self.sampler.listen(False)
        self._memo.close()

    def start(self, duty: int) -> None:
        """Leaves standby unless the chip is unfit to, or carries on from a soft reset."""
        sampler, is_starting = self.sampler, self.is_wired
        if sampler.trip():  # It has come since update() looked.
            return
        if self._needs_ticks():
            sampler.task.require_timer()
        if sampler.is_as_found():
            is_starting = is_starting and not self._memo.found & 1
        elif not self._is_fit():
            return
        elif not sampler.pulses.get_ready():  # The program has taken every state machine.
            sampler.pulses = self._without_machine()
            sampler.pulses.get_ready()
        sampler.prepare(duty, self._judge.soft_start_us if is_starting else 0)
        self._judge.restart(is_starting)
        self._keep()
        if self.is_wired:
            sampler.listen(True)
        if self._needs_ticks():
            sampler.keep_ticking()
            sampler.task.wake(False)  # A tick may have found it dark since.
        self._lit_ms = ticks_ms()
        sampler.start()

    def is_starting(self) -> bool:
        """Whether its light is on the way. With no input, the datasheet's soft start counts."""
        if self.awaits_supply:
            return True
        duty = self.sampler.duty()
        if self.is_wired or not duty:
            return self.sampler.is_lit() and self.sampler.is_starting()
        return 0 <= ticks_diff(ticks_ms(), self._lit_ms) < _SOFT_START_MS * FULL_U16 // duty

    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage, in 256ths."""
        self.sampler.allow(self._judge.soft_start_us + settle_ms * 1000)
        self._judge.expect(share)

    def step(self) -> int:
        """Looks after a lit chip. Returns the ms until the next look, or NEVER."""
        sampler = self.sampler
        if not (sampler.is_lit() and self._needs_ticks()):
            return STEP_MS if self.awaits_supply else NEVER
        sampler.retime()
        # One exception ends a hard handler for good, as a deep call stack brings about.
        if sampler.keep_ticking() and self.is_wired and not sampler.is_sampling():
            sampler.stop(DEAD_MAN if sampler.pulses.has_dead_man else NO_SAMPLES)
        # The rest of the way from regulation to full current is a small part of a soft start.
        sampler.show_to(self._look, self._judge.soft_start_us // 8)
        return _LOOK_MS

    def verdict(self, trip: int) -> "Verdict":
        """The fault behind a trip of the sampler."""
        _, (ovp, fbn), vin, _ = self.sampler.bad_readings()
        if trip == STOPPED:
            fault, readings = self._name(), (ovp, fbn, vin)
        elif trip == REFUSED:
            fault = SHORT_CIRCUIT if self._is_shorted(ovp) else STOPPED
            readings = (ovp, NO_READING, vin)
        else:
            is_read = trip == NO_SAMPLES and ovp
            fault, readings = trip, (ovp if is_read else NO_READING, NO_READING, NO_READING)
        return fault, self._millivolts(*readings), self.sampler.stopped_ms()

    def note_fault(self, name: str) -> None:
        """An output that has crept up to a fault has taught a voltage that no string has."""
        if name == "overvoltage":
            self._judge.baseline.forget()
        self._keep()

    def may_be_supply(self, name: str) -> bool:
        """Whether a lost supply would explain a fault. FBN alone shows that as no_feedback."""
        names = ("stopped", "short_circuit") if self._per_volt[0] else ("stopped", "no_feedback")
        return name in names

    def describe(self, status: "Status") -> None:
        """Adds the readings to a status."""
        status["watched"] = self.is_wired and self.sampler.is_sampling()
        if not self.is_wired:
            return
        (ovp, vin), fbn = self._measure(), NO_READING
        if pair := self.sampler.last_clean():
            ovp, fbn = pair
        normal = self._millivolts(self._judge.baseline.normal() or NO_READING)
        keys = ("ovp_normal_v", "ovp_v", "fbn_v", "vin_v")[: 4 if self._gpios[2] else 3]
        for key, mv in zip(keys, normal + self._millivolts(ovp, fbn, vin)):
            status[key] = None if mv < 0 else mv / 1000

    def _needs_ticks(self) -> bool:
        return self.is_wired or isinstance(self.sampler.pulses, PioPulses)

    def _without_machine(self) -> Pulses:
        """Pulses from PWM, which serve only a light that has no dead man to lose."""
        if self.is_wired:
            raise RuntimeError(
                "no PIO state machine is free for the dead man. Free one, with 18 instructions, "
                "or give pio=False to do without"
            )
        return Pulses(*self.sampler.pulses.gpios, self.sampler.pulses.freq)

    def _is_fit(self) -> bool:
        """Looks at a chip in standby. If it must not start, it waits or the sampler is tripped."""
        # In standby the supply reaches the output through the inductor and the diode.
        ovp, vin = map(max, self._measure(), self._measure())
        if self._is_shorted(ovp) or 0 <= vin < self._per_volt[2] * _VIN_OFF_MV / 1000:
            self._unfit_ms = ticks_ms()
            self.awaits_supply = is_powering_up()
            if not self.awaits_supply:
                self.sampler.set_trip(REFUSED, ovp, vin)
            return False
        if ticks_diff(ticks_ms(), self._unfit_ms) >= _SUPPLY_RISE_MS:
            self.awaits_supply = False
        return not self.awaits_supply

    def _look(self, now: "Sequence[int]", before: "Sequence[int]", is_up: bool) -> bool:
        self._judge.look(now, before, is_up)
        self._keep()
        return self._judge.is_settling

    def _name(self) -> int:
        """The fault in the readings that were outside the bounds."""
        sampler, judge = self.sampler, self._judge
        first, latest, vin, good_ovp = sampler.bad_readings()
        fault = judge.name(latest[0], latest[1], good_ovp, sampler.is_starting())
        if fault == STOPPED:  # What the chip itself then does says less than what led to it.
            fault = judge.name(first[0], first[1], good_ovp, sampler.is_starting())
        if vin < self._per_volt[2] * VIN_LOW_MV / 1000:
            return STOPPED if fault == NO_FEEDBACK else fault
        if fault == STOPPED and (after := sampler.discharge()):
            return judge.name_stop(latest[0], good_ovp, vin, *after)
        return fault

    def _is_shorted(self, ovp: int) -> bool:
        return 0 <= ovp < self._judge.bounds[OVP_LEAST]

    def _keep(self) -> None:
        is_running = 0 if self.sampler.is_starting() else 1
        self._memo.hold((self._judge.baseline.memo() << 1) | is_running)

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
