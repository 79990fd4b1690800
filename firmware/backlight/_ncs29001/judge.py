"""What OVP and FBN should read, and which fault it is when they do not. It does no I/O.

Readings are ADC counts, and FBN may be NO_READING. What runs in the interrupt is machine code and
uses small ints only.
"""

import micropython
from micropython import const

from .._core.checks import number
from .fault import NO_FEEDBACK, OVERCURRENT, OVERVOLTAGE, SHORT_CIRCUIT, SHORTED_LEDS, STOPPED

# Ratios, in 256ths.
WHOLE = const(256)
_REGULATED = const(218)  # FBN is in regulation from 85 % of FBP.
_ADC_LOW = const(238)  # 30 mV of offset and 3 % of gain can make a reading 7 % low.
_ADC_HIGH = const(268)  # The most that the ADC is believed to read high.
_SAGGED = const(244)  # 5 % under the last good OVP, the output has fallen towards the knee.
_OPEN = const(282)  # 10 % over the normal OVP, a closed string would conduct.
_HIGH = const(294)  # Without FBN, 15 % over the normal OVP is all that shows an open string.
_KNEE = const(64)  # A string at no current may need a quarter less voltage than at its rated one.

# Name: default, least, most.
_ADJUSTABLE = {
    "short_circuit": (0.075, 0.01, 0.5),
    "overvoltage": (1.2, 0.2, 3),
    "overcurrent": (1.5, 1.1, 5),
    "no_feedback": (0.25, 0.05, 0.7),
    "shorted_leds": (0.1, 0.02, 0.9),
    "soft_start_ms": (45, 10, 1000),  # Of on-time: the datasheet's 30, and half as much again.
    "timeout_ms": (200, 40, 5000),
}


