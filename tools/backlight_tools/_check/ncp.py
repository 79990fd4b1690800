"""Rules from the NCP5008/NCP5009 datasheet."""

from dataclasses import replace

from .._boards.units import show
from .._circuit import ncp_chip as chip
from .._circuit import ncp_sizing as sizing
from .._circuit import pico
from .._circuit.finding import Finding, Findings, above, against, error, unchecked, warning, within
from .._circuit.ncp_stage import real_peak
from .._circuit.part import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCE
from .._circuit.standard import at_least, at_most
from ..board import NcpLight
from . import ncp_parts

_TYPICAL_HIGH = 0.6  # of Vbat: where an input flips in practice
_GLOW = 0.75  # of an LED's rated voltage: where it starts to show
_SETTLING_SHARE_MAX = 0.2
_OVERSHOOT_MAX = 0.05  # amperes that the comparator's delay adds: about two levels at 30 kΩ
_R_IREF_FIX = "Use an r_iref of 20 kΩ to 475 kΩ"
_SHIFTER_FIX = "or fit the level shifter and write level_shifter = true"

_NEEDS = {
    "supply and logic levels": ("vbat",),
    "string voltage": ("leds", "led_vf"),
    "load current and heat": ("vbat", "leds", "led_vf", "inductor"),
    "over-voltage clamp": ("clamp",),
    "levels in reset": ("pull_up",),
}


def rules(light: NcpLight) -> Findings:
    """What holds at either end of the battery's range. Each cause is named once."""
    ends = [replace(light, vbat=vbat, vbat_low=vbat) for vbat in light.batteries] or [light]
    found = [finding for end in ends for finding in _at_one_voltage(end)]
    said: dict[tuple[str, str], Finding] = {}
    for finding in sorted(found, key=lambda finding: not finding.is_error):
        fix = "" if finding.rule in ("dissipation", "clamp", "stall") else finding.fix
        said.setdefault((finding.rule, fix), finding)
    yield from said.values()
    yield from unchecked(light, _NEEDS)


def _at_one_voltage(light: NcpLight) -> Findings:
    for rule in (_supply, _rail, _pull_up, _i_ref, _peak, _stall, _inductor, _string, _load):
        yield from rule(light)
    yield from _dimming(light)
    yield from ncp_parts.rules(light)


def _string_volts(light: NcpLight) -> float | None:
    return light.leds * light.led_vf if light.leds and light.led_vf else None


def _supply(light: NcpLight) -> Findings:
    vbat = light.vbat
    if vbat is None:
        return
    fix = "Supply it with 3 V to 4.7 V, which also suits the Pico's pins"
    yield from within(light, "supply", "vbat", vbat, (chip.VBAT_MIN, chip.VBAT_MAX), "V", fix)
    if light.level_shifter:
        if above(vbat, sizing.SHIFTER_VBAT_MAX):
            shown = against(vbat, sizing.SHIFTER_VBAT_MAX, "V")
            problem = f"vbat is {shown}, above the 5.5 V that the level shifter takes"
            yield error(light, "logic-level", problem, "Keep vbat at 5.5 V or less")
    elif above(high := chip.LOGIC_HIGH * vbat, pico.V_IO):
        yield error(
            light,
            "logic-level",
            f"at vbat {show(vbat, 'V')} a logic high is {against(high, pico.V_IO, 'V')}, "
            "above the Pico's 3.3 V",
            f"Keep vbat at 4.7 V or less, {_SHIFTER_FIX}",
        )
    elif above(pico.V_IO, most := vbat + chip.OVERSHOOT_MAX):
        yield error(
            light,
            "logic-level",
            f"at vbat {show(vbat, 'V')} an input takes {against(most, pico.V_IO, 'V')} at most, "
            "below the Pico's 3.3 V",
            f"Keep vbat at 3 V or more, {_SHIFTER_FIX}",
        )


def _rail(light: NcpLight) -> Findings:
    if light.shared_rail and light.clock is not None and light.local is None:
        yield warning(
            light,
            "reset",
            "with shared_rail and no local pin, LOCAL stays high, so the last level stays lit "
            "while the Pico is in reset",
            "Wire LOCAL to a pin, as `check pico_ncp5008_minimal --wiring` draws, and give local",
        )


