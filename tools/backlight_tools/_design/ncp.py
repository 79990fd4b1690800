"""From a battery, a string and a wanted LED current to an NCP5008's R1 and its margins."""

import math
from dataclasses import dataclass, replace

from .._boards.units import show
from .._circuit import ncp_chip as chip
from .._circuit import ncp_sizing as sizing
from .._circuit import pico
from .._circuit.finding import above, against
from .._circuit.ncp_stage import Point, Stage, real_peak
from .._circuit.part import RESISTOR_TOLERANCE
from .._circuit.standard import Exact
from ..errors import UserError
from .limits import require
from .result import Values


@dataclass(frozen=True, kw_only=True)
class Needs:
    """The requirements, named as the options are. `vbat` is the lowest and the highest."""

    vbat: tuple[float, float]
    leds: int
    iled: float
    strings: int = 1
    led_vf: float = 3.4
    inductor: float = chip.INDUCTOR
    inductor_resistance: float = chip.R_INDUCTOR
    ambient: float = chip.T_AMBIENT_MAX
    local: bool = False
    photo: float | None = None

    @property
    def top(self) -> str:
        """The level that gives the wanted current."""
        return "LOCAL" if self.local else "B7"

    @property
    def batteries(self) -> tuple[float, float, float]:
        """The lowest, the middle and the highest."""
        return self.vbat[0], sum(self.vbat) / 2, self.vbat[1]

    def stage(self, vbat: float) -> Stage:
        return Stage(
            vbat=vbat,
            leds=self.leds,
            led_vf=self.led_vf,
            inductor=self.inductor,
            r_inductor=self.inductor_resistance,
            strings=self.strings,
            r_ballast=sizing.ballast(self.leds) if self.strings > 1 else 0.0,
        )

    def point(self, vbat: float, i_ref: float, level: str) -> Point:
        """The estimate at one battery voltage. Raises UserError where there is no regulation."""
        stage = self.stage(vbat)
        if point := stage.point(i_ref, level):
            return point
        peak = real_peak(chip.peak(i_ref, level), vbat, self.inductor, stage.r_on)
        if peak > stage.i_reach:
            raise UserError(
                f"the inductor must reach {show(peak, 'A')}, but {show(vbat, 'V')} drives "
                f"{show(stage.i_reach, 'A')} at most through it and the chip. Lower --iled or "
                "--inductor-resistance"
            )
        raise UserError(
            f"at {level} the string is not above the battery's {show(vbat, 'V')}: a boost only "
            "steps up. Raise --leds"
        )


def solve(needs: Needs, parts: Exact) -> Values:
    """R1 for the wanted current at the middle of the battery's range, and the worst margins."""
    _refuse_impossible(needs)
    # Rounding keeps Iref within the chip's range at the chip's and the resistor's tolerances.
    lowest = chip.V_REF_MAX / chip.I_REF_MAX / (1 - RESISTOR_TOLERANCE)
    highest = chip.V_REF_MIN / chip.I_REF_MIN / (1 + RESISTOR_TOLERANCE)
    r_iref = parts.resistor(chip.V_REF / _i_ref_for(needs), lowest, highest)
    i_ref = chip.V_REF / r_iref
    points = [needs.point(vbat, i_ref, needs.top) for vbat in needs.batteries]
    i_peak, i_load, v_out, p_chip = (
        max(getattr(point, name) for point in points)
        for name in ("i_peak", "i_load", "v_out", "p_chip")
    )
    p_max = (chip.T_JUNCTION_MAX - needs.ambient) / chip.THETA_JA
    for what, value, limit, unit, fix in (
        ("the inductor's peak", i_peak, chip.I_PEAK_MAX, "A", "raise --inductor"),
        ("the LED current", i_load, chip.I_LOAD_MAX, "A", "narrow --vbat"),
        ("the output", v_out, chip.V_OUT_MAX, "V", "lower --leds"),
        ("the heat in the chip", p_chip, p_max, "W", "lower --ambient"),
    ):
        if above(value, limit):
            raise UserError(
                f"we estimate {what} at up to {against(value, limit, unit)}, above the limit of "
                f"{show(limit, unit)}. Lower --iled, or {fix}"
            )
    hottest = max(sizing.highest_heat(needs.stage(v), i_ref, needs.top) for v in needs.batteries)
    v = {
        "r_iref": r_iref,
        "i_ref": i_ref,
        "i_led": points[1].i_led,
        "i_led_min": min(point.i_led for point in points),
        "i_led_max": i_load / needs.strings,
        "i_led_margin": chip.I_LOAD_MAX - i_load,
        "i_bat": max(point.i_bat for point in points),
        "inductor": needs.inductor,
        "i_peak": chip.peak(i_ref, needs.top),
        "i_saturation": i_peak * (1 + chip.CURRENT_TOLERANCE),
        "i_peak_margin": chip.I_PEAK_MAX - i_peak,
        "fsw": points[1].fsw,
        "v_out": v_out,
        "v_out_margin": chip.V_OUT_MAX - v_out,
        "clamp": sizing.clamp_for(v_out, i_peak * (1 + chip.CURRENT_TOLERANCE)),
        "fuse": sizing.fuse(i_ref, needs.top),
        "p_chip_typical": p_chip,
        "p_chip": hottest,
        "p_margin": p_max - hottest,
        "t_junction": needs.ambient + chip.THETA_JA * hottest,
        "pull_up": pico.PULL,
    }
    if needs.strings > 1:
        stage = needs.stage(needs.batteries[2])
        v["r_ballast"], v["i_load"] = stage.r_ballast, i_load
        fewer = replace(stage, strings=needs.strings - 1).point(i_ref, needs.top)
        v["i_led_one_open"] = fewer.i_led if fewer else i_load / (needs.strings - 1)
    if not needs.local:
        v["r_clock"] = sizing.R_CLOCK
    if needs.photo:
        v["r_photo"] = sizing.R_PHOTO
        drawn = min(needs.photo, chip.V_REF / v["r_photo"])
        dimmed = needs.stage(needs.batteries[1]).point(i_ref - drawn, needs.top)
        v["i_led_1000lx"] = dimmed.i_led if dimmed else 0.0
        v["lux_dark"] = 1000 * i_ref / needs.photo
    return v


