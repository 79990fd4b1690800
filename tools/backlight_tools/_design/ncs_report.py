"""Turns NCS29001 requirements into a design: what is refused, shown and put in a board file."""

from .._boards.units import show
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit import pico
from .._circuit.standard import Exact, Standard
from ..errors import UserError
from . import board_file
from .board_file import Amount, Checker, amounts
from .limits import require
from .ncs import Needs, solve
from .result import Design, Row, Values

_PHASE_MARGIN_MIN = 45

_SECTIONS = {
    "Power stage": (
        Row("r_t", "Ω", "RT to ground (39)"),
        Row("fsw", "Hz", "switching frequency, ±10 %"),
        Row("l_max", "H", "the inductor must be smaller (1)"),
        Row("inductor", "H", "must not saturate below i_limit"),
        Row("duty", "%", "the switch's (2)"),
        Row("diode_duty", "%", "the diode's (11)"),
        Row("i_peak", "A", "in the inductor (3)"),
    ),
    "Supply": (
        Row("i_in", "A", "mean, while PWMin is high, at 85 % efficiency"),
        Row("fuse", "A", "slow, in the inductor's supply"),
        Row("c_in", "F", "the inductor's supply to PGND"),
    ),
    "Current sense": (
        Row("r_cs", "Ω", "the switch's source to PGND (5)"),
        Row("i_limit", "A", "current limit (4)"),
        Row("p_cs", "W", "heat in r_cs"),
        Row("m_ramp", "V/s", "compensation ramp (6)"),
        Row("r_sc", "Ω", "r_cs to the CS pin (7)", "--iramp"),
        Row("i_ramp_peak", "A", "ramp current at turn-off (8)", "--iramp and --ioff"),
        Row("r_cs_adjusted", "Ω", "fit this as r_cs beside r_sc (9)", "--iramp and --ioff"),
        Row("i_limit_adjusted", "A", "current limit with both", "--iramp and --ioff"),
    ),
    "Output": (
        Row("c_out_min", "F", "for the ripple allowed, without ESR (12)"),
        Row("c_out", "F", "what must be left at the output's DC bias"),
        Row("ripple", "V", "peak to peak (10, 11)"),
        Row("ripple_esr", "V", "step across the ESR (13)", "--esr"),
        Row("r_bleed", "Ω", "across the output, which the dividers alone drain too slowly"),
        Row("t_bleed", "s", "time constant in which c_out drains"),
        Row("t_discharge", "s", "at most, from the supply going off until the output is at 60 V"),
    ),
    "LED current": (
        Row("r_fbp_top", "Ω", "VREF to FBP"),
        Row("r_fbp_bottom", "Ω", "FBP to ground"),
        Row("v_fbp", "V", "the reference for FBN"),
        Row("r_fbn", "Ω", "FBN to ground"),
        Row("i_out", "A", "in the LEDs while PWMin is high"),
        Row("p_fbn", "W", "heat in r_fbn"),
    ),
    "Protection": (
        Row("r_ovp_top", "Ω", "output to OVP, and a twin for the ADC"),
        Row("r_ovp_bottom", "Ω", "OVP to ground, and a twin for the ADC"),
        Row("v_ovp", "V", "on OVP when lit"),
        Row("v_out_trip", "V", "over-voltage: rate switches, diode and c_out above it"),
        Row("v_out_short", "V", "below it the output counts as shorted"),
        Row("fbn_clamp", "V", "Zener on the FBN pin, behind 1 kΩ, for a shorted string"),
    ),
    "ADC inputs": (
        Row("r_adc", "Ω", "r_fbn to FBN's ADC pin, then a BAS70 to 3.3 V"),
        Row("r_adc_bottom", "Ω", "FBN's ADC pin to ground"),
        Row("fbn_divider", "", "FBN over what the ADC reads"),
        Row("i_clamp", "A", "in the diode if the string shorts"),
        Row("c_adc_max", "F", "most on FBN's ADC pin, diode included"),
    ),
    "Loop": (
        Row("r_ac", "Ω", "the load's dynamic resistance (27)"),
        Row("r_1", "Ω", "the stage's output resistance (22, 26)"),
        Row("r_eq", "Ω", "both in parallel (25)"),
        Row("f_p", "Hz", "output pole (31)"),
        Row("f_z_esr", "Hz", "ESR zero (32)", "--esr"),
        Row("f_rhpz", "Hz", "right-half-plane zero (33)"),
        Row("v_c", "V", "control voltage (14, 16)", "--gi"),
        Row("v_comp", "V", "on COMP (15)", "--gi"),
        Row("g_c", "A/V", "output current per control volt (20, 21)", "--gi"),
        Row("h_0", "", "control-to-output gain (29, 30)", "--gi"),
        Row("c_comp_max", "F", "for the soft start (17, 18)", "--gi"),
        Row("c_comp", "F", "COMP to ground, in series with r_comp (19)", "--gi or --ccomp"),
        Row("r_comp", "Ω", "puts f_z on f_p (34, 35)", "--gi or --ccomp"),
        Row("c_bw", "F", "COMP to ground", "--gi or --ccomp"),
        Row("f_z", "Hz", "compensator's zero (38)", "--gi or --ccomp"),
        Row("f_p1", "Hz", "dominant pole (36)", "--rea, with --gi or --ccomp"),
        Row("f_p2", "Hz", "second pole (37)", "--gi or --ccomp"),
        Row("f_cross", "Hz", "the loop's crossover", "--gi and --gm"),
        Row("phase_margin", "°", "at the crossover", "--gi and --gm"),
    ),
    "Soft start": (
        Row("t_start", "s", "on-time until the string is lit (17)"),
        Row("t_start_limit", "s", "on-time that the watch allows: limits.soft_start_ms"),
    ),
}


