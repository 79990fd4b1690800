"""What OVP and FBN should read, and which fault it is when they do not. It touches no pin.

Readings are ADC counts. An input that is not wired reads 0, and one that was missed NO_READING.
"""

from array import array

from micropython import const

from .._core.checks import number
from .baseline import ADC_LOW, WHOLE, Baseline
from .fault import NO_FEEDBACK, OVERCURRENT, OVERVOLTAGE, SHORT_CIRCUIT, SHORTED_LEDS, STOPPED
from .limits import LIMITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# Ratios, in 256ths.
_REGULATED = const(218)  # FBN is in regulation from 85 % of FBP.
_RISEN = const(259)  # By more than the ADC's noise.
_SAGGED = const(244)  # 5 % under the last good OVP, the output has fallen towards the knee.
_OPEN = const(282)  # 10 % over the normal OVP, a closed string would conduct.
_HIGH = const(294)  # Without FBN, 15 % over the normal OVP is all that shows an open string.

_NOISE = const(240)  # Between two readings. It is no smaller where the output has fallen.
_PAST_FULL_SCALE = const(0x10000)
_CHECKS = const(3)  # That a first start must fail, so that one stray sample does not decide.

# The places in `bounds`, which the sampler holds each sample to.
OVP_LEAST = const(0)
OVP_MOST = const(1)
FBN_MOST = const(2)
FBN_DEAD = const(3)  # Under this, a sample is outside once soft start is over,
OVP_OPEN = const(4)  # or before that if OVP has reached this.
FBN_REGULATED = const(5)  # From this on, once soft start is over,
OVP_INTACT = const(6)  # OVP must have reached this,
FBN_LOOKED = const(7)  # less, for each count that FBN is under this,
SLOPE = const(8)  # this many 4096ths of a count.
_BOUNDS = const(9)


