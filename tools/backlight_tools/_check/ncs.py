"""Rules from the NCS29001 datasheet."""

from .._boards.units import show
from .._circuit import ncs_chip as chip
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, unchecked, warning, within
from ..board import NcsLight
from . import ncs_watch

_DIODE_V = 0.7
_OVP_HIGHEST = 1.1  # leaves room for the LEDs' spread and their rise in the cold
_OVERSHOOT_MAX = 1.5

_NEEDS = {
    "supplies": ("supply", "vcc"),
    "step-up ratio": ("supply", "v_out"),
    "inductor and ripple": ("supply", "v_out", "i_out", "fsw", "inductor", "c_out"),
    "STBY in reset": ("pull_up",),
}


def rules(light: NcsLight) -> Findings:
    for rule in (_ranges, _step_up, _power_stage, _ovp, _pull_up, _dimming):
        yield from rule(light)
    yield from ncs_watch.rules(light)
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
    yield from within(light, "switching-rate", "fsw", light.fsw, limits, "Hz", fix)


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
        fitting = [supplies for supplies, (low, high) in chip.BANDS if low <= vout <= high]
        low, high = fitting[0][0], fitting[-1][1]
        if not low <= vin <= high:
            yield warning(
                light,
                "step-up",
                f"the supply is {supply}, and the datasheet pairs an output of {v_out} with "
                f"{show(low, 'V')} to {show(high, 'V')}",
                "Use a supply in that range, or prove the stage on a prototype",
            )


def _power_stage(light: NcsLight) -> Findings:
    vin, vout, iout, fsw = light.supply, light.v_out, light.i_out, light.fsw
    if not (vin and vout and iout and fsw and light.inductor) or vout <= vin:
        return
    l_max = chip.l_max(vin, vout, iout, fsw)
    safe = l_max / (1 + chip.FSW_TOLERANCE)
    fix = f"Use less than {show(safe, 'H')}, or lower fsw"
    if light.inductor >= l_max:
        yield error(
            light,
            "inductor",
            f"the inductor is {against(light.inductor, l_max, 'H')}, not below the "
            f"{show(l_max, 'H')} at which it stops emptying in each cycle (equation 1)",
            fix,
        )
        return
    if light.inductor > safe:
        yield warning(
            light,
            "inductor",
            f"the inductor is {against(light.inductor, safe, 'H')}, above the {show(safe, 'H')} "
            "that equation 1 allows with the oscillator 10 % fast",
            fix,
        )
    if light.c_out:
        charge = chip.ripple_charge(vin, vout, iout, fsw, light.inductor)
        most = 2 * chip.V_OUT_TOLERANCE * vout
        if charge / light.c_out > most:
            yield warning(
                light,
                "ripple",
                f"c_out of {show(light.c_out, 'F')} leaves {show(charge / light.c_out, 'V')} of "
                f"ripple, above the {show(most, 'V')} that the output's ±2 % spans",
                f"Use more than {show(charge / most, 'F')}",
            )


def _ovp(light: NcsLight) -> Findings:
    lit = light.divided_ovp or light.v_ovp
    if lit is None:
        return
    pin = f"the OVP pin is at {show(lit, 'V')} when lit"
    fix = "Choose r_ovp_top and r_ovp_bottom for 1 V"
    if not chip.V_SHORT_TRIP < lit < chip.V_OVP_TRIP:
        problem = f"{pin}, not between the 75 mV and 1.2 V at which the chip latches off"
        yield error(light, "ovp-margin", problem, fix)
        return
    if light.supply and light.v_out:
        idle = lit * (light.supply - _DIODE_V) / light.v_out
        if idle <= chip.V_SHORT_TRIP:
            yield error(
                light,
                "ovp-margin",
                f"the supply alone puts {show(idle, 'V')} on the OVP pin, not above the 75 mV "
                "that the chip needs to start",
                fix,
            )
            return
    if above(lit, _OVP_HIGHEST):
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
    if light.pull_up and above(chip.LOGIC_HIGH, level := pico.level_in_reset(light.pull_up)):
        yield error(
            light,
            "pull-up",
            f"pull_up is {show(light.pull_up, 'Ω')}, so STBY can sag to "
            f"{against(level, chip.LOGIC_HIGH, 'V')} while the Pico is in reset, below the logic "
            "high of 2 V",
            f"Use {show(pico.largest_pull_up(chip.LOGIC_HIGH), 'Ω')} or less",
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