def design(needs: Needs, series: str, findings: Checker) -> Design:
    _refuse_impossible(needs)
    exact, standard = solve(needs, Exact()), solve(needs, Standard(series))
    # Rounding can move a result across the edge of existing, such as a crossover at fsw / 2.
    if ("f_cross" in exact) != ("f_cross" in standard):
        for values in (exact, standard):
            values.pop("f_cross", None)
            values.pop("phase_margin", None)
    if "r_bleed" in standard:
        exact.setdefault("r_bleed", standard["r_bleed"])
    else:
        exact.pop("r_bleed", None)
    board = _board(needs, standard)
    warnings = board_file.review(board, findings)
    if needs.gm and needs.gi and "f_cross" not in standard:
        warnings.append("the loop's gain does not cross 0 dB below fsw / 2. Check --gm and --rea.")
    elif standard.get("phase_margin", 90) < _PHASE_MARGIN_MIN:
        warnings.append(
            f"the phase margin is {standard['phase_margin']:.0f}°, below 45°. Lower --cbw."
        )
    return Design(
        chip="NCS29001",
        title=f"NCS29001: {show(needs.vin, 'V')} to {show(needs.vout, 'V')} at "
        f"{show(needs.iout, 'A')}. Brackets give the datasheet's equation numbers.",
        sections=_SECTIONS,
        exact=exact,
        standard=standard,
        board=board,
        warnings=warnings,
        notes=_notes(needs, exact, series),
    )


def _refuse_impossible(needs: Needs) -> None:
    require("--vin", needs.vin, chip.SUPPLY_MIN, chip.SUPPLY_MAX, "V", "the inductor's supply")
    if needs.vout <= needs.vin:
        raise UserError(
            f"--vout {show(needs.vout, 'V')} is not above --vin {show(needs.vin, 'V')}: "
            "a boost only steps up"
        )
    require("--vout", needs.vout, chip.V_OUT_MIN, chip.V_OUT_MAX, "V", "the output")
    ratio = needs.vout / needs.vin
    require("--vout / --vin", ratio, 1, chip.RATIO_MAX, "", "the step-up ratio", _in_reach(needs))
    require("--fsw", needs.fsw, chip.FSW_MIN, chip.FSW_MAX, "Hz", "the switching frequency")
    require("--vcc", needs.vcc, chip.VCC_MIN, chip.VCC_MAX, "V", "the VIN pin")
    if needs.led_resistance is not None and needs.leds is None:
        raise UserError("--led-resistance is one LED's, so it needs --leds")


