"""Our estimate of what an NCP5008 delivers, from the charge in one switching cycle.

The datasheet gives the inductor's peak and valley current, not the LED current. Their mean goes
with Bn + 1, but the LEDs get less of it at the top, where resistance takes its share, and at the
bottom, where the chip switches at megahertz and the switch node's capacitance does.
"""

import math
from dataclasses import dataclass

from . import ncp_chip as chip

# Not in the datasheet: a small white LED, a 0.5 A Schottky diode, and their switch node.
_LED_RATED_A = 0.02
_LED_SERIES_OHMS = 15.0
_LED_KNEE_V = 0.1  # per factor of e in current
_DIODE_V = 0.3
_NODE_F = 90e-12  # stands for a diode of 170 pF at 0 V swung over 12 V, and 20 pF beside it
_R_ON = chip.R_SENSE + chip.R_SWITCH + chip.R_INDUCTOR


@dataclass(frozen=True)
class Point:
    """One level's steady state. `i_led` is in each string, and `i_load` in all together."""

    i_peak: float
    i_led: float
    i_load: float
    v_out: float
    i_bat: float
    fsw: float
    p_chip: float


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A power stage. `led_vf` is one LED's voltage at 20 mA, and each string has `r_ballast`."""

    vbat: float
    leds: int
    led_vf: float
    inductor: float
    r_inductor: float = chip.R_INDUCTOR
    r_sense: float = chip.R_SENSE
    r_switch: float = chip.R_SWITCH
    strings: int = 1
    r_ballast: float = 0.0

    @property
    def r_on(self) -> float:
        """All the resistance in the inductor's path while the switch is on."""
        return self.r_sense + self.r_switch + self.r_inductor

    @property
    def i_reach(self) -> float:
        """The highest peak: just above it, resistance alone takes the whole battery."""
        return 0.99 * self.vbat / self.r_on

    def string_volts(self, current: float) -> float:
        """The voltage of one string and its ballast at a current."""
        series = _LED_SERIES_OHMS * (current - _LED_RATED_A)
        knee = _LED_KNEE_V * math.log(current / _LED_RATED_A)
        return self.leds * (self.led_vf + series + knee) + self.r_ballast * current

    def point(self, i_ref: float, level: str) -> Point | None:
        """The steady state, or None where the chip cannot regulate."""
        peak, valley = chip.peak(i_ref, level), chip.valley(i_ref)
        if peak <= 0 or real_peak(peak, self.vbat, self.inductor, self.r_on) > self.i_reach:
            return None
        # The string's voltage rises with its current and the current delivered falls with the
        # voltage, so they cross once.
        low, high = 1e-9, self.i_reach
        for _ in range(40):
            guess = math.sqrt(low * high)
            cycle = self._cycle(peak, valley, self.string_volts(guess))
            if cycle is None or cycle.i_led > guess:
                low = guess
            else:
                high = guess
        found = self._cycle(peak, valley, self.string_volts(high))
        return found if found and math.isclose(found.i_led, high, rel_tol=0.01) else None

    def _cycle(self, peak: float, valley: float, v_out: float) -> Point | None:
        henry, delay = self.inductor, chip.COMPARATOR_DELAY
        r_off = self.r_sense + self.r_inductor
        v_node = v_out + _DIODE_V
        v_fall = v_node - self.vbat
        if v_fall <= 0:
            return None

        # The switch opens late. The inductor then lifts the node before the diode conducts.
        opened = real_peak(peak, self.vbat, henry, self.r_on)
        lifted = opened**2 - _NODE_F / henry * (v_fall**2 - self.vbat**2)
        top = math.sqrt(max(lifted, 0.0))
        t_lift = 2 * _NODE_F * v_node / (opened + top)

        # The switch closes late too. If the current reaches zero first, the node rings it negative.
        late = delay - max(valley - top, 0.0) * henry / v_fall
        bottom = min(valley, top) - max(late, 0.0) * (v_fall + valley * r_off) / henry
        t_ring = max(-bottom, 0.0) * henry / v_fall
        closed = bottom
        if bottom < 0:
            impedance = math.sqrt(henry / _NODE_F)
            closed = -v_fall / impedance * math.sin(min(t_ring * impedance / henry, math.pi))
            bottom = 0.0

        t_on, q_on, heat_on = _ramp(closed, opened, self.vbat, self.r_on, henry)
        t_off, q_off, heat_off = _ramp(top, bottom, -v_fall, r_off, henry)
        period = t_on + t_lift + t_off + t_ring
        heat = (
            heat_on * (self.r_sense + self.r_switch)
            + heat_off * self.r_sense
            + _NODE_F * v_node**2 / 2
        )
        return Point(
            i_peak=opened,
            i_led=q_off / period / self.strings,
            i_load=q_off / period,
            v_out=v_out,
            i_bat=(q_on + _NODE_F * v_node + q_off + closed * t_ring / 2) / period,
            fsw=1 / period,
            p_chip=heat / period + self.vbat * chip.I_OPERATING,
        )


def real_peak(peak: float, vbat: float, inductor: float, ohms: float = _R_ON) -> float:
    """The inductor's current once the comparator has answered to the set `peak`."""
    headroom = max(vbat / ohms - peak, 0.0)
    return peak - headroom * math.expm1(-chip.COMPARATOR_DELAY * ohms / inductor)


def _ramp(
    start: float, end: float, volts: float, ohms: float, henry: float
) -> tuple[float, float, float]:
    """The time, the charge and the integral of i² while an RL circuit goes from start to end."""
    final = volts / ohms
    time = henry / ohms * math.log((final - start) / (final - end))
    charge = final * time - henry / ohms * (end - start)
    return time, charge, (volts * charge - henry * (end**2 - start**2) / 2) / ohms
