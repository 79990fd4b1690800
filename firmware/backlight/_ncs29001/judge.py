"""What OVP and FBN should read, and which fault it is when they do not. It does no I/O.

Readings are ADC counts. An input that is not wired reads 0, and FBN may be NO_READING. What runs
in the interrupt is machine code and uses small ints only.
"""

from array import array

import micropython
from micropython import const

from .._core.checks import number
from .baseline import ADC_LOW, WHOLE, Baseline
from .fault import NO_FEEDBACK, OVERCURRENT, OVERVOLTAGE, SHORT_CIRCUIT, SHORTED_LEDS, STOPPED
from .limits import read_limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._rp2040.viper import ptr32

# Ratios, in 256ths.
_REGULATED = const(218)  # FBN is in regulation from 85 % of FBP.
_RISEN = const(259)  # By more than the ADC's noise.
_SAGGED = const(244)  # 5 % under the last good OVP, the output has fallen towards the knee.
_OPEN = const(282)  # 10 % over the normal OVP, a closed string would conduct.
_HIGH = const(294)  # Without FBN, 15 % over the normal OVP is all that shows an open string.

# The places in `bounds`. Readings within the first four need neither verdict() nor advance().
OVP_LEAST = const(0)  # Past full scale while advance() wants every sample.
OVP_MOST = const(1)
FBN_LEAST = const(2)  # In regulation. 0 during soft start, when no feedback is awaited.
FBN_MOST = const(3)
OVP_SHORT = const(4)
_OVP_LOW = const(5)  # Of an intact string.
_OVP_LIFTED = const(6)  # What shows a working chip, with no good reading to go by.
_FBN_DEAD = const(7)
_FBN_REGULATED = const(8)
_BOUNDS = const(9)

_PAST_FULL_SCALE = const(0x10000)
_GOOD_READINGS = const(3)  # In a row, because wild readings must not end the blanking.


