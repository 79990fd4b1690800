"""Rules on the parts that protect an NCP5008 or NCP5009."""

from .._boards.units import show
from .._circuit import ncp_chip as chip
from .._circuit import ncp_sizing as sizing
from .._circuit.finding import Findings, above, against, error, warning, within
from .._circuit.part import RESISTOR_TOLERANCE, SCHOTTKY_V, ZENER_TOLERANCE
from ..board import NcpLight
from .fuse import too_small

_RISE = 2.2  # time constants from 10 % to 90 %
_TRACK_F = 15e-12  # beside the pin's own


def rules(light: NcpLight) -> Findings:
    for rule in (_clamp, _ballast, _photo, _clock, _fuse):
        yield from rule(light)


def _safe_clamp(light: NcpLight, peak: float) -> str:
    """The fix: a clamp that suits the string and L2, with fewer LEDs if there is none."""
    leds, each, fewer = light.leds or 0, light.led_vf or 0, ""

    def is_safe(count: int) -> bool:
        l2 = sizing.highest_l2(sizing.clamp_for(count * each, peak), ZENER_TOLERANCE, peak)
        return l2 <= chip.V_L2_ABSOLUTE

    if not is_safe(leds):
        if not (leds := next(filter(is_safe, range(leds, 0, -1)), 0)):
            return "Use LEDs of a lower voltage: no Zener diode fits between this string and 16 V"
        fewer = f"No Zener diode fits between this string and 16 V, but {leds} LEDs are safe. "
    clamp = sizing.clamp_for(leds * each, peak)
    diodes = " in series with one of ".join(show(volts, "V") for volts in sizing.zeners(clamp))
    lines = f'{f"leds = {leds}, " * bool(fewer)}clamp = "{show(clamp, "V")}"'
    return (
        f"{fewer}Use a Zener diode of {diodes}, 2 % and 1 W, and write {lines} and "
        'clamp_tolerance = "2 %"'
    )


def _clamp(light: NcpLight) -> Findings:
    if light.clamp is None:
        return
    clamp = f"clamp is {show(light.clamp, 'V')}"
    tolerance = sizing.clamp_tolerance(light)
    string = (light.leds or 0) * (light.led_vf or 0)
    peak = sizing.switched_peak(light)
    fix = _safe_clamp(light, peak)
    if above(l2 := light.clamp + SCHOTTKY_V, chip.V_L2_ABSOLUTE):
        volts = against(l2, chip.V_L2_ABSOLUTE, "V")
        problem = (
            f"{clamp}, so an open string puts {volts} on L2, above its absolute maximum of 16 V"
        )
        yield error(light, "clamp", problem, fix)
    elif light.clamp <= string <= chip.V_OUT_MAX:
        problem = f"{clamp}, not above the string's {show(string, 'V')}: it takes the current"
        yield error(light, "clamp", problem, fix)
    elif above(l2 := sizing.highest_l2(light.clamp, tolerance, peak), chip.V_L2_ABSOLUTE):
        yield warning(
            light,
            "clamp",
            f"{clamp}, so at a tolerance of {100 * tolerance:g} % and 85 °C an open string puts "
            f"{against(l2, chip.V_L2_ABSOLUTE, 'V')} on L2, above its absolute maximum of 16 V",
            fix,
        )
    elif (lowest := light.clamp * (1 - tolerance)) <= string <= chip.V_OUT_MAX:
        yield warning(
            light,
            "clamp",
            f"{clamp}, so at a tolerance of {100 * tolerance:g} % it can take the current from "
            f"{show(lowest, 'V')}, not above the string's {show(string, 'V')}",
            fix,
        )


def _ballast(light: NcpLight) -> Findings:
    if not (light.r_ballast and light.leds):
        return
    if above(least := sizing.BALLAST_PER_LED * light.leds / 2, light.r_ballast):
        yield warning(
            light,
            "ballast",
            f"r_ballast is {against(light.r_ballast, least, 'Ω')}, below {show(least, 'Ω')}: "
            "strings of unlike LEDs then differ in current",
            f"Use {show(sizing.ballast(light.leds), 'Ω')}",
        )


def _photo(light: NcpLight) -> Findings:
    if light.photo is None:
        return
    fix = "Shade the phototransistor, or use a less sensitive one"
    i_ref = sizing.top_i_ref(light)
    most = light.r_photo and chip.V_REF_MAX / light.r_photo / (1 - RESISTOR_TOLERANCE)
    if light.r_photo and most and above(most, chip.I_PHOTO_MAX):
        yield (error if above(min(light.photo, most), chip.I_PHOTO_MAX) else warning)(
            light,
            "photo",
            f"r_photo is {show(light.r_photo, 'Ω')}, so bright light can draw "
            f"{against(most, chip.I_PHOTO_MAX, 'A')} from PHOTO, above the chip's 65 µA",
            f"Use an r_photo of {show(sizing.R_PHOTO, 'Ω')}",
        )
    elif not most and above(light.photo, chip.I_PHOTO_MAX):
        yield from within(light, "photo", "photo", light.photo, (0, chip.I_PHOTO_MAX), "A", fix)
    elif min(light.photo, most or light.photo) >= i_ref:
        yield warning(
            light,
            "photo",
            f"photo is {show(light.photo, 'A')}, not below Iref, {show(i_ref, 'A')}: the light "
            f"goes out at {1000 * i_ref / light.photo:.0f} lx",
            fix,
        )


def _clock(light: NcpLight) -> Findings:
    if light.clock is None or light.r_clock is None:
        return
    resistor, fix = f"r_clock is {show(light.r_clock, 'Ω')}", f"Use {show(sizing.R_CLOCK, 'Ω')}"
    fastest = _RISE * light.r_clock * (1 - RESISTOR_TOLERANCE) * chip.C_INPUT
    slowest = _RISE * light.r_clock * (1 + RESISTOR_TOLERANCE) * (chip.C_INPUT + _TRACK_F)
    if above(chip.CLOCK_EDGE_MIN, fastest):
        edge = against(fastest, chip.CLOCK_EDGE_MIN, "s")
        problem = f"{resistor}, so an edge can take {edge}, under the datasheet's 10 ns"
        yield warning(light, "clock-edge", problem, fix)
    elif above(slowest, pulse := 0.5 / chip.CLOCK_MAX):
        edge = against(slowest, pulse, "s")
        problem = (
            f"{resistor}, so an edge can take {edge}, longer than the shortest pulse of 100 ns"
        )
        yield warning(light, "clock-edge", problem, fix)


def _fuse(light: NcpLight) -> Findings:
    i_ref, level = sizing.top_i_ref(light), sizing.top_level(light)
    yield from too_small(light, sizing.top_current(light))
    if not (light.fuse and light.vbat):
        return
    ohms = sizing.R_FUSE_MAX + chip.R_SENSE + sizing.r_inductor(light)
    shorted = (light.vbat - SCHOTTKY_V) / ohms
    if shorted < 2 * light.fuse and light.fuse > (right := sizing.fuse(i_ref, level)):
        yield warning(
            light,
            "fuse",
            f"the fuse is {show(light.fuse, 'A')}, and a shorted string draws {show(shorted, 'A')} "
            "through the chip, less than twice that: the fuse may not open",
            f"Use a fuse of {show(right, 'A')}",
        )
