"""The circuit around an NCS29001: COMP, the converter, the output and the string, and their faults.

The converter is averaged over its switching. It works only while PWMin is high, and gives the
current of the datasheet's equation 20. The string is a knee and a resistance.
"""

import math
from typing import Literal

from ...board import NcsLight
from .drift import Drift
from .parts import COMP_OFFSET_VOLTS, Parts, as_filed, comp_volts

FaultName = Literal[
    "open_led",
    "open_feedback",
    "cathode_to_ground",
    "shorted_leds",
    "all_leds_shorted",
    "output_short",
    "runaway",
    "stuck_loop",
    "no_supply",
    "undervoltage",
    "heat",
]

FAULTS: dict[FaultName, str] = {
    "open_led": "an LED or its wire is open",
    "open_feedback": "the track to FBN is broken",
    "cathode_to_ground": "the cathode is shorted to ground, past the dimming switch",
    "shorted_leds": "some LEDs are shorted",
    "all_leds_shorted": "the whole string is bypassed",
    "output_short": "the output is shorted to ground",
    "runaway": "a failing joint drives the output up, and the chip's own OVP does not act",
    "stuck_loop": "the loop keeps raising the output, until the chip's OVP acts",
    "no_supply": "the inductor has no supply",
    "undervoltage": "the chip's VIN is at 7 V",
    "heat": "the die is at 150 °C",
}

_CURRENT_LIMIT = 2.5  # Times the rated peak current: equation 4.
_PWMOUT_VOLTS = 10
_PWMOUT_DROP = 0.8  # Under VIN: the drivers give 7.7 V from 8.5 V.
_Q2_THRESHOLD = 3  # Our assumption.
_LINEAR = 0.2  # Our assumption: with FBN further than this from FBP, COMP moves at its full 4 µA.
_RUNAWAY_OVP = 1.34  # Where a failing joint takes the OVP pin.
_SHORT_OHMS = 0.1
# The most that one step of the integration may change.
_DRIVE_STEP = 0.02
_VOLTS_STEP = 0.01  # Of the rated output.
_WARMING_STEP_S = 0.05


