"""Rules for watching an NCS29001: what the ADC can survive, reach and tell apart."""

import math

from .._boards.units import show
from .._circuit import ncs_chip as chip
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, warning
from ..board import NcsLight

_SOURCE_MAX = 50e3  # our limit: a clamp diode's 0.6 µA then matches the ADC's own offset
_DISAGREEMENT_MAX = 0.03
_DEFAULTS = {
    "short_circuit": 0.075,
    "overvoltage": 1.2,
    "overcurrent": 1.5,
    "no_feedback": 0.25,
    "shorted_leds": 0.10,
}


def rules(light: NcsLight) -> Findings:
    for rule in (_protection, _source, _vin_range, _stated_ovp, _chip_first, _resolution):
        yield from rule(light)


def adc_keys(light: NcsLight) -> list[str]:
    """The wired ADC pins that a fault can take above 3.3 V."""
    return [key for key in ("ovp", "fbn") if key in light.pins]


def _limit(light: NcsLight, name: str) -> float:
    return light.limits.get(name, _DEFAULTS[name])


def _protection(light: NcsLight) -> Findings:
    if not (keys := adc_keys(light)):
        return
    if light.adc_clamp is False:
        yield error(
            light,
            "adc-protection",
            f"adc_clamp is false, but a fault can put 5.5 V or more on {' and '.join(keys)}, above "
            "the ADC's 3.3 V",
            "Fit a Schottky diode from each ADC pin to 3.3 V",
        )
    if light.r_adc is None:
        return
    rated = (chip.V_PIN_ABSOLUTE - pico.V_CLAMPED) / pico.I_CLAMP_MAX
    shorted = 0.0
    if light.fbn is not None and light.v_out:
        shorted = (light.v_out / light.fbn_divider - pico.V_CLAMPED) / pico.I_CLAMP_MAX
    if above(least := max(rated, shorted), light.r_adc):
        cause = (
            "a shorted string puts the output on FBN" if shorted > rated else "a pin is at 5.5 V"
        )
        yield (error if above(rated, light.r_adc) else warning)(
            light,
            "adc-protection",
            f"r_adc is {against(light.r_adc, least, 'Ω')}, below the {show(least, 'Ω')} that holds "
            f"the clamp to 10 mA when {cause}",
            f"Use {show(max(1e3 * math.ceil(least / 1e3), 10e3), 'Ω')}",
        )


def _source(light: NcsLight) -> Findings:
    ohms = light.r_adc or 0.0
    if light.ovp is not None and light.r_ovp_top and light.r_ovp_bottom:
        ohms += 1 / (1 / light.r_ovp_top + 1 / light.r_ovp_bottom)
    if adc_keys(light) and above(ohms, _SOURCE_MAX):
        yield warning(
            light,
            "adc-source",
            f"the ADC reads through {against(ohms, _SOURCE_MAX, 'Ω')}, above 50 kΩ: leakage then "
            "shifts its readings",
            "Lower r_adc or the OVP divider's resistors",
        )


def _vin_range(light: NcsLight) -> Findings:
    if light.vin is None:
        return
    over = light.vcc is not None and above(light.vcc / light.vin_divider, pico.V_IO)
    volts = light.vcc if light.vcc and over else chip.VCC_MAX
    if above(reading := volts / light.vin_divider, pico.V_IO):
        yield (error if over else warning)(
            light,
            "adc-range",
            f"vin_divider is {light.vin_divider:g}, so {show(volts, 'V')} on VIN puts "
            f"{against(reading, pico.V_IO, 'V')} on the ADC, above its 3.3 V",
            f"Divide by {math.ceil(max(volts, chip.VCC_MAX) / pico.V_IO)} or more",
        )


def _stated_ovp(light: NcsLight) -> Findings:
    real = light.divided_ovp
    if light.ovp is None or light.v_ovp is None or real is None:
        return
    if abs(real / light.v_ovp - 1) > _DISAGREEMENT_MAX:
        false_fault = real < light.v_ovp * (1 - _limit(light, "shorted_leds"))
        yield (error if false_fault else warning)(
            light,
            "ovp-margin",
            f"v_ovp is {show(light.v_ovp, 'V')}, but the divider gives {show(real, 'V')}: more "
            f"than 3 % apart{', and a healthy string reads as shorted_leds' * false_fault}",
            "Remove v_ovp, or correct v_out and the divider",
        )


def _chip_first(light: NcsLight) -> Findings:
    if light.ovp is None:
        return
    for name, trip, beyond in (
        ("overvoltage", chip.V_OVP_TRIP, _limit(light, "overvoltage") > chip.V_OVP_TRIP),
        ("short_circuit", chip.V_SHORT_TRIP, _limit(light, "short_circuit") < chip.V_SHORT_TRIP),
    ):
        if beyond:
            yield warning(
                light,
                "watch-limit",
                f"limits.{name} is {against(_limit(light, name), trip, 'V')}, beyond the chip's "
                f"own trip at {show(trip, 'V')}: the chip stops first, and the fault can get "
                "another name",
                f"Remove limits.{name}",
            )


def _resolution(light: NcsLight) -> Findings:
    """Each watch limit must stand further from a healthy reading than the ADC can err."""
    gaps: list[tuple[str, float, float, str]] = []  # limit, its volts, the volts beside it, pin
    if light.ovp is not None:
        gaps.append(("short_circuit", _limit(light, "short_circuit"), 0, "ovp"))
        if lit := light.normal_ovp:
            gaps.append(("overvoltage", _limit(light, "overvoltage"), lit, "ovp"))
            gaps.append(("shorted_leds", lit * (1 - _limit(light, "shorted_leds")), lit, "ovp"))
    if light.fbn is not None:
        gaps.append(("no_feedback", light.v_fbp * _limit(light, "no_feedback"), 0, "fbn"))
        gaps.append(("overcurrent", light.v_fbp * _limit(light, "overcurrent"), light.v_fbp, "fbn"))
    for name, limit, beside, pin in gaps:
        divider = getattr(light, f"{pin}_divider")
        doubt = pico.ADC_OFFSET * divider + pico.ADC_GAIN_ERROR * beside
        if above(doubt, gap := abs(limit - beside)):
            yield warning(
                light,
                "watch-limit",
                f"the {name} limit is {show(gap, 'V')} from {show(beside, 'V')} on {pin.upper()}, "
                f"less than the {show(doubt, 'V')} by which the ADC can err there",
                f"Move limits.{name} further away{f', or lower {pin}_divider' * (divider > 1)}",
            )