class Judge:
    """The thresholds of one light, as they move through soft start, with FBP and with the string.

    An input with 0 counts per volt is not wired. Others may read `bounds`, and `starting`, which
    holds while the faults that soft start would mimic are blanked.
    """

    def __init__(
        self,
        ovp_per_volt: float,
        fbn_per_volt: float,
        v_ovp: "float | None",
        v_fbp: float,
        changes: "dict[str, float] | None",
    ) -> None:
        limits = read_limits(changes)
        if v_ovp is not None:
            low, high = max(0.1, limits["short_circuit"]), min(1.19, limits["overvoltage"])
            number("v_ovp", v_ovp, low, high)
        if round(fbn_per_volt * v_fbp * limits["overcurrent"]) > 63_550:
            raise ValueError("fbn_divider must be larger: over-current is past the ADC's 3.2 V")
        self.timeout_ms = int(limits["timeout_ms"])
        self._soft_start_us = int(limits["soft_start_ms"] * 1000)
        self._rated = round(fbn_per_volt * v_fbp)
        self._over = round(limits["overcurrent"] * WHOLE)
        self._under = round(limits["no_feedback"] * WHOLE)
        self.bounds = array("i", [0] * _BOUNDS)
        self.bounds[OVP_SHORT] = round(ovp_per_volt * limits["short_circuit"])
        self._trip = round(ovp_per_volt * limits["overvoltage"])
        filed = round(ovp_per_volt * (v_ovp or 0))
        self._baseline = Baseline(filed, self._rated, limits["shorted_leds"])
        self._share = self._least = self._most = WHOLE  # FBP: now, and its range of late.
        self._slew_us = 0
        self._was_started = False
        self._allowance = self._baseline.allowance
        self.restart(False)

    def normal(self) -> int:
        """OVP at full current, or 0 if nothing is known of it."""
        return self._baseline.normal()

    @micropython.native
    def memo(self) -> int:
        """What recall() needs after a soft reset, in 19 bits."""
        return self._baseline.memo() << 1 | (0 if self.starting else 1)

    def recall(self, memo: int) -> None:
        """Takes up a memo(), or 0."""
        self._was_started = bool(memo & 1)
        self._baseline.recall(memo >> 1)

    @micropython.native
    def note_trip(self, fault_number: int) -> None:
        """An output that has crept up to a fault has taught a level that no string has."""
        if fault_number == OVERVOLTAGE:
            self._baseline.forget()

    def restart(self, is_running: bool) -> None:
        """Begins a soft start, or picks up a chip that `is_running` from before a soft reset."""
        self.starting = not (is_running and self._was_started)
        self._is_settling = True
        self._start_us = self._soft_start_us if self.starting else 0
        self._good = self._last_ovp = 0
        self._last_fbn = _PAST_FULL_SCALE
        self._least = self._most = self._share
        if self.starting:
            self._baseline.restart()
        self._update()

    @micropython.native
    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage. Until it has, both are right."""
        self._share = share
        self._least = min(self._least, share)
        self._most = max(self._most, share)
        self._slew_us = self._soft_start_us + settle_ms * 1000
        self._is_settling = True
        self._baseline.unsettle()
        self._update()

    @micropython.native
    def look_again(self) -> None:
        """Has the next steady readings taken for the string's level."""
        self._is_settling = True
        self.bounds[OVP_LEAST] = _PAST_FULL_SCALE

    @micropython.viper
    def verdict(self, ovp: int, fbn: int, good_ovp: int) -> int:
        """The number of the first fault that these readings match, or 0.

        `good_ovp` is the last reading in regulation, or 0 if there has been none.
        """
        bounds = ptr32(self.bounds)
        if ovp < bounds[OVP_SHORT]:
            return int(SHORT_CIRCUIT)
        if fbn > bounds[FBN_MOST]:
            return int(OVERCURRENT)
        if fbn >= 0 and fbn < bounds[_FBN_DEAD]:
            # With no feedback, a chip that works lifts the output. One that has stopped does not,
            # and gives current only from an output that is falling.
            lifted = good_ovp * (_SAGGED if fbn > bounds[_FBN_DEAD] >> 1 else _RISEN) >> 8
            stop = int(STOPPED) if bounds[FBN_LEAST] else 0  # No fault during soft start.
            if ovp >= (lifted if lifted and stop else bounds[_OVP_LIFTED]):
                return int(NO_FEEDBACK)
            return int(OVERVOLTAGE) if ovp > bounds[OVP_MOST] else stop
        if ovp > bounds[OVP_MOST]:
            return int(OVERVOLTAGE)
        if ovp >= bounds[_OVP_LOW] or fbn < bounds[_FBN_REGULATED]:
            return 0
        if ovp + int(self._allowance(fbn)) >= bounds[_OVP_LOW]:
            return 0
        return int(SHORTED_LEDS if fbn else STOPPED)  # FBN is 0 here only if it is not wired.

    @micropython.viper
    def name_stop(self, ovp: int, good_ovp: int, vin: int, fbn_after: int, ovp_after: int) -> int:
        """Names what looked like STOPPED, by what the discharge in standby has shown.

        `vin` is good, or else 0 for not known.
        """
        dead = ptr32(self.bounds)[_FBN_DEAD]
        if dead and fbn_after <= dead >> 1:
            if ovp > ovp_after * _RISEN >> 8:  # Current flows, but not through FBN.
                return int(NO_FEEDBACK)
            if vin and good_ovp and ovp_after >= good_ovp * _SAGGED >> 8:  # None can flow.
                return int(NO_FEEDBACK)
        return int(STOPPED)

    @micropython.viper
    def regulating(self, fbn: int) -> int:
        """1 if a reading of FBN shows the loop in regulation."""
        bounds = ptr32(self.bounds)
        return 1 if fbn and fbn >= bounds[_FBN_REGULATED] and fbn <= bounds[FBN_MOST] else 0

    @micropython.native
    def advance(self, on_us: int, ovp: int, fbn: int, good: int) -> bool:
        """Accounts for one healthy period, with `good` readings in regulation.

        True if the thresholds have moved.
        """
        has_moved = False
        if self.starting:
            # A current that is falling comes from a charge that was left in the output.
            is_driven = self._last_fbn - fbn <= fbn >> 6
            self._good = self._good + good if good and is_driven else 0
            if self._good >= _GOOD_READINGS:
                self._baseline.guess(min(ovp, self._last_ovp or ovp))
                # The rest of the way to full current is a small part of a soft start.
                self._start_us = min(self._start_us, self._soft_start_us >> 3)
            has_moved = self._good >= _GOOD_READINGS or self._start_us <= 0
            self.starting = not has_moved
        elif self._is_settling and self._slew_us <= 0:
            has_moved = self._look(ovp, fbn) or self._least != self._most
            self._least = self._most = self._share
        if self._start_us > 0:
            self._start_us -= on_us
        if self._slew_us > 0:
            self._slew_us -= on_us
        self._last_ovp = ovp
        self._last_fbn = fbn
        if has_moved:
            self._update()
        return has_moved

    @micropython.native
    def _look(self, ovp: int, fbn: int) -> bool:
        """Shows the baseline readings that are steady. False if it was not shown these."""
        baseline = self._baseline
        is_started = self._start_us <= 0
        if baseline.is_checked and baseline.highest() and not is_started:
            return False
        if fbn < self.bounds[_FBN_REGULATED]:
            return False
        if abs(fbn - self._last_fbn) > fbn >> 5 or abs(ovp - self._last_ovp) > ovp >> 5:
            return False
        is_full = self._share == WHOLE
        baseline.look(ovp, fbn, is_full)
        if is_started:
            self._is_settling = False
            if is_full and not baseline.is_checked:
                baseline.check()
        return True

    @micropython.viper
    def _update(self) -> object:
        bounds = ptr32(self.bounds)
        rated = int(self._rated)
        least = rated * int(self._least) >> 8
        bounds[FBN_MOST] = (rated * int(self._most) >> 8) * int(self._over) >> 8
        bounds[_FBN_DEAD] = least * int(self._under) >> 8
        bounds[_FBN_REGULATED] = least * _REGULATED >> 8
        normal = int(self._baseline.highest())
        trip = int(self._trip)
        high = normal * _HIGH >> 8
        bounds[OVP_MOST] = high if high and high < trip and not rated else trip
        if self.starting:
            lifted = (normal * _OPEN if normal else trip * _SAGGED) >> 8
            bounds[_OVP_LIFTED] = lifted if lifted else _PAST_FULL_SCALE
            bounds[FBN_LEAST] = low = 0
        else:
            bounds[_OVP_LIFTED] = (normal * int(ADC_LOW) >> 8) * _SAGGED >> 8
            bounds[FBN_LEAST] = bounds[_FBN_REGULATED]
            low = int(self._baseline.lowest(self._least))
        bounds[_OVP_LOW] = low
        if low < bounds[OVP_SHORT]:
            low = bounds[OVP_SHORT]
        bounds[OVP_LEAST] = _PAST_FULL_SCALE if self._is_settling else low
        return None
