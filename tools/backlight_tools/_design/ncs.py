"""The NCS29001 datasheet's design procedure, walked once with exact parts and once with real."""

import math
from dataclasses import dataclass

from .._boards.keys import SOFT_START_MAX_MS
from .._boards.units import show
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit import pico
from .._circuit.part import DIVIDER_TOLERANCE
from .._circuit.standard import Exact, at_most
from ..errors import UserError
from . import ncs_loop
from .result import Values

_INDUCTOR_SHARE = 0.7  # of l_max: room for a 20 % inductor and a 10 % oscillator
_RIPPLE_SHARE = 0.0025
_LED_SLOPE_SHARE = 0.1  # of the string's V / I
_C_OUT_MIN = 100e-9
_OVERCURRENT = 1.5
_ADC_TOP_V = 3.2
_ADC_SETTLING = 10e-6  # a tenth of the shortest on-time: 3 % at 300 Hz
_OVP_BOTTOM_MIN, _OVP_BOTTOM_MAX = 10e3, 47e3  # higher, the ADC's leakage would show
_SOFT_START_ALLOWANCE = 1.5
_SOFT_START_LIMIT_MAX = SOFT_START_MAX_MS / 1e3


@dataclass(frozen=True, kw_only=True)
class Needs:
    """The requirements, named as the options are. None was not given."""

    vin: float
    vout: float
    iout: float
    fsw: float = 200e3
    vcc: float = 12.0
    inductor: float | None = None
    limit_factor: float = chip.LIMIT_FACTOR_MAX
    vfbp: float | None = None
    vovp: float = 1.0
    ripple: float | None = None
    cout: float | None = None
    esr: float | None = None
    leds: int | None = None
    led_resistance: float | None = None
    soft_start: float = chip.SOFT_START
    ccomp: float | None = None
    cbw: float | None = None
    gi: float | None = None
    iramp: float | None = None
    ioff: float | None = None
    rea: float | None = None
    gm: float | None = None


def solve(needs: Needs, parts: Exact) -> Values:
    """Every result that the requirements allow. Each step builds on the parts chosen before."""
    v: Values = {"v_in": needs.vin, "v_out": needs.vout}
    power = (_clock, _feedback, _inductor, _sense, _input, _ovp, _output, _adc)
    for step in (*power, _plant, _compensator, _soft_start):
        step(needs, parts, v)
    return v | ncs_loop.margins(v, needs.gm, needs.rea)


def _point(v: Values) -> tuple[float, float, float, float]:
    return v["v_in"], v["v_out"], v["i_out"], v["fsw"]


def _clock(needs: Needs, parts: Exact, v: Values) -> None:
    v["r_t"] = sizing.r_t(parts, needs.fsw)
    v["fsw"] = chip.fsw_of(v["r_t"])


def _feedback(needs: Needs, parts: Exact, v: Values) -> None:
    v["v_fbp"] = chip.V_FBP_INTERNAL
    if needs.vfbp is not None and needs.vfbp != chip.V_FBP_INTERNAL:
        top, bottom = v["r_fbp_top"], v["r_fbp_bottom"] = sizing.fbp_divider(parts, needs.vfbp)
        v["v_fbp"] = chip.V_REF * bottom / (top + bottom)
    v["r_fbn"] = sizing.r_fbn(parts, v["v_fbp"], needs.iout)
    v["i_out"] = v["v_fbp"] / v["r_fbn"]
    v["p_fbn"] = v["v_fbp"] * v["i_out"]


def _inductor(needs: Needs, parts: Exact, v: Values) -> None:
    v["l_max"] = chip.l_max(*_point(v))
    most = min(_INDUCTOR_SHARE * chip.l_max(needs.vin, needs.vout, needs.iout, needs.fsw), 0.01)
    # Coarse resistors can move the frequency and the current by more than that share allows for.
    most = min(most, sizing.largest_inductor(v["l_max"]))
    v["inductor"] = needs.inductor or at_most("E6", most)
    if v["inductor"] >= v["l_max"]:
        rounded = "" if type(parts) is Exact else " with standard R_T and R_FBN"
        raise UserError(
            f"an inductor of {show(v['inductor'], 'H', 4)} is not below the limit of "
            f"{show(v['l_max'], 'H', 4)}{rounded} (equation 1), so it would not empty in each "
            "cycle. Lower --inductor or --fsw"
        )
    v["duty"] = chip.duty(*_point(v), v["inductor"])
    v["i_peak"] = chip.i_peak(*_point(v), v["inductor"])
    v["diode_duty"] = v["i_peak"] * v["inductor"] * v["fsw"] / (needs.vout - needs.vin)