class Judge:
    """The bounds of one light, as they move with FBP and with the string.

    An input with 0 counts per volt is not wired. `is_settling` is whether it wants a look().
    """

    def __init__(
        self,
        ovp_per_volt: float,
        fbn_per_volt: float,
        v_ovp: "float | None",
        v_fbp: float,
        changes: "dict[str, float] | None",
    ) -> None:
        if not (changes is None or isinstance(changes, dict)):
            raise TypeError("limits must be a dict, not %r" % (changes,))
        changes = changes or {}
        limits = {name: row[0] for name, row in LIMITS.items()}
        for name, change in changes.items():
            if name not in limits:
                raise ValueError("limits has no %r, only %s" % (name, ", ".join(sorted(limits))))
            limits[name] = number(name, change, *LIMITS[name][1:])
        if v_ovp is not None:
            low, high = max(0.1, limits["short_circuit"]), min(1.19, limits["overvoltage"])
            number("v_ovp", v_ovp, low, high)
        if round(fbn_per_volt * v_fbp * limits["overcurrent"]) > 63_550:
            raise ValueError("fbn_divider must be larger: over-current is past the ADC's 3.2 V")
        self.timeout_ms = int(limits["timeout_ms"])
        self.soft_start_us = int(limits["soft_start_ms"] * 1000)
        self.bounds = array("i", [0] * _BOUNDS)
        self.bounds[OVP_LEAST] = round(ovp_per_volt * limits["short_circuit"])
        self._trip = round(ovp_per_volt * limits["overvoltage"])
        self._rated = round(fbn_per_volt * v_fbp)
        self._over = round(limits["overcurrent"] * WHOLE)
        self._under = round(limits["no_feedback"] * WHOLE)
        filed = round(ovp_per_volt * (v_ovp or 0))
        self.baseline = Baseline(
            filed, self._rated, limits["shorted_leds"], "shorted_leds" in changes
        )
        self._share = WHOLE  # FBP, of its rating.
        self.restart(False)

    def restart(self, has_cooled: bool) -> None:
        """Gets ready for a start, or for a chip that is running from before a soft reset."""
        self.is_settling, self._checks = True, 0
        self._least = self._most = self._share  # FBP's range of late.
        if has_cooled:
            self.baseline.restart()
        self._update()

    def expect(self, share: int) -> None:
        """FBP is about to move to `share` of its rated voltage. Until a look, both are right."""
        self.is_settling = True
        self._share, self._least = share, min(self._least, share)
        self._most = max(self._most, share)
        self.baseline.unsettle()
        self._update()

    def look(self, now: "Sequence[int]", before: "Sequence[int]", is_started: bool) -> None:
        """Learns from OVP and FBN in two periods in a row, taken with FBP at rest.

        `is_started` is whether the current has had time to reach its full.
        """
        (ovp, fbn), (last_ovp, last_fbn), baseline = now, before, self.baseline
        self._least = self._most = self._share
        is_full, is_done = self._share == WHOLE, False
        if fbn >= self.bounds[FBN_REGULATED]:
            if fbn:
                baseline.guess(min(ovp, last_ovp) or ovp)
            is_steady = abs(fbn - last_fbn) <= fbn >> 5 and abs(ovp - last_ovp) <= ovp >> 5
            if is_steady and (is_started or not (baseline.is_checked and baseline.highest())):
                baseline.look((ovp + last_ovp) // 2, (fbn + last_fbn) // 2, is_full)
                is_done = is_started
                if is_started and is_full and not baseline.is_checked:
                    self._checks += 1
                    is_final = self._checks >= _CHECKS
                    baseline.check(is_final)
                    is_done = is_final or baseline.is_checked
        self._update()
        self.is_settling = not is_done

    def name(self, ovp: int, fbn: int, good_ovp: int, is_starting: bool) -> int:
        """The number of the fault in a sample that is outside the bounds.

        `good_ovp` is the last reading in regulation, or 0 if there has been none.
        """
        bounds = self.bounds
        if ovp < bounds[OVP_LEAST]:
            return SHORT_CIRCUIT
        if fbn > bounds[FBN_MOST]:
            return OVERCURRENT
        is_dead = 0 <= fbn < bounds[FBN_DEAD]
        if is_dead:
            # With no feedback, a chip that works lifts the output. One that has stopped does not,
            # and gives current only from an output that is falling.
            if is_starting:
                lifted = bounds[OVP_OPEN]
            elif good_ovp:
                lifted = good_ovp * (_SAGGED if fbn > bounds[FBN_DEAD] >> 1 else _RISEN) >> 8
            else:
                lifted = (self.baseline.highest() * ADC_LOW >> 8) * _SAGGED >> 8
            if ovp >= lifted:
                return NO_FEEDBACK
        if ovp > bounds[OVP_MOST]:
            return OVERVOLTAGE
        return STOPPED if is_dead or not fbn else SHORTED_LEDS

    def name_stop(self, ovp: int, good_ovp: int, vin: int, fbn_after: int, ovp_after: int) -> int:
        """Names what looked like STOPPED, by what the discharge in standby has shown.

        `vin` is good, or else 0 for not known.
        """
        dead = self.bounds[FBN_DEAD]
        if dead and fbn_after <= dead >> 1:
            if ovp > ovp_after + _NOISE:  # Current flows, but not through FBN.
                return NO_FEEDBACK
            if vin and good_ovp and ovp_after >= good_ovp * _SAGGED >> 8:  # None can flow.
                return NO_FEEDBACK
        return STOPPED

    def _update(self) -> None:
        bounds, baseline = self.bounds, self.baseline
        rated, trip = self._rated, self._trip
        least, normal = rated * self._least >> 8, baseline.highest()
        bounds[OVP_MOST] = min(normal * _HIGH >> 8, trip) if normal and not rated else trip
        bounds[FBN_MOST] = (rated * self._most >> 8) * self._over >> 8
        bounds[FBN_DEAD] = least * self._under >> 8
        bounds[OVP_OPEN] = (normal * _OPEN or trip * _SAGGED) >> 8 or _PAST_FULL_SCALE
        bounds[FBN_REGULATED] = least * _REGULATED >> 8
        bounds[OVP_INTACT] = baseline.lowest(self._least)
        bounds[FBN_LOOKED] = baseline.fbn
        # Near its rated current a string is half as steep as it is on the whole.
        bounds[SLOPE] = baseline.slope(4096 // 2, rated or _PAST_FULL_SCALE)
