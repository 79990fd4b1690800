"""Rules for watching an NCS29001: what the ADC can survive, reach and tell apart."""

import math

from .._boards.units import show
from .._boards.watch_limits import limit
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, warning
from ..board import NcsLight

_SOURCE_MAX = 50e3  # our limit: 0.6 µA of leakage then matches the ADC's own offset
_DISAGREEMENT_MAX = 0.03
_LEAST_DUTY = chip.DUTY_MIN / 100
_SAMPLE_TIME = 120e-6  # interrupts on silicon are reported to start up to 100 µs late


def rules(light: NcsLight) -> Findings:
    for rule in (
        _protection,
        _source,
        _leakage,
        _vin_range,
        _stated_ovp,
        _chip_first,
        _short_pulse,
    ):
        yield from rule(light)
    yield from list(_resolution(light)) or _headroom(light)
    if not light.is_watched:
        for key in ("v_ovp", "limits"):
            if getattr(light, key):
                problem = f"{key} has no effect, since neither ovp nor fbn is wired"
                yield warning(light, "unwatched", problem, f"Wire them, or remove {key}")
        yield warning(
            light,
            "unwatched",
            "neither ovp nor fbn is wired, so nothing watches the panel: shorted LEDs run on, the "
            "chip's own trips go unreported, and there is no dead man",
            "Wire both to ADC pins, GP26 to GP28, and give them as ovp and fbn",
        )


def adc_keys(light: NcsLight) -> list[str]:
    """The ADC pins that are wired to a pin of the chip, which a fault can take above 3.3 V."""
    keys = ("fbn",) if light.twin_divider else ("ovp", "fbn")
    return [key for key in keys if key in light.pins]


def _short_pulse(light: NcsLight) -> Findings:
    if light.fbn is not None and above(_SAMPLE_TIME, pulse := _LEAST_DUTY / light.freq):
        yield warning(
            light,
            "short-pulse",
            f"at {light.freq} Hz the shortest pulse lasts {against(pulse, _SAMPLE_TIME, 's')}, and "
            f"a busy program can delay the readings of FBN by {show(_SAMPLE_TIME, 's')}: below "
            f"{100 * _SAMPLE_TIME * light.freq:.1f} % duty, a fault can take more periods to trip",
            f"Use a freq of {_LEAST_DUTY / _SAMPLE_TIME:.0f} Hz or less, or stay above that duty",
        )


def _protection(light: NcsLight) -> Findings:
    if not (keys := adc_keys(light)):
        return
    if light.adc_clamp is False:
        yield error(
            light,
            "adc-protection",
            f"adc_clamp is false, but a fault can put 5.5 V or more on {' and '.join(keys)}, above "
            "the ADC's 3.3 V",
            "Fit a BAS70 from the ADC pin to 3.3 V, and write adc_clamp = true",
        )
    if light.r_adc is None:
        return
    rated = (chip.V_PIN_ABSOLUTE - pico.V_CLAMPED) / pico.I_CLAMP_MAX
    shorted = 0.0
    if light.fbn is not None:
        excess = sizing.V_SENSE_SHORTED - pico.V_CLAMPED * light.fbn_divider
        shorted = excess / pico.I_CLAMP_RATED
    if above(least := max(rated, shorted), light.r_adc):
        holds = "the clamp to 10 mA when a pin is at 5.5 V"
        if shorted > rated:
            holds = "the Pico's pin within its rating when a shorted string puts 14 V on R_FBN"
        yield (error if above(rated, light.r_adc) else warning)(
            light,
            "adc-protection",
            f"r_adc is {against(light.r_adc, least, 'Ω')}, below the {show(least, 'Ω')} that holds "
            f"{holds}",
            f"Use {show(sizing.R_ADC, 'Ω')}",
        )