def _in_reach(needs: Needs) -> str:
    """The supplies that give the wanted output, and the outputs that the supply gives."""
    least = needs.vout / chip.RATIO_MAX
    low, high = chip.paired_supplies(needs.vout)
    fix = f"Give --vin {show(max(low, least), 'V', 4)} to {show(high, 'V')}"
    if least < low:
        fix += f", or from {show(least, 'V', 4)} with a warning"
    if (most := needs.vin * chip.RATIO_MAX) >= chip.V_OUT_MIN:
        fix += f", or lower --vout to {show(most, 'V', 4)} at most"
    return fix


def _board(needs: Needs, v: Values) -> dict[str, object]:
    return {
        "chip": "NCS29001",
        "stby": "GP8",
        "pwm": "GP9",
        "ovp": "GP26",
        "fbn": "GP27",
        "supply": Amount(needs.vin, "V"),
        "vcc": Amount(needs.vcc, "V"),
        "v_out": Amount(needs.vout, "V"),
        "i_out": Amount(v["i_out"], "A"),
        "leds": needs.leds,
        "v_fbp": Amount(v["v_fbp"], "V"),
        **amounts(v, "Ω", "r_fbp_top", "r_fbp_bottom", "r_fbn", "r_ovp_top", "r_ovp_bottom"),
        "twin_divider": True,
        "fuse": Amount(v["fuse"], "A"),
        "inductor": Amount(v["inductor"], "H"),
        "fsw": Amount(v["fsw"], "Hz"),
        "r_cs": Amount(v.get("r_cs_adjusted", v["r_cs"]), "Ω"),
        **amounts(v, "Ω", "r_t", "r_sc", "r_comp", "r_bleed"),
        **amounts(v, "F", "c_in", "c_out", "c_comp", "c_bw"),
        **amounts(v, "V", "v_comp", "fbn_clamp"),
        "r_pwmout": Amount(sizing.R_PWMOUT, "Ω"),
        "r_gate": Amount(sizing.R_GATE, "Ω"),
        "r_vin": Amount(sizing.R_VIN, "Ω"),
        "vcc_diode": True,
        "c_ovp": Amount(sizing.C_OVP, "F"),
        "level_shifter": True,
        "pulse_guard": True,
        "pull_up": Amount(pico.PULL, "Ω"),
        "pull_down": Amount(pico.PULL, "Ω"),
        "r_adc": Amount(v["r_adc"], "Ω"),
        "adc_clamp": True,
        "adc_leakage": Amount(sizing.ADC_LEAKAGE, "A"),
        "fbn_divider": 2 if "r_adc_bottom" in v else None,
        "limits": {"soft_start_ms": round(v["t_start_limit"] * 1e3)},
    }


def _notes(needs: Needs, v: Values, series: str) -> list[str]:
    notes = [f"Standard is what {series} resistors and E6 capacitors give."]
    if "r_fbp_top" not in v:
        notes.append("Ground FBP: that selects the internal 0.8 V.")
    if needs.led_resistance is None:
        notes.append(
            "The loop assumes that the string's dynamic resistance is a tenth of its V / I. "
            "Give --leds and --led-resistance for yours."
        )
    if "c_comp" in v and needs.gi is None:
        notes.append(
            "Without --gi, t_start takes COMP to settle at 1.7 V, and the watch allows for 5 V."
        )
    if "f_cross" in v and needs.rea is None:
        notes.append("Without --rea, the loop takes the error amplifier as an ideal integrator.")
    return notes