class Boost:
    """Volts, amps and seconds.

    `coulombs` is the charge that has passed the string since it was last set to 0.
    """

    def __init__(self, light: NcsLight) -> None:
        self.parts: Parts = as_filed(light)
        self.rated_amps = light.i_out or 0.1
        self.leds = light.leds or 24
        self.faults: set[FaultName] = set()
        self.shorted = 0
        self.drift = Drift()
        self.coulombs = 0.0
        self.volts = self.parts.supply
        self._dividers = 2 if light.twin_divider else 1
        self._bleeder_ohms = light.r_bleed or math.inf
        self._rated_fbp = light.v_fbp
        self._sense_ohms = light.v_fbp / self.rated_amps
        self._rated_volts = self.parts.v_out
        self._rated_lift = max(self._rated_volts - self.parts.supply, 1)
        # The drive is COMP's voltage above its offset, as a share of what the rated output needs.
        self._empty = -COMP_OFFSET_VOLTS / (comp_volts(light) - COMP_OFFSET_VOLTS)
        self._drive = self._empty
        self._unwarmed_s = self._unwarmed_coulombs = 0.0
        self.rewire()

    def rewire(self) -> None:
        """Takes in a change of `parts`, `faults`, `shorted` or `drift`."""
        parts, faults = self.parts, self.faults
        self.bypassed = "cathode_to_ground" in faults
        self.vin = min(parts.vcc, 7) if "undervoltage" in faults else parts.vcc
        self.ovp_ratio = parts.r_ovp_bottom / (parts.r_ovp_top + parts.r_ovp_bottom)
        dividers = self._dividers / (parts.r_ovp_top + parts.r_ovp_bottom)
        self._divider_ohms = 1 / (dividers + 1 / self._bleeder_ohms)
        left = 0 if "all_leds_shorted" in faults else 1 - self.shorted / self.leds
        string = max(parts.v_out - self._rated_fbp, 0) * left * self.drift.factor(parts)
        self._knee = math.inf if "open_led" in faults else string * parts.knee
        self._ohms = string * (1 - parts.knee) / self.rated_amps
        self._ohms += _SHORT_OHMS if self.bypassed else self._sense_ohms
        if "runaway" in faults:
            self._ohms += max(_RUNAWAY_OVP / self.ovp_ratio - string, 0) / self.rated_amps
        # Q2 is a source follower: FBN cannot rise above PWMout less the threshold.
        gate = min(_PWMOUT_VOLTS, self.vin - _PWMOUT_DROP)
        follower_amps = max(gate - _Q2_THRESHOLD, 0) / self._sense_ohms
        self._most_amps = math.inf if self.bypassed else follower_amps
        self._senses = not faults & {"open_led", "open_feedback", "cathode_to_ground"}
        self._floor = 0 if faults & {"no_supply", "output_short"} else parts.supply
        self._drive_per_s = (1 - self._empty) / parts.soft_start_ms * 1e3
        self.volts = 0 if "output_short" in faults else max(self.volts, self._floor)

    def amps(self) -> float:
        """The string's current while it has a path to ground."""
        return self._amps_at(self.volts)

    def fbn(self) -> float:
        """What FBN is fed while the dimming switch is on, once it has settled."""
        return self._amps_at(self.volts) * self._sense_ohms if self._senses else 0

    def wanted_amps(self, fbp: float) -> float:
        """The current that puts FBN at `fbp`."""
        return fbp / self._sense_ohms

    def empty_comp(self) -> None:
        """Discharges COMP, so that the next start is a soft one."""
        self._drive = self._empty

    def empty_output(self) -> None:
        """Leaves the output as after a long time without power."""
        self.volts = self._floor

    def keep_up(self, fbp: float, duty: float) -> None:
        """Puts the output where the loop would have it after a change that was slow."""
        if self._senses and self._floor:
            volts = self._knee + self.wanted_amps(fbp) * self._ohms
            self.volts = max(volts, self._floor)
            self._drive = min(self._steady_drive(fbp, duty), _CURRENT_LIMIT)

    def run(self, seconds: float, fbp: float, duty: float, ceiling: float) -> float:
        """Boosts with the string on. Returns the time left over if the output met `ceiling`."""
        wanted = self.wanted_amps(fbp)
        while seconds > 0:
            sensed = self.amps() / wanted if self._senses else 0
            if sensed < 1 - _LINEAR or "stuck_loop" in self.faults:
                aim = _CURRENT_LIMIT
            elif sensed > 1 + _LINEAR:
                aim = self._empty
            else:
                aim = min(self._steady_drive(fbp, duty), _CURRENT_LIMIT)
            drive, before = self._drive, self.volts
            far = abs(aim - drive) > _DRIVE_STEP
            step = min(seconds, _DRIVE_STEP / self._drive_per_s) if far else seconds
            step = self._flow(step, self._move_drive(aim, step / 2), conducting=True)
            self._drive = self._move_drive(aim, step)
            seconds -= step
            if self.volts > ceiling:
                late = (self.volts - ceiling) / (self.volts - before) if before < ceiling else 1
                self.volts = ceiling
                return max(seconds + step * late, 1e-9)
        return 0

    def rest(self, seconds: float, switch_on: bool) -> None:
        """Lets the divider empty the output, and the string too if it has a path."""
        while seconds > 0:
            seconds -= self._flow(seconds, 0, switch_on or self.bypassed)

    def _amps_at(self, volts: float) -> float:
        if volts <= self._knee:
            return 0
        return min((volts - self._knee) / self._ohms, self._most_amps)

    def _lift(self, volts: float) -> float:
        # Equation 20 has no bound near the supply, where the inductor no longer empties.
        return max(volts - self._floor, self._rated_lift / 4)

    def _steady_drive(self, fbp: float, duty: float) -> float:
        """Where the loop ends up: in each pulse it also makes up a whole period's leakage."""
        amps = self.wanted_amps(fbp)
        volts = self._knee + amps * self._ohms
        amps += volts / self._divider_ohms / duty
        return math.sqrt(amps / self.rated_amps * self._lift(volts) / self._rated_lift)

    def _move_drive(self, aim: float, seconds: float) -> float:
        reach = self._drive_per_s * seconds
        return min(max(aim, self._drive - reach), self._drive + reach)

    def _flow(self, seconds: float, drive: float, conducting: bool) -> float:
        """Moves the output along the exponential that starts here. Returns the time covered."""
        volts, farads = self.volts, self.parts.c_out
        siemens = 1 / self._divider_ohms
        surplus = -volts * siemens
        amps = self._amps_at(volts) if conducting else 0
        if 0 < amps < self._most_amps:
            siemens += 1 / self._ohms
        surplus -= amps
        if drive > 0 and self._floor:
            lift = self._lift(volts)
            given = self.rated_amps * drive * drive * self._rated_lift / lift
            surplus += given
            siemens += given / lift
        swing = surplus / siemens
        if volts <= self._floor and swing <= 0:  # The supply holds it up, through the diode.
            swing = 0
        elif (amps or drive > 0) and abs(swing) > (most := _VOLTS_STEP * self._rated_volts):
            seconds = min(seconds, most * farads / abs(surplus))
        constants = seconds * siemens / farads
        moved = -math.expm1(-constants)
        self.volts = max(volts + swing * moved, self._floor)
        if amps:
            coulombs = seconds * self._amps_at(volts + swing * (1 - moved / constants))
            self.coulombs += coulombs
            self._unwarmed_coulombs += coulombs
        self._unwarmed_s += seconds
        if self._unwarmed_s > _WARMING_STEP_S:
            self._warm()
        return seconds

    def _warm(self) -> None:
        load = self._unwarmed_coulombs / self._unwarmed_s / self.rated_amps
        self.drift.advance(self._unwarmed_s, load, self.parts)
        self._unwarmed_s = self._unwarmed_coulombs = 0
        self.rewire()
