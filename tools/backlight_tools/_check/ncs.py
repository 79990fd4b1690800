"""Rules from the NCS29001 datasheet."""

from dataclasses import replace

from .._boards.units import show
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, unchecked, warning, within
from .._circuit.part import (
    CAPACITOR_TOLERANCE,
    DIVIDER_TOLERANCE,
    RESISTOR_TOLERANCE,
)
from .._circuit.standard import at_least, at_most
from ..board import NcsLight
from . import ncs_parts, ncs_start, ncs_watch

_OVERSHOOT_MAX = 1.5
_INDUCTOR_SHARE_MIN = 0.1  # of equation 1's limit: the peak is then three times the least
_PULL_DOWN_MAX = 100e3  # our limit: 10 µA of leakage then lifts PWMin to its logic low of 1 V

_NEEDS = {
    "supplies": ("supply", "vcc"),
    "step-up ratio": ("supply", "v_out"),
    "inductor and ripple": ("supply", "v_out", "i_out", "fsw", "inductor", "c_out"),
    "STBY in reset": ("pull_up",),
}


def rules(light: NcsLight) -> Findings:
    # A part stands in for the figure that it sets.
    fsw = light.fsw or (light.r_t and chip.fsw_of(light.r_t))
    i_out = light.i_out or (light.r_fbn and light.v_fbp / light.r_fbn)
    light = replace(light, fsw=fsw, i_out=i_out)
    for rule in (_ranges, _step_up, _inductor, _ripple, _ovp, _pull_up, _pull_down, _dimming):
        yield from rule(light)
    for subject in (ncs_parts, ncs_start, ncs_watch):
        yield from subject.rules(light)
    needs = dict(_NEEDS)
    if light.normal_ovp is None:
        needs["OVP margin"] = ("v_out", "r_ovp_top", "r_ovp_bottom")
    if ncs_watch.adc_keys(light):
        needs["ADC protection"] = ("r_adc", "adc_clamp")
    yield from unchecked(light, needs)


def _ranges(light: NcsLight) -> Findings:
    fix = "Give the VIN pin 12 V; the inductor can keep a supply of its own"
    yield from within(light, "supply", "vcc", light.vcc, (chip.VCC_MIN, chip.VCC_MAX), "V", fix)
    limits, fix = (chip.SUPPLY_MIN, chip.SUPPLY_MAX), "Feed the inductor from inside that range"
    yield from within(light, "supply", "supply", light.supply, limits, "V", fix)
    limits, fix = (chip.V_OUT_MIN, chip.V_OUT_MAX), "Change the number of LEDs in series"
    yield from within(light, "string-voltage", "v_out", light.v_out, limits, "V", fix)
    limits, fix = (chip.FSW_MIN, chip.FSW_MAX), "Use an R_T of 22.5 kΩ to 132.5 kΩ"
    what, fsw = "fsw", light.fsw
    if light.r_t and abs(chip.fsw_of(light.r_t) / (fsw or 1) - 1) > chip.FSW_TOLERANCE:
        what, fsw = "the frequency that r_t gives", chip.fsw_of(light.r_t)
    yield from within(light, "switching-rate", what, fsw, limits, "Hz", fix)


def _step_up(light: NcsLight) -> Findings:
    vin, vout = light.supply, light.v_out
    if vin is None or vout is None:
        return
    supply, v_out = show(vin, "V"), show(vout, "V")
    if vout <= vin:
        problem = f"v_out is {v_out}, not above the supply's {supply}: a boost only steps up"
        yield error(light, "step-up", problem, "Lower the supply, or put more LEDs in series")
    elif above(vout / vin, chip.RATIO_MAX):
        yield error(
            light,
            "step-up",
            f"{supply} to {v_out} is a step-up ratio of {against(vout / vin, chip.RATIO_MAX, '')}, "
            "above the chip's 5",
            f"Raise the supply to {show(vout / chip.RATIO_MAX, 'V', 4)} or more",
        )
    elif chip.V_OUT_MIN <= vout <= chip.V_OUT_MAX and chip.SUPPLY_MIN <= vin <= chip.SUPPLY_MAX:
        low, high = chip.paired_supplies(vout)
        if not low <= vin <= high:
            yield warning(
                light,
                "step-up",
                f"the supply is {supply}, and the datasheet pairs an output of {v_out} with "
                f"{show(low, 'V')} to {show(high, 'V')}",
                "Use a supply in that range, or prove the stage on a prototype",
            )


def _operating_point(light: NcsLight) -> tuple[float, float, float, float] | None:
    vin, vout, iout, fsw = light.supply, light.v_out, light.i_out, light.fsw
    return (vin, vout, iout, fsw) if vin and vout and iout and fsw and vout > vin else None