def _sense(needs: Needs, parts: Exact, v: Values) -> None:
    v["r_cs"] = sizing.r_cs(parts, v["i_peak"], needs.limit_factor)  # 5
    v["i_limit"] = chip.V_CS / v["r_cs"]  # 4
    v["p_cs"] = v["r_cs"] * v["i_peak"] ** 2 * v["duty"] / 3
    v["m_ramp"] = v["r_cs"] * (needs.vout - needs.vin) / (2 * v["inductor"])  # 6
    if needs.iramp is None:
        return
    v["r_sc"] = parts.resistor(v["m_ramp"] / needs.iramp)  # 7
    if needs.ioff is None:
        return
    ramp = v["i_ramp_peak"] = needs.ioff + v["duty"] * needs.iramp / v["fsw"]  # 8
    if ramp >= v["i_peak"]:
        raise UserError(
            f"the ramp's {show(ramp, 'A')} is not below the inductor's peak of "
            f"{show(v['i_peak'], 'A')} (equation 8). Check --iramp and --ioff"
        )
    left = chip.V_CS - v["r_sc"] * ramp
    if left <= 0:
        raise UserError(
            f"the ramp alone puts {show(v['r_sc'] * ramp, 'V')} on CS, not below the current "
            "limit's 500 mV (equation 9). Check --iramp and --ioff, or lower --inductor"
        )
    v["r_cs_adjusted"] = parts.resistor(left / (v["i_limit"] + ramp))  # 9
    v["i_limit_adjusted"] = left / v["r_cs_adjusted"] - ramp


def _input(needs: Needs, parts: Exact, v: Values) -> None:
    v["i_in"] = sizing.input_current(needs.vin, needs.vout, v["i_out"])
    v["fuse"] = sizing.fuse(needs.vin, needs.vout, v["i_out"])
    v["c_in"] = sizing.c_in(parts, *_point(v))


def _output(needs: Needs, parts: Exact, v: Values) -> None:
    wanted = needs.ripple or _RIPPLE_SHARE * needs.vout
    charge = chip.ripple_charge(*_point(v), v["inductor"])
    from_esr = (needs.esr or 0) * v["i_out"]
    v["c_out_min"] = charge / wanted  # 12
    if needs.cout is None and from_esr >= wanted:
        raise UserError(
            f"an ESR of {show(needs.esr or 0, 'Ω')} alone makes {show(from_esr, 'V')} of ripple, "
            f"not below the {show(wanted, 'V')} allowed (equation 11). Lower --esr, or raise "
            "--ripple"
        )
    dividers = (v["r_ovp_top"] + v["r_ovp_bottom"]) / 2
    if needs.cout is None:
        least = max(charge / (wanted - from_esr), sizing.HOLD_UP / dividers, _C_OUT_MIN)
        v["c_out"] = parts.capacitor(least, low=least)
    else:
        v["c_out"] = needs.cout
    highest = sizing.highest_of(v["v_out_trip"], needs.vin)
    per_ohm = sizing.discharge_per_ohm(highest, needs.vin, v["c_out"], v["c_in"])
    if r_bleed := sizing.bleeder(parts, per_ohm, dividers):
        v["r_bleed"] = r_bleed
    drain = sizing.parallel(dividers, r_bleed)
    v["t_bleed"], v["t_discharge"] = drain * v["c_out"], drain * per_ohm
    v["ripple"] = charge / v["c_out"] + from_esr  # 10, 11
    if needs.cout and needs.ripple and v["ripple"] > needs.ripple:
        raise UserError(
            f"--cout {show(needs.cout, 'F')} leaves {show(v['ripple'], 'V')} of ripple, above "
            f"--ripple {show(needs.ripple, 'V')} (equation 11). Raise one, or leave --cout out"
        )
    if needs.esr:
        v["ripple_esr"] = needs.esr * v["i_peak"]  # 13


def _ovp(needs: Needs, parts: Exact, v: Values) -> None:
    # The chip and the Pico each have a divider. A small string cannot feed two heavy ones.
    lightest = 2 * needs.vovp * (1 + DIVIDER_TOLERANCE) / (sizing.DIVIDER_LOAD_MAX * v["i_out"])
    least = min(max(lightest, _OVP_BOTTOM_MIN), 0.9 * _OVP_BOTTOM_MAX)
    bottoms = least, min(2 * least, _OVP_BOTTOM_MAX)
    # Up to the usual 1 V, rounding must not take the room that the watch needs above the string.
    most = sizing.highest_ovp(chip.V_OVP_TRIP, bottoms[1]) if needs.vovp <= 1 else 1.19
    top, bottom = parts.divider(min(needs.vovp, most) / needs.vout, 0, most / needs.vout, bottoms)
    v["r_ovp_top"], v["r_ovp_bottom"] = top, bottom
    ratio = bottom / (top + bottom)
    v["v_ovp"] = needs.vout * ratio
    v["v_out_trip"] = chip.V_OVP_TRIP / ratio
    v["v_out_short"] = chip.V_SHORT_TRIP / ratio