def _pull_up(light: NcpLight) -> Findings:
    # Without vbat, judge by the supply that is easiest to pull up to.
    supply = light.vbat or pico.V_IO - chip.OVERSHOOT_MAX
    inner: float | None = chip.PULL_UP_MAX
    if light.level_shifter:  # Its input runs on the Pico's supply, and has no pull-up.
        supply, inner = pico.V_IO, None
    high = chip.LOGIC_HIGH * supply
    if light.pull_up is None or high > pico.V_IO:
        return
    level = pico.level_in_reset(light.pull_up, inner, supply)
    certain = level < _TYPICAL_HIGH * supply
    if not above(high, level):
        level = pico.level_in_reset(light.pull_up * (1 + RESISTOR_TOLERANCE), inner, supply)
    if above(high, level):
        most = min(pico.largest_pull_up(high, inner, supply) / (1 + RESISTOR_TOLERANCE), pico.PULL)
        fix = f"Lower vbat to 4.6 V or less, {_SHIFTER_FIX}"
        yield (error if certain else warning)(
            light,
            "pull-up",
            f"pull_up is {show(light.pull_up, 'Ω')}, so CS can sag to {against(level, high, 'V')} "
            f"while the Pico is in reset, below the logic high of {show(high, 'V')}",
            f"Use {show(at_most('E12', most), 'Ω')}" if most >= 1e3 else fix,
        )


def _i_ref(light: NcpLight) -> Findings:
    i_ref = chip.V_REF / light.r_iref
    resistor = show(light.r_iref, "Ω")
    what, limits = f"with r_iref {resistor}, Iref", (chip.I_REF_MIN, chip.I_REF_MAX)
    lowest = chip.V_REF_MIN / light.r_iref / (1 + RESISTOR_TOLERANCE)
    highest = chip.V_REF_MAX / light.r_iref / (1 - RESISTOR_TOLERANCE)
    if light.iref is None:
        if errors := list(within(light, "iref", what, i_ref, limits, "A", _R_IREF_FIX)):
            yield from errors
        elif above(chip.I_REF_MIN, lowest) or above(highest, chip.I_REF_MAX):
            yield warning(
                light,
                "iref",
                f"{what} can be {show(lowest, 'A')} to {show(highest, 'A')} at the chip's and the "
                "resistor's tolerances, outside the chip's 2.5 µA to 65 µA",
                _R_IREF_FIX,
            )
    elif above(i_ref, chip.I_REF_MAX):
        yield warning(
            light,
            "iref",
            f"with r_iref {resistor}, Iref reaches {against(i_ref, chip.I_REF_MAX, 'A')} when the "
            "DAC is at 0 V, as it is while the Pico is in reset: above the chip's 65 µA",
            "Use an r_iref of 20 kΩ or more",
        )


def _peak(light: NcpLight) -> Findings:
    level = sizing.top_level(light)
    peak = real = chip.peak(sizing.top_i_ref(light), level)
    if light.vbat and light.inductor:
        real = real_peak(peak, light.vbat, light.inductor)
    if above(real, chip.I_PEAK_MAX):
        late = peak <= chip.I_PEAK_MAX
        yield error(
            light,
            "peak-current",
            f"the inductor's peak at {level} is {against(real, chip.I_PEAK_MAX, 'A')}"
            f"{' with the comparator delay' * late}, above the chip's 400 mA",
            "Use a larger inductor or r_iref" if late else "Raise r_iref",
        )
    elif light.vbat and above(worst := sizing.highest_peak(light, light.vbat), chip.I_PEAK_MAX):
        yield warning(
            light,
            "peak-current",
            f"the inductor's peak at {level} can be {against(worst, chip.I_PEAK_MAX, 'A')} at the "
            "chip's and the inductor's tolerances, above the chip's 400 mA",
            "Use a larger inductor or r_iref",
        )


def _stall(light: NcpLight) -> Findings:
    if light.vbat is None:
        return
    peak, reach = sizing.stall(light, light.vbat)
    if peak > reach:
        yield warning(
            light,
            "stall",
            f"the inductor's peak at {sizing.top_level(light)} can be {against(peak, reach, 'A')}, "
            f"but {show(light.vbat, 'V')} drives only {show(reach, 'A')} through a chip of the "
            f"highest resistance{' and the fuse' * sizing.has_fuse(light)}: its switch would then "
            "stay on, which gives no light and overheats it",
            f"Use an r_iref of {show(at_least('E96', light.r_iref * peak / reach), 'Ω')} or more",
        )