def _inductor(light: NcsLight) -> Findings:
    if not (light.inductor and (point := _operating_point(light))):
        return
    henries, l_max = light.inductor, chip.l_max(*point)
    fast = l_max / (1 + chip.FSW_TOLERANCE)
    safe = sizing.largest_inductor(l_max)
    fix = f"Use {show(at_most('E6', safe), 'H')}"
    if henries >= l_max:
        yield error(
            light,
            "inductor",
            f"the inductor is {against(henries, l_max, 'H')}, not below the "
            f"{show(l_max, 'H')} at which it stops emptying in each cycle (equation 1)",
            f"{fix}, or lower fsw",
        )
    elif above(henries, safe):
        most, also = (fast, "") if henries > fast else (safe, " and the inductor 20 % large")
        yield warning(
            light,
            "inductor",
            f"the inductor is {against(henries, most, 'H')}, above the {show(most, 'H')} "
            f"that equation 1 allows with the oscillator 10 % fast{also}",
            f"{fix}, or lower fsw",
        )
    elif henries < (least := _INDUCTOR_SHARE_MIN * l_max):
        on_time = chip.duty(*point, henries) / point[-1]
        yield warning(
            light,
            "inductor",
            f"the inductor is {against(henries, least, 'H')}, below {show(least, 'H')}, a tenth of "
            f"equation 1's limit: the switch must reach {show(chip.i_peak(*point, henries), 'A')} "
            f"in {show(on_time, 's')}, and the chip skips cycles that are too short",
            fix,
        )


def _ripple(light: NcsLight) -> Findings:
    point = _operating_point(light)
    if not (point and light.c_out and light.inductor) or light.inductor >= chip.l_max(*point):
        return
    charge = chip.ripple_charge(*point, light.inductor)
    spread = 1 / ((1 - CAPACITOR_TOLERANCE) * (1 - chip.FSW_TOLERANCE))
    ripple, most = charge / light.c_out, 2 * chip.V_OUT_TOLERANCE * point[1]
    if ripple * spread > most:
        yield warning(
            light,
            "ripple",
            f"c_out of {show(light.c_out, 'F')} leaves {show(ripple, 'V')} of ripple, and "
            f"{show(ripple * spread, 'V')} at the parts' tolerances: above the {show(most, 'V')} "
            "that the output's ±2 % spans",
            f"Use {show(at_least('E6', charge * spread / most), 'F')} or more",
        )


def _ovp(light: NcsLight) -> Findings:
    lit, idle = light.divided_ovp or light.v_ovp, sizing.standby_ovp(light)
    if lit is None:
        return
    pin = f"the OVP pin is at {show(lit, 'V')} when lit"
    fix = "Choose r_ovp_top and r_ovp_bottom for 1 V"
    if not chip.V_SHORT_TRIP < lit < chip.V_OVP_TRIP:
        problem = f"{pin}, not between the 75 mV and 1.2 V at which the chip latches off"
        yield error(light, "ovp-margin", problem, fix)
    elif idle is not None and idle * (1 - DIVIDER_TOLERANCE) <= chip.V_SHORT_TRIP:
        certain = idle <= chip.V_SHORT_TRIP
        how = "not above" if certain else "within the divider's tolerance of"
        problem = f"the supply alone puts {show(idle, 'V')} on the OVP pin, {how} the 75 mV"
        yield (error if certain else warning)(
            light, "ovp-margin", f"{problem} that the chip needs to start", fix
        )
    elif above(lit, sizing.OVP_HIGHEST):
        problem = f"{pin}, above 1.1 V: ripple or cold LEDs can reach the trip at 1.2 V"
        yield warning(light, "ovp-margin", problem, fix)
    elif above(overshoot := chip.V_OVP_TRIP / lit, _OVERSHOOT_MAX):
        yield warning(
            light,
            "ovp-margin",
            f"{pin}, below 800 mV: an open string takes the output to {overshoot:.3g} times its "
            "normal voltage before the chip trips",
            fix,
        )


def _pull_up(light: NcsLight) -> Findings:
    if light.pull_up is None:
        return
    # Q_STBY conducts while STBY sags, so R_STBY helps.
    helper = (sizing.R_STBY, chip.V_REF_STANDBY_MIN) if light.level_shifter else (None, 0.0)
    level = pico.level_in_reset(light.pull_up, *helper)
    certain = above(chip.LOGIC_HIGH, level)
    if not certain:
        level = pico.level_in_reset(light.pull_up * (1 + RESISTOR_TOLERANCE), *helper)
    if above(chip.LOGIC_HIGH, level):
        most = pico.largest_pull_up(chip.LOGIC_HIGH, *helper)
        yield (error if certain else warning)(
            light,
            "pull-up",
            f"pull_up is {show(light.pull_up, 'Ω')}, so STBY can sag to "
            f"{against(level, chip.LOGIC_HIGH, 'V')} while the Pico is in reset, below the logic "
            "high of 2 V",
            f"Use 10 kΩ: {show(most, 'Ω')} is the most that holds",
        )


def _pull_down(light: NcsLight) -> Findings:
    if light.pull_down and above(light.pull_down, _PULL_DOWN_MAX):
        yield warning(
            light,
            "pull-down",
            f"pull_down is {against(light.pull_down, _PULL_DOWN_MAX, 'Ω')}, above 100 kΩ: leakage "
            "can lift PWMin while the Pico is unpowered",
            "Use 10 kΩ",
        )


def _dimming(light: NcsLight) -> Findings:
    if light.freq > chip.DIMMING_MAX:
        yield warning(
            light,
            "dimming-rate",
            f"freq is {light.freq} Hz, above the operating table's 300 Hz. Only the datasheet's "
            "front page allows 500 Hz",
            "Use 300 Hz or less, or prove the lowest duty on a prototype",
        )
