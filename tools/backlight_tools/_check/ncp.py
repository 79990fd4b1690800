"""Rules from the NCP5008/NCP5009 datasheet."""

from .._boards.units import show
from .._circuit import ncp_chip as chip
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, unchecked, warning, within
from .._circuit.ncp_stage import Stage, real_peak
from ..board import NcpLight

_DIODE_V = 0.3
_TYPICAL_HIGH = 0.6  # of Vbat: where an input flips in practice
_GLOW = 0.75  # of an LED's rated voltage: where it starts to show
_SETTLING_SHARE_MAX = 0.2

_NEEDS = {
    "supply and logic levels": ("vbat",),
    "string voltage": ("leds", "led_vf"),
    "load current and heat": ("vbat", "leds", "led_vf", "inductor"),
    "over-voltage clamp": ("clamp",),
    "levels in reset": ("pull_up",),
}


def rules(light: NcpLight) -> Findings:
    for rule in (_supply, _pull_up, _i_ref, _peak, _string, _clamp, _load, _photo, _dimming):
        yield from rule(light)
    yield from unchecked(light, _NEEDS)


def _top_level(light: NcpLight) -> str:
    return "LOCAL" if light.clock is None else "B7"


def _top_i_ref(light: NcpLight) -> float:
    i_ref = chip.V_REF / light.r_iref
    return i_ref if light.iref is None else min(i_ref, chip.I_REF_MAX)


def _string_volts(light: NcpLight) -> float | None:
    return light.leds * light.led_vf if light.leds and light.led_vf else None


def _supply(light: NcpLight) -> Findings:
    vbat = light.vbat
    if vbat is None:
        return
    fix = "Supply it with 3 V to 4.7 V, which also suits the Pico's pins"
    yield from within(light, "supply", "vbat", vbat, (chip.VBAT_MIN, chip.VBAT_MAX), "V", fix)
    if above(high := chip.LOGIC_HIGH * vbat, pico.V_IO):
        yield error(
            light,
            "logic-level",
            f"at vbat {show(vbat, 'V')} a logic high is {against(high, pico.V_IO, 'V')}, "
            "above the Pico's 3.3 V",
            "Keep vbat at 4.7 V or less, or fit a level shifter",
        )
    elif above(pico.V_IO, most := vbat + chip.OVERSHOOT_MAX):
        yield error(
            light,
            "logic-level",
            f"at vbat {show(vbat, 'V')} an input takes {against(most, pico.V_IO, 'V')} at most, "
            "below the Pico's 3.3 V",
            "Keep vbat at 3 V or more, or fit a level shifter",
        )


def _pull_up(light: NcpLight) -> Findings:
    # Without vbat, judge by the supply that is easiest to pull up to.
    vbat = light.vbat or pico.V_IO - chip.OVERSHOOT_MAX
    high = chip.LOGIC_HIGH * vbat
    if light.pull_up is None or high > pico.V_IO:
        return
    level = pico.level_in_reset(light.pull_up, chip.PULL_UP_MAX, vbat)
    if above(high, level):
        most = pico.largest_pull_up(high, chip.PULL_UP_MAX, vbat)
        yield (error if level < _TYPICAL_HIGH * vbat else warning)(
            light,
            "pull-up",
            f"pull_up is {show(light.pull_up, 'Ω')}, so CS can sag to {against(level, high, 'V')} "
            f"while the Pico is in reset, below the logic high of {show(high, 'V')}",
            f"Use less than {show(most, 'Ω')}" if most >= 1e3 else "Lower vbat to 4.6 V or less",
        )


def _i_ref(light: NcpLight) -> Findings:
    i_ref = chip.V_REF / light.r_iref
    resistor = show(light.r_iref, "Ω")
    if light.iref is None:
        limits = (chip.I_REF_MIN, chip.I_REF_MAX)
        fix = "Use an r_iref of 19.1 kΩ to 496 kΩ"
        yield from within(light, "iref", f"with r_iref {resistor}, Iref", i_ref, limits, "A", fix)
    elif above(i_ref, chip.I_REF_MAX):
        yield warning(
            light,
            "iref",
            f"with r_iref {resistor}, Iref reaches {against(i_ref, chip.I_REF_MAX, 'A')} when the "
            "DAC is at 0 V, as it is while the Pico is in reset: above the chip's 65 µA",
            "Use an r_iref of 19.1 kΩ or more",
        )