def _refuse_impossible(needs: Needs) -> None:
    for vbat in needs.vbat:
        require("--vbat", vbat, chip.VBAT_MIN, chip.VBAT_MAX, "V", "the supply")
    require("--photo", needs.photo or 0, 0, chip.I_PHOTO_MAX, "A", "the PHOTO pin")
    require("--ambient", needs.ambient, chip.T_AMBIENT_MIN, chip.T_AMBIENT_MAX, "°C", "the air")
    total = needs.iled * needs.strings
    require("--iled × --strings", total, 0, chip.I_LOAD_MAX, "A", "the load")
    volts = needs.leds * needs.led_vf
    string = f"{needs.leds} × {show(needs.led_vf, 'V')} is {against(volts, chip.V_OUT_MAX, 'V')}"
    if above(volts, chip.V_OUT_MAX):
        raise UserError(f"a string of {string}, above the chip's 15 V. Lower --leds")
    if volts <= needs.vbat[1]:
        raise UserError(
            f"a string of {string}, not above the battery's {show(needs.vbat[1], 'V')}: a boost "
            "only steps up. Raise --leds"
        )


def _i_ref_for(needs: Needs) -> float:
    """The least Iref that gives the wanted current. Past a crest, more gives less."""
    vbat = needs.batteries[1]
    stage = needs.stage(vbat)

    def i_led(i_ref: float) -> float:
        point = stage.point(i_ref, needs.top)
        return point.i_led if point else 0.0

    span = chip.I_REF_MAX / chip.I_REF_MIN
    steps = [chip.I_REF_MIN * math.pow(span, n / 100) for n in range(101)]
    currents = [i_led(i_ref) for i_ref in steps]
    first = next((n for n, current in enumerate(currents) if current >= needs.iled), None)
    wanted = f"--iled {show(needs.iled, 'A')}"
    if first is None:
        bound = "Iref at its limit of 65 µA"
        if max(currents) > currents[-1] or not any(currents):
            bound = "the resistance of the chip and the inductor"
        raise UserError(
            f"{wanted} is out of reach: with {bound}, we estimate {show(max(currents), 'A')} at "
            f"most from {show(vbat, 'V')}. Lower --iled or --leds"
            f"{' or --strings' * (needs.strings > 1)}{', or leave out --local' * needs.local}"
        )
    if first == 0:
        raise UserError(
            f"{wanted} is below the {show(currents[0], 'A')} that we estimate with Iref at its "
            "limit of 2.5 µA. Raise --iled, and dim with the driver"
        )
    low, high = steps[first - 1], steps[first]
    for _ in range(30):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if i_led(middle) < needs.iled else (low, middle)
    return high
