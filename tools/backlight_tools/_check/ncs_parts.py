"""Rules on the parts around an NCS29001: whether each gives what the board file says."""

from .._boards.units import show
from .._boards.watch_limits import limit
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit.finding import Findings, above, against, error, warning
from .._circuit.part import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCE, ZENER_TOLERANCE
from .._circuit.standard import Standard
from ..board import NcsLight
from .fuse import too_small

_DISAGREEMENT_MAX = 0.03
_ZENER_RISE_V = 0.35  # from its test current to a shorted string's, and from 25 °C to 85 °C
_ZENER_QUIET = 0.65  # of its voltage: below this it leaks too little to matter
# The values that serve, the one to use, and what goes wrong below them and above them.
_PROTECTIVE = {
    "r_gate": (1e3, 4.7e3, sizing.R_GATE, "it loads GATE", "the supply can still turn Q1 on"),
    "r_vin": (4.7, 47, sizing.R_VIN, "VIN can still ring past 30 V", "VIN sags under load"),
    "r_pwmout": (100, 470, sizing.R_PWMOUT, "a short still lifts PWMout", "FBN settles late"),
    "c_ovp": (47e-12, 470e-12, sizing.C_OVP, "an edge can still trip OVP", "the trip comes late"),
}
_STANDARD = Standard("E96")


def rules(light: NcsLight) -> Findings:
    for rule in (_frequency, _led_current, _reference, _current_limit, _fbn_clamp, _fuse):
        yield from rule(light)
    for rule in (_protective, _vin_drop, _bleeder):
        yield from rule(light)


def _disagree(light: NcsLight, part: str, real: float, key: str, unit: str) -> Findings:
    stated = getattr(light, key)
    if stated and abs(real / stated - 1) > _DISAGREEMENT_MAX:
        problem = f"{part} gives {show(real, unit)}, but {key} is {show(stated, unit)}"
        yield warning(light, "part-value", problem, f"Correct {part} or {key}")


def _frequency(light: NcsLight) -> Findings:
    if light.r_t:
        yield from _disagree(light, "r_t", chip.fsw_of(light.r_t), "fsw", "Hz")


def _led_current(light: NcsLight) -> Findings:
    if light.r_fbn:
        yield from _disagree(light, "r_fbn", light.v_fbp / light.r_fbn, "i_out", "A")


def _reference(light: NcsLight) -> Findings:
    if not (light.r_fbp_top and light.r_fbp_bottom):
        return
    ohms = light.r_fbp_top + light.r_fbp_bottom
    real = chip.V_REF * light.r_fbp_bottom / ohms
    share = real / light.v_fbp
    healthy = limit(light, "no_feedback") < share < limit(light, "overcurrent")
    if light.fbn is not None and not healthy:
        yield error(
            light,
            "part-value",
            f"the FBP divider gives {show(real, 'V')}, but v_fbp is {show(light.v_fbp, 'V')}: the "
            "watch takes a healthy string for a fault",
            "Correct the FBP divider or v_fbp",
        )
    else:
        yield from _disagree(light, "the FBP divider", real, "v_fbp", "V")
    if above(load := chip.V_REF / ohms / (1 - RESISTOR_TOLERANCE), chip.I_REF_MAX):
        problem = f"the FBP divider can draw {show(load, 'A')}, above the 10 mA that VREF gives"
        yield error(light, "part-value", problem, "Use ten times the resistance in both")


def _current_limit(light: NcsLight) -> Findings:
    peak = sizing.i_peak(light)
    if not (peak and light.r_cs):
        return
    cut = chip.V_CS / light.r_cs
    highest = peak / ((1 - INDUCTOR_TOLERANCE) * (1 - chip.FSW_TOLERANCE)) ** 0.5
    if cut / (1 + RESISTOR_TOLERANCE) < highest:
        certain = cut < peak
        needed = show(peak, "A") if certain else f"{show(highest, 'A')} at the parts' tolerances"
        yield (error if certain else warning)(
            light,
            "current-limit",
            f"r_cs limits the switch to {show(cut, 'A')}, and the string needs a peak of {needed}",
            f"Use an r_cs of {show(sizing.r_cs(_STANDARD, peak), 'Ω')}",
        )


def _fbn_clamp(light: NcsLight) -> Findings:
    if light.fbn_clamp is None:
        return
    clamp = f"fbn_clamp is {show(light.fbn_clamp, 'V')}"
    fix = f"Use a {show(sizing.FBN_CLAMP, 'V')} Zener diode"
    highest = light.fbn_clamp * (1 + ZENER_TOLERANCE) + _ZENER_RISE_V
    if above(highest, chip.V_PIN_ABSOLUTE):
        volts = against(highest, chip.V_PIN_ABSOLUTE, "V")
        problem = f"{clamp}, so a shorted string can put {volts} on FBN, above its rated 5.5 V"
        yield warning(light, "clamp", problem, fix)
    elif above(light.v_fbp, _ZENER_QUIET * light.fbn_clamp):
        yield (error if light.fbn_clamp <= light.v_fbp else warning)(
            light,
            "clamp",
            f"{clamp}, so it conducts at FBN's normal {show(light.v_fbp, 'V')}, and the chip "
            "drives the LEDs too hard",
            fix,
        )


def _protective(light: NcsLight) -> Findings:
    for key, (low, high, right, if_low, if_high) in _PROTECTIVE.items():
        value, unit = getattr(light, key), "F" if key.startswith("c_") else "Ω"
        if value and (above(low, value) or above(value, high)):
            limit, side, harm = (low, "below", if_low) if value < low else (high, "above", if_high)
            problem = f"{key} is {against(value, limit, unit)}, {side} {show(limit, unit)}: {harm}"
            yield warning(light, "part-value", problem, f"Use {show(right, unit)}")


def _vin_drop(light: NcsLight) -> Findings:
    drop = sizing.vin_drop(light)
    if light.vcc and light.vcc >= chip.VCC_MIN and above(chip.VCC_MIN, left := light.vcc - drop):
        yield warning(
            light,
            "supply",
            f"vcc is {show(light.vcc, 'V')}, of which the parts in its lead can leave "
            f"{against(left, chip.VCC_MIN, 'V')} on VIN, below the chip's 8.5 V",
            "Give it 12 V",
        )


def _bleeder(light: NcsLight) -> Findings:
    per_ohm, dividers = sizing.discharge(light), sizing.drain(light, None)
    if not (light.r_bleed and per_ohm and dividers):
        return
    seconds = per_ohm * sizing.parallel(dividers, light.r_bleed)
    if above(seconds, sizing.DISCHARGE_MAX):
        yield warning(
            light,
            "discharge",
            f"the output can stay over 60 V for {against(seconds, sizing.DISCHARGE_MAX, 's')} "
            "after the supply is off, more than 5 s",
            f"Use an r_bleed of {show(sizing.bleeder(_STANDARD, per_ohm, dividers) or 0, 'Ω')}",
        )


def _fuse(light: NcsLight) -> Findings:
    if light.supply and light.v_out and light.i_out:
        yield from too_small(light, sizing.input_current(light.supply, light.v_out, light.i_out))