class Judge:
    """The thresholds of one light, as they move through soft start and with FBP.

    An input with 0 counts per volt is not wired.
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
        value = {name: row[0] for name, row in _ADJUSTABLE.items()}
        for name, change in (changes or {}).items():
            if name not in value:
                raise ValueError("limits has no %r, only %s" % (name, ", ".join(sorted(value))))
            value[name] = number(name, change, *_ADJUSTABLE[name][1:])
        if v_ovp is not None:
            low, high = max(0.1, value["short_circuit"]), min(1.19, value["overvoltage"])
            number("v_ovp", v_ovp, low, high)
        if round(fbn_per_volt * v_fbp * value["overcurrent"]) > 63_550:
            raise ValueError("fbn_divider must be larger: over-current is past the ADC's 3.2 V")
        self.timeout_ms = int(value["timeout_ms"])
        self._soft_start_us = int(value["soft_start_ms"] * 1000)
        self._has_fbn = bool(fbn_per_volt)
        self._rated = round(fbn_per_volt * v_fbp)
        self._over = round(value["overcurrent"] * WHOLE)
        self._under = round(value["no_feedback"] * WHOLE)
        self._intact = round((1 - value["shorted_leds"]) * WHOLE)
        self.short = round(ovp_per_volt * value["short_circuit"])
        self._trip = round(ovp_per_volt * value["overvoltage"])
        self._given = round(ovp_per_volt * (v_ovp or 0))
        self.normal = self._given  # 0 until it is learned.
        self._calibrated = False
        self._share = self._least = self._most = WHOLE  # FBP: now, and its range of late.
        self._slew_us = 0
        self.restart()

    def restart(self) -> None:
        """Begins a soft start."""
        self.starting = self.settling = True
        self._start_us = self._soft_start_us
        self._good = self._last_ovp = self._last_fbn = 0
        self.recent = self.normal * _ADC_LOW >> 8
        self._least = self._most = self._share
        self._update()

    @micropython.native
    def memo(self) -> int:
        """What carry_on() needs after a soft reset, in 19 bits."""
        return 0 if self.starting else self.recent >> 3 | 1

    def carry_on(self, memo: int) -> None:
        """Picks up a chip that is running already, from a memo() or from 0."""
        self.restart()
        if memo:
            self.starting = False
            self._start_us = 0
            self.recent = memo << 3

    @micropython.native
    def expect(self, share: int, settle_ms: int) -> None:
        """FBP is about to move to `share` of its rated voltage. Until it has, both are right."""
        self._share = share
        self._least = min(self._least, share)
        self._most = max(self._most, share)
        self._slew_us = self._soft_start_us + settle_ms * 1000
        self.settling = True
        self._update()

    @micropython.native
    def _update(self) -> None:
        least = self._rated * self._least >> 8
        self._overcurrent = (self._rated * self._most >> 8) * self._over >> 8
        self._dead = least * self._under >> 8
        self.regulated = least * _REGULATED >> 8 if self._has_fbn else -1
        normal = self.normal
        self._open = (normal * _OPEN if normal else self._trip * _SAGGED) >> 8
        self._overvoltage = self._trip
        if normal and not self._has_fbn:
            self._overvoltage = min(self._trip, normal * _HIGH >> 8)
        if not self._calibrated:
            normal = normal * _ADC_LOW >> 8
        normal -= (normal * _KNEE >> 8) * (WHOLE - self._least) >> 8
        self._low = normal * self._intact >> 8

    @micropython.native
    def verdict(self, ovp: int, fbn: int) -> int:
        """The number of the first fault that these readings match, or 0."""
        if ovp < self.short:
            return SHORT_CIRCUIT
        if fbn > self._overcurrent:
            return OVERCURRENT
        dead = 0 <= fbn < self._dead
        if dead and ovp >= (self._open if self.starting else self.recent * _SAGGED >> 8):
            return NO_FEEDBACK
        if ovp > self._overvoltage:
            return OVERVOLTAGE
        if dead:
            return 0 if self.starting else STOPPED
        if ovp < self._low and fbn >= self.regulated and not self.starting:
            return SHORTED_LEDS if self._has_fbn else STOPPED
        return 0

    @micropython.native
    def regulating(self, fbn: int) -> bool:
        """Whether one reading of FBN shows the loop in regulation."""
        return 0 <= self.regulated <= fbn <= self._overcurrent

    @micropython.native
    def advance(self, on_us: int, ovp: int, fbn: int, good: int) -> None:
        """Accounts for one healthy period while `settling`, with `good` readings in regulation."""
        changed = False
        if self.starting:
            # Three in a row, because wild readings must not end the blanking.
            self._good = self._good + good if good else 0
            if self._good >= 3 or self._start_us <= 0:
                self.starting = False
                changed = True
                if self._good >= 3:
                    self.normal = self.normal or min(ovp, self._last_ovp or ovp)
        elif self._start_us <= 0 and self._slew_us <= 0:
            changed = self._least != self._most
            self._least = self._most = self._share
            if self._calibrated or self._share != WHOLE:
                self.settling = False
            elif self._steady(ovp, fbn):
                self._calibrate(ovp, fbn)
                changed = True
        if good:
            self.recent = ovp
        if self._start_us > 0:
            self._start_us -= on_us
        if self._slew_us > 0:
            self._slew_us -= on_us
        self._last_ovp = ovp
        self._last_fbn = fbn
        if changed:
            self._update()

    @micropython.native
    def _steady(self, ovp: int, fbn: int) -> bool:
        if self._has_fbn and (fbn < self.regulated or abs(fbn - self._last_fbn) > fbn >> 5):
            return False
        return abs(ovp - self._last_ovp) <= ovp >> 5

    @micropython.native
    def _calibrate(self, ovp: int, fbn: int) -> None:
        # The ADC's errors and 5 % of drift add up to more than the 10 % that means shorted LEDs.
        # But the chip holds FBN at a known voltage, which shows how far off the ADC is.
        if self._given:
            scale = (fbn << 8) // self._rated if self._has_fbn else (ovp << 8) // self._given
            ovp = self._given * max(_ADC_LOW, min(scale, _ADC_HIGH)) >> 8
        self.normal = ovp
        self._calibrated = True