def _source(light: NcsLight) -> Findings:
    series = (light.r_adc or 0.0) if adc_keys(light) else 0.0
    divider = 0.0
    if light.ovp is not None and light.r_ovp_top and light.r_ovp_bottom:
        divider = 1 / (1 / light.r_ovp_top + 1 / light.r_ovp_bottom)
    ohms = max(series, divider) if light.twin_divider else series + divider
    if above(ohms, _SOURCE_MAX):
        yield warning(
            light,
            "adc-source",
            f"the ADC reads through {against(ohms, _SOURCE_MAX, 'Ω')}, above 50 kΩ: leakage then "
            "shifts its readings",
            "Lower r_adc or the OVP divider's resistors",
        )


def _leakage(light: NcsLight) -> Findings:
    if not (adc_keys(light) and light.r_adc and light.adc_leakage):
        return
    if above(shift := light.adc_leakage * light.r_adc / light.fbn_divider, pico.ADC_OFFSET):
        yield warning(
            light,
            "adc-leakage",
            f"at 85 °C the clamp diode's {show(light.adc_leakage, 'A')} adds "
            f"{against(shift, pico.ADC_OFFSET, 'V')} to a reading, more than the ADC's own 30 mV",
            "Use a BAS70, which leaks 2 µA, behind an r_adc of 10 kΩ",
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
        false_fault = real < light.v_ovp * (1 - limit(light, "shorted_leds"))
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
        ("overvoltage", chip.V_OVP_TRIP, limit(light, "overvoltage") > chip.V_OVP_TRIP),
        ("short_circuit", chip.V_SHORT_TRIP, limit(light, "short_circuit") < chip.V_SHORT_TRIP),
    ):
        if beyond:
            yield warning(
                light,
                "watch-limit",
                f"limits.{name} is {against(limit(light, name), trip, 'V')}, beyond the chip's "
                f"own trip at {show(trip, 'V')}: the chip stops first, and the fault can get "
                "another name",
                f"Remove limits.{name}",
            )


def _headroom(light: NcsLight) -> Findings:
    lit, trip = light.divided_ovp or light.v_ovp, limit(light, "overvoltage")
    if light.ovp is None or lit is None or above(lit, sizing.OVP_HIGHEST):
        return  # Above that the chip itself can trip, which another rule says.
    most = sizing.highest_ovp(trip, light.r_ovp_bottom or 0, light.ovp_divider)
    if above(lit, most):
        yield warning(
            light,
            "watch-limit",
            f"the OVP pin is at {against(lit, most, 'V')} when lit. Above {show(most, 'V')}, a "
            f"string that is 7 % high can read as the overvoltage limit of {show(trip, 'V')} at "
            "the divider's and the ADC's tolerances",
            "Remove limits.overvoltage" if trip < chip.V_OVP_TRIP else "Raise r_ovp_top",
        )


def _resolution(light: NcsLight) -> Findings:
    """Each watch limit must stand further from a healthy reading than the ADC can err."""
    gaps: list[tuple[str, float, float, str]] = []  # limit, its volts, the volts beside it, pin
    if light.ovp is not None:
        gaps.append(("short_circuit", limit(light, "short_circuit"), 0, "ovp"))
        if lit := light.normal_ovp:
            gaps.append(("overvoltage", limit(light, "overvoltage"), lit, "ovp"))
            gaps.append(("shorted_leds", lit * (1 - limit(light, "shorted_leds")), lit, "ovp"))
    if light.fbn is not None:
        gaps.append(("no_feedback", light.v_fbp * limit(light, "no_feedback"), 0, "fbn"))
        gaps.append(("overcurrent", light.v_fbp * limit(light, "overcurrent"), light.v_fbp, "fbn"))
    for name, volts, beside, pin in gaps:
        divider = getattr(light, f"{pin}_divider")
        doubt = pico.ADC_OFFSET * divider + pico.ADC_GAIN_ERROR * beside
        if above(doubt, gap := abs(volts - beside)):
            yield warning(
                light,
                "watch-limit",
                f"the {name} limit is {show(gap, 'V')} from {show(beside, 'V')} on {pin.upper()}, "
                f"less than the {show(doubt, 'V')} by which the ADC can err there",
                f"Move limits.{name} further away{f', or lower {pin}_divider' * (divider > 1)}",
            )
