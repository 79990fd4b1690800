"""The circuit around an NCS29001: output capacitor, LED string, and what can go wrong with them.

This is behaviour, not switching: the loop moves the output at the pace of soft start, and the
string is a knee and a resistance.
"""

import math

from ...board import NcsLight

_SOFT_START_S = 0.030  # Of on-time: 100 ms at 30 % duty.
_KNEE = 0.88  # Our assumption: the string stops conducting 12 % under its rated voltage.

FAULTS = {
    "open_led": "an LED or its wire is open",
    "open_feedback": "the track to FBN is broken",
    "cathode_to_ground": "the cathode is shorted to ground, past the sense resistor",
    "shorted_leds": "some LEDs are shorted",
    "all_leds_shorted": "the whole string is bypassed",
    "output_short": "the output is shorted to ground",
    "runaway": "a failing joint drives the output up, and the chip's own OVP does not act",
    "stuck_loop": "the loop keeps raising the output, until the chip's OVP acts",
    "no_supply": "the inductor has no supply",
    "undervoltage": "the chip's VIN is at 7 V",
    "heat": "the die is at 150 °C",
}


class Boost:
    """Volts, amps and seconds. What the board file leaves out is as on pico_ncs29001."""

    def __init__(self, light: NcsLight) -> None:
        self.rated_volts = light.v_out or 72
        self.rated_amps = light.i_out or 0.1
        self.leds = light.leds or 24
        self.ovp_ratio = (light.normal_ovp or 1) / self.rated_volts
        self.ovp_ohms = light.r_ovp_bottom or 10_000
        self.sense_ohms = light.v_fbp / self.rated_amps
        self.faults: set[str] = set()
        self.shorted = 0
        self.drift = 0.0
        self._supply = light.supply or self.rated_volts / 3
        self._farads = light.c_out or 2.2e-6
        self._string_volts = self.rated_volts - light.v_fbp
        self._slew = max(self.rated_volts - self._supply, 1) / _SOFT_START_S
        self.volts = self._supply
        self.rewire()

    def rewire(self) -> None:
        """Takes in a change of `faults`, `shorted` or `drift`."""
        faults = self.faults
        left = 0 if "all_leds_shorted" in faults else 1 - self.shorted / self.leds
        string = self._string_volts * left * (1 + self.drift)
        self._knee = string * _KNEE
        self._ohms = (string - self._knee) / self.rated_amps
        self._ohms += 0.1 if "cathode_to_ground" in faults else self.sense_ohms
        if "runaway" in faults:
            self._ohms += 0.35 * self.rated_volts / self.rated_amps
        if "open_led" in faults:
            self._ohms = math.inf
        self._senses = not faults & {"open_led", "open_feedback", "cathode_to_ground"}
        self._floor = 0 if faults & {"no_supply", "output_short"} else self._supply
        self.volts = 0 if "output_short" in faults else max(self.volts, self._floor)

    def amps(self) -> float:
        """The string's current while the dimming switch is on."""
        return max(self.volts - self._knee, 0) / self._ohms

    def fbn(self) -> float:
        """The FBN pin while the dimming switch is on."""
        return self.amps() * self.sense_ohms if self._senses else 0

    def goal(self, fbp: float) -> float:
        """The output that the loop is heading for."""
        if not self._floor:
            return 0
        if not self._senses or "stuck_loop" in self.faults:
            return math.inf
        return max(self._knee + fbp / self.sense_ohms * self._ohms, self._floor)

    def run(self, seconds: float, fbp: float, ceiling: float) -> float:
        """Boosts with the string on. Returns the time left over if the output met `ceiling`."""
        goal = self.goal(fbp)
        if self.volts >= goal:
            self.drain(seconds, goal)
            return 0
        reach = min(goal, self.volts + self._slew * seconds)
        if reach <= ceiling:
            self.volts = reach
            return 0
        left = seconds - (ceiling - self.volts) / self._slew
        self.volts = ceiling
        return max(left, 1e-9)

    def drain(self, seconds: float, lowest: float = 0) -> None:
        """Lets the string empty the capacitor, down to its knee."""
        self._decay(seconds, self._ohms, self._knee, lowest)

    def leak(self, seconds: float) -> None:
        """Lets the OVP divider empty the capacitor."""
        self._decay(seconds, self.ovp_ohms / self.ovp_ratio, 0, 0)

    def _decay(self, seconds: float, ohms: float, towards: float, lowest: float) -> None:
        if self.volts > towards:
            rest = (self.volts - towards) * math.exp(-seconds / (ohms * self._farads))
            self.volts = max(towards + rest, lowest, self._floor)