def _inductor(light: NcpLight) -> Findings:
    if not (light.vbat and light.inductor):
        return
    overshoot = real_peak(0, light.vbat, light.inductor * (1 - INDUCTOR_TOLERANCE))
    if overshoot > _OVERSHOOT_MAX:
        yield warning(
            light,
            "inductor",
            f"the inductor is {show(light.inductor, 'H')}, so the comparator's 60 ns can add "
            f"{show(overshoot, 'A')} to each peak, over 50 mA: the low levels are then far too "
            "bright, and the chip switches at many megahertz",
            "Use 22 µH",
        )


def _string(light: NcpLight) -> Findings:
    volts = _string_volts(light)
    if volts is None or light.led_vf is None:
        return
    string = f"the string is {against(volts, chip.V_OUT_MAX, 'V')}"
    string += f" ({light.leds} × {show(light.led_vf, 'V')})"
    if above(volts, chip.V_OUT_MAX):
        most = int(chip.V_OUT_MAX / light.led_vf)
        fix = f"Put at most {most} in series" if most else "Use LEDs of a lower voltage"
        yield error(light, "string-voltage", f"{string}, above the chip's 15 V", fix)
    elif light.vbat and volts * _GLOW < light.vbat:
        vbat = show(light.vbat, "V")
        fix = "Put more LEDs in series"
        if volts <= light.vbat:
            problem = f"{string}, not above vbat, {vbat}: a boost cannot dim it or turn it off"
            yield error(light, "string-voltage", problem, fix)
        else:
            problem = f"{string}, so near vbat, {vbat}, that it can glow when off"
            yield warning(light, "string-voltage", problem, fix)


def _load(light: NcpLight) -> Findings:
    if (stage := sizing.stage(light)) is None:
        return
    level = sizing.top_level(light)
    point = stage.point(sizing.top_i_ref(light), level)
    if point is None:
        return  # The peak is out of reach or the string is below vbat: other rules say which.
    certain = point.i_load > chip.I_LOAD_MAX
    if certain or point.i_load * (1 + chip.CURRENT_TOLERANCE) > chip.I_LOAD_MAX:
        yield (error if certain else warning)(
            light,
            "load-current",
            f"we estimate {against(point.i_load, chip.I_LOAD_MAX, 'A')} of LED current at {level}"
            f"{' in all strings together' * (light.strings > 1)}, "
            f"{'above' if certain else 'within the tolerance of 5 % from'} the chip's 75 mA",
            "Raise r_iref",
        )
    if stage.r_inductor >= 1 and point.i_load > 0.02:
        yield warning(
            light,
            "inductor",
            f"the inductor has {show(stage.r_inductor, 'Ω')}, and above 20 mA the datasheet asks "
            "for less than 1 Ω",
            "Use one of a lower resistance",
        )
    heat = sizing.highest_heat(stage, sizing.top_i_ref(light), level)
    if heat > chip.P_MAX:
        air = chip.T_JUNCTION_MAX - chip.THETA_JA * heat
        yield warning(
            light,
            "dissipation",
            f"we estimate {against(heat, chip.P_MAX, 'W')} at {level} in a chip of the highest "
            "resistance, above the 200 mW that it takes at 85 °C",
            "Raise r_iref" + f", or keep the air around it below {air:.0f} °C" * (air > 25),
        )
    most = min(chip.V_OUT_MAX, light.clamp or chip.V_OUT_MAX)
    if stage.leds * stage.led_vf <= most < point.v_out:
        yield warning(
            light,
            "string-voltage",
            f"we estimate that the string rises to {against(point.v_out, most, 'V')} at {level}, "
            f"above the {'chip' if most == chip.V_OUT_MAX else 'clamp'}'s {show(most, 'V')}",
            "Raise r_iref, or put fewer LEDs in series",
        )


def _dimming(light: NcpLight) -> Findings:
    share = light.freq * chip.SETTLE_TIME
    if "cs" in light.pwm_pins and above(share, _SETTLING_SHARE_MAX):
        yield warning(
            light,
            "dimming-rate",
            f"freq is {light.freq} Hz, so the 100 µs that the current takes to settle is "
            f"{share * 100:.3g} % of a period, and PWM cannot dim evenly below that",
            "Use 2000 Hz or less",
        )