def _peak(light: NcpLight) -> Findings:
    level = _top_level(light)
    peak = real = chip.peak(_top_i_ref(light), level)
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
    elif light.vbat:
        reach = light.vbat / (chip.R_SENSE_MAX + chip.R_SWITCH_MAX + chip.R_INDUCTOR)
        if peak > reach:
            yield warning(
                light,
                "peak-current",
                f"the inductor's peak at {level} is {show(peak, 'A')}, but {show(light.vbat, 'V')} "
                f"drives only {show(reach, 'A')} through a chip of the highest resistance, whose "
                "switch would then stay on",
                "Raise r_iref or vbat",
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


def _clamp(light: NcpLight) -> Findings:
    if light.clamp is None:
        return
    clamp, volts = show(light.clamp, "V"), _string_volts(light)
    if above(l2 := light.clamp + _DIODE_V, chip.V_L2_ABSOLUTE):
        yield error(
            light,
            "clamp",
            f"clamp is {clamp}, so an open string puts {against(l2, chip.V_L2_ABSOLUTE, 'V')} on "
            "L2, above its absolute maximum of 16 V",
            "Use a 15 V Zener",
        )
    elif volts and light.clamp <= volts <= chip.V_OUT_MAX:
        yield error(
            light,
            "clamp",
            f"clamp is {clamp}, not above the string's {show(volts, 'V')}: it takes the current",
            "Use a Zener between the string's voltage and 15.7 V",
        )


def _load(light: NcpLight) -> Findings:
    if not (light.vbat and light.leds and light.led_vf):
        return
    level = _top_level(light)
    # The inductor matters little at the top level, so the typical one stands in for it.
    inductor = light.inductor or chip.INDUCTOR
    stage = Stage(vbat=light.vbat, leds=light.leds, led_vf=light.led_vf, inductor=inductor)
    point = stage.point(_top_i_ref(light), level)
    if point is None:
        return  # The peak is out of reach or the string is below vbat: other rules say which.
    if point.i_led > chip.I_LOAD_MAX:
        yield error(
            light,
            "load-current",
            f"we estimate {against(point.i_led, chip.I_LOAD_MAX, 'A')} of LED current at {level}, "
            "above the chip's 75 mA",
            "Raise r_iref",
        )
    if point.p_chip > chip.P_MAX:
        yield warning(
            light,
            "dissipation",
            f"we estimate {against(point.p_chip, chip.P_MAX, 'W')} in the chip at {level}, above "
            "the 200 mW that it takes at 85 °C",
            "Raise r_iref, or keep the air around it below "
            f"{chip.T_JUNCTION_MAX - chip.THETA_JA * point.p_chip:.0f} °C",
        )
    most = min(chip.V_OUT_MAX, light.clamp or chip.V_OUT_MAX)
    if light.leds * light.led_vf <= most < point.v_out:
        yield warning(
            light,
            "string-voltage",
            f"we estimate that the string rises to {against(point.v_out, most, 'V')} at {level}, "
            f"above the {'chip' if most == chip.V_OUT_MAX else 'clamp'}'s {show(most, 'V')}",
            "Raise r_iref, or put fewer LEDs in series",
        )


def _photo(light: NcpLight) -> Findings:
    if light.photo is None:
        return
    fix = "Shade the phototransistor, or use a less sensitive one"
    i_ref = _top_i_ref(light)
    if above(light.photo, chip.I_PHOTO_MAX):
        yield from within(light, "photo", "photo", light.photo, (0, chip.I_PHOTO_MAX), "A", fix)
    elif light.photo >= i_ref:
        yield warning(
            light,
            "photo",
            f"photo is {show(light.photo, 'A')}, not below Iref, {show(i_ref, 'A')}: the light "
            f"goes out at {1000 * i_ref / light.photo:.0f} lx",
            fix,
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
