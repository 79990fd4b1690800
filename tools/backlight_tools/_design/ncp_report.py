"""Turns NCP5008/NCP5009 requirements into a design: what is shown and put in a board file."""

from .._boards.units import show
from .._circuit import ncp_chip as chip
from .._circuit.part import ZENER_TOLERANCE
from .._circuit.standard import Exact, Standard
from ..errors import UserError
from . import board_file
from .board_file import Amount, Checker, amounts
from .ncp import Needs, solve
from .result import Design, Row, Values, columns

_SECTIONS = {
    "LED current": (
        Row("r_iref", "Ω", "R1, Iref to ground"),
        Row("i_ref", "A", "2.5 µA to 65 µA"),
        Row("i_led", "A", "estimate, at the top level and mid-battery"),
        Row("i_led_min", "A", "estimate, lowest over the battery's range"),
        Row("i_led_max", "A", "estimate, highest"),
        Row("r_ballast", "Ω", "in series with each string"),
        Row("i_led_one_open", "A", "estimate, highest, in each other string if one opens"),
        Row("i_load", "A", "estimate, highest, in all strings together"),
        Row("i_led_margin", "A", "left below 75 mA"),
        Row("i_bat", "A", "estimate, from the battery"),
        Row("i_led_1000lx", "A", "estimate, with the phototransistor at 1000 lx"),
        Row("lux_dark", "lx", "the ambient light at which it goes out"),
    ),
    "Inductor": (
        Row("inductor", "H", "L1 to L2"),
        Row("i_peak", "A", "set peak at the top level"),
        Row("i_saturation", "A", "least rating: the peak with the comparator's delay and 5 %"),
        Row("i_peak_margin", "A", "left below 400 mA"),
        Row("fsw", "Hz", "estimate, at the top level"),
    ),
    "Voltage": (
        Row("v_out", "V", "estimate, highest"),
        Row("v_out_margin", "V", "left below 15 V"),
        Row("clamp", "V", "across the LEDs, for an open string: 2 %"),
    ),
    "Protection": (
        Row("fuse", "A", "fast, in the battery's lead"),
        Row("pull_up", "Ω", "CS to 3.3 V, for a Pico in reset"),
        Row("r_clock", "Ω", "in series with CLOCK"),
        Row("r_photo", "Ω", "in series with the phototransistor"),
    ),
    "Heat": (
        Row("p_chip_typical", "W", "estimate, in a typical chip"),
        Row("p_chip", "W", "estimate, in a chip of the highest resistance"),
        Row("p_margin", "W", "left before the junction reaches 125 °C"),
        Row("t_junction", "°C", "at 200 °C/W"),
    ),
}


def design(name: str, needs: Needs, series: str, findings: Checker) -> Design:
    exact, standard = solve(needs, Exact()), solve(needs, Standard(series))
    low, high = needs.vbat
    levels = _levels(needs, standard)
    battery = show(low, "V") + (f" to {show(high, 'V')}" if high > low else "")
    load = f"{needs.strings} strings of " * (needs.strings > 1) + f"{needs.leds} LEDs"
    return Design(
        chip=name,
        title=f"{name}: {load} at {show(needs.iled, 'A')} from {battery}, in air at "
        f"{needs.ambient:g} °C.",
        sections=_SECTIONS,
        exact=exact,
        standard=standard,
        board=_board(name, needs, standard),
        warnings=_warnings(name, needs, standard, findings),
        notes=[
            f"Standard is what {series} resistors give.",
            "The datasheet gives the inductor's peak only. LED current is our estimate, not "
            "measured on a chip, and is least certain at LOCAL and B1.",
        ],
        more_table=_level_table(needs, levels),
        more_json={"levels": _levels(needs, exact), "standard_levels": levels},
    )


def _levels(needs: Needs, v: Values) -> dict[str, Values]:
    levels = {}
    for level in ["LOCAL"] if needs.local else chip.LEVELS:
        points = [needs.point(vbat, v["i_ref"], level) for vbat in needs.batteries]
        levels[level] = {
            "i_peak": chip.peak(v["i_ref"], level),
            "i_led": points[1].i_led,
            "i_led_low_battery": points[0].i_led,
            "i_led_high_battery": points[2].i_led,
        }
    return levels


def _level_table(needs: Needs, levels: dict[str, Values]) -> list[str]:
    keys = dict(
        zip(needs.batteries, ("i_led_low_battery", "i_led", "i_led_high_battery"), strict=True)
    )
    cells = [["  Level", "Peak", *(f"LED at {show(vbat, 'V')}" for vbat in keys), "Share"]]
    for level, v in levels.items():
        share = 100 * v["i_led"] / levels[needs.top]["i_led"]
        currents = (show(v[key], "A") for key in ("i_peak", *keys.values()))
        cells.append([f"  {level}", *currents, f"{share:.0f} %"])
    return ["", "Inductor peak and estimated LED current, with the standard R1", *columns(cells)]


def _board(name: str, needs: Needs, v: Values) -> dict[str, object]:
    is_typical = needs.inductor_resistance == chip.R_INDUCTOR
    return {
        "chip": name,
        "cs": "GP10",
        "clock": None if needs.local else "GP11",
        "local": None if needs.local else "GP12",
        "photo": Amount(needs.photo, "A") if needs.photo else None,
        "r_iref": Amount(v["r_iref"], "Ω"),
        "vbat": " to ".join(str(Amount(vbat, "V")) for vbat in sorted(set(needs.vbat))),
        "leds": needs.leds,
        "strings": needs.strings if needs.strings > 1 else None,
        "led_vf": Amount(needs.led_vf, "V"),
        "inductor": Amount(needs.inductor, "H"),
        "r_inductor": None if is_typical else Amount(needs.inductor_resistance, "Ω"),
        "clamp": Amount(v["clamp"], "V"),
        "clamp_tolerance": Amount(100 * ZENER_TOLERANCE, "%"),
        "fuse": Amount(v["fuse"], "A"),
        "level_shifter": True,
        "local_switch": None if needs.local else True,
        **amounts(v, "Ω", "pull_up", "r_clock", "r_photo", "r_ballast"),
    }


def _warnings(name: str, needs: Needs, v: Values, findings: Checker) -> list[str]:
    found = board_file.check(_board(name, needs, v), findings)
    for finding in found:
        # The chip itself works at such a supply: it is our level shifter that does not.
        if finding.is_error and finding.rule != "logic-level":
            raise UserError(f"the design would fail `check`: {board_file.sentence(finding)}")
    return [board_file.sentence(finding) for finding in found]