def _adc(needs: Needs, parts: Exact, v: Values) -> None:
    v["fbn_clamp"] = sizing.FBN_CLAMP
    v["r_adc"] = parts.resistor(sizing.R_ADC, low=sizing.R_ADC)
    v["i_clamp"] = (sizing.V_SENSE_SHORTED - pico.V_CLAMPED) / v["r_adc"]
    v["c_adc_max"] = _ADC_SETTLING / (5 * v["r_adc"])
    v["fbn_divider"] = 1.0
    if _OVERCURRENT * v["v_fbp"] > _ADC_TOP_V:
        v["r_adc_bottom"], v["fbn_divider"] = v["r_adc"], 2.0


def _plant(needs: Needs, parts: Exact, v: Values) -> None:
    lift = needs.vout - needs.vin
    if needs.led_resistance is not None and needs.leds:
        string = needs.led_resistance * needs.leds
    else:
        string = _LED_SLOPE_SHARE * needs.vout / needs.iout
    v["r_ac"] = v["r_fbn"] + string  # 27
    v["r_1"] = lift / v["i_out"]  # 22, 26
    v["r_eq"] = 1 / (1 / v["r_ac"] + 1 / v["r_1"])
    v["f_p"] = 1 / (2 * math.pi * ((needs.esr or 0) + v["r_eq"]) * v["c_out"])  # 25, 31
    if needs.esr:
        v["f_z_esr"] = 1 / (2 * math.pi * needs.esr * v["c_out"])  # 32
    v["f_rhpz"] = v["fsw"] / (math.pi * v["duty"])  # 33
    if needs.gi is not None:
        sense = v.get("r_cs_adjusted", v["r_cs"]) * needs.gi
        v["v_c"] = v["i_peak"] * sense  # 14, 16
        v["v_comp"] = v["v_c"] + chip.V_OS  # 15
        v["g_c"] = v["v_c"] * v["inductor"] * v["fsw"] / (lift * sense**2)  # 20, 21
        v["h_0"] = v["g_c"] * v["r_eq"]  # 29, 30


def _compensator(needs: Needs, parts: Exact, v: Values) -> None:
    if "v_comp" in v:
        most = v["c_comp_max"] = chip.I_EA * needs.soft_start / v["v_comp"]  # 17, 18
        v["c_comp"] = needs.ccomp or parts.capacitor(0.7 * most, high=most)  # 19
        if v["c_comp"] >= most:
            raise UserError(
                f"--ccomp {show(v['c_comp'], 'F')} is not below the {show(most, 'F')} that charges "
                f"within the soft start of {show(needs.soft_start, 's')} (equation 18). Lower it"
            )
    elif needs.ccomp is not None:
        v["c_comp"] = needs.ccomp
    else:
        return
    v["r_comp"] = parts.resistor(_rc(v["f_p"], v["c_comp"]))  # 34, 35
    v["f_z"] = _rc(v["r_comp"], v["c_comp"])  # 38
    # The datasheet does not place the second pole. Ours cancels the first zero above f_p.
    corner = min(v.get("f_z_esr", math.inf), v["f_rhpz"], v["fsw"] / 2)
    v["c_bw"] = needs.cbw or parts.capacitor(_rc(v["r_comp"], corner))
    v["f_p2"] = _rc(v["r_comp"], v["c_bw"])  # 37
    if needs.rea is not None:
        v["f_p1"] = _rc(needs.rea, v["c_comp"])  # 36


def _soft_start(needs: Needs, parts: Exact, v: Values) -> None:
    charging = sizing.charge_time(v["c_out"], needs.vin, needs.vout, v["i_out"])
    rise = longest = max(needs.soft_start, chip.SOFT_START)
    if "c_comp" in v:
        farads = v["c_comp"] + v["c_bw"]
        rise = sizing.comp_time(farads, v.get("v_comp", sizing.V_COMP_ASSUMED))
        # Without G_i, all that is known of COMP is that the chip runs on 5 V.
        longest = sizing.comp_time(farads, v.get("v_comp", chip.V_REF / _SOFT_START_ALLOWANCE))
    v["t_start"] = rise + charging
    if v["t_start"] * sizing.SOFT_START_MARGIN > _SOFT_START_LIMIT_MAX:
        lower = "--cout, or raise --ripple" if charging > rise else "--soft-start, --ccomp or --cbw"
        raise UserError(
            f"the start would take {show(v['t_start'], 's')} of on-time, and the watch can wait "
            f"for {show(_SOFT_START_LIMIT_MAX / sizing.SOFT_START_MARGIN, 's')} with a margin. "
            f"Lower {lower}"
        )
    # The datasheet also calls soft start a fixed number of cycles, so 30 ms is always allowed.
    allowed = _SOFT_START_ALLOWANCE * max(longest + charging, chip.SOFT_START)
    v["t_start_limit"] = min(math.ceil(round(allowed * 1e3, 6)) / 1e3, _SOFT_START_LIMIT_MAX)


def _rc(one: float, other: float) -> float:
    """Of an RC corner's resistance, capacitance and frequency: the third from the other two."""
    return 1 / (2 * math.pi * one * other)
