"""The circuit of an NCP5008 or NCP5009 light. docs/hardware.md explains it.

Values come from the board file. One that the file leaves out is sized as `design` would size it.
"""

from collections.abc import Iterator
from dataclasses import replace

from .._boards.units import show
from ..board import NcpLight
from . import ncp_chip as chip
from . import ncp_sizing as sizing
from . import part, pico
from .part import Circuit, Part, capacitor, lacks, resistor, setting, to_add
from .standard import amp_rating

_SHIFTER_PINS = (
    *("VCCA", "A1", "A2", "A3", "A4", "NC", "GND"),
    *("OE", "NC", "B4", "B3", "B2", "B1", "VCCB"),
)
_R_DAC = 1e3
_FULL_CELL = 4.2


def parts(light: NcpLight) -> Circuit:
    """Every part of the light's circuit."""
    groups = (_chips, _control, _reference, _supply, _boost, _strings, _clamp, _photo)
    found = [each for group in groups for each in group(light)]
    joined = _joined(light) if light.shared_rail else {}
    return part.circuit(
        replace(each, pins={pin: joined.get(net, net) for pin, net in each.pins.items()})
        for each in found
    )


def _joined(light: NcpLight) -> dict[str, str]:
    """On the Pico's own rail, plain wires stand where the battery and U2 would be."""
    joined = {"BATTERY" if light.fuse else "Vbat": "3V3", "LOCAL": "3V3"}
    for net, gpio in (("CS", light.cs), ("EDGE", light.clock), ("LOCAL", light.local)):
        if gpio is not None:
            joined[net] = f"GP{gpio}"
    return joined


def _switches_mode(light: NcpLight) -> bool:
    """Whether LOCAL is ever high. If not, it is tied to ground."""
    return light.local is not None or light.clock is not None


def _chips(light: NcpLight) -> Iterator[Part]:
    nets = {name: name for name in ("Iref", "CS", "GND", "L1", "L2", "Vbat")} | {
        "VBIAS": "Vbat",
        "CLOCK": "Vbat" if light.clock is None else "CLOCK",
        "LOCAL": "LOCAL" if _switches_mode(light) else "GND",
    }
    if light.photo:
        nets["PHOTO"] = "PHOTO"
    yield part.controller(light)
    yield part.chip("U1", light.chip, chip.PINS, nets, "The LED driver")


def _control(light: NcpLight) -> Iterator[Part]:
    purpose = "Holds CS high while the Pico is in reset"
    ohms = light.pull_up or pico.PULL
    yield resistor("R_UP", ("3V3", f"GP{light.cs}"), ohms, purpose, across=pico.V_IO)
    if not light.shared_rail:
        yield from to_add(lacks(light, "level_shifter"), "level_shifter = true", *_shifter(light))
        if _switches_mode(light):
            yield from to_add(lacks(light, "local_switch"), "local_switch = true", *_local_switch())
    elif light.local is not None:
        purpose = "Holds LOCAL low while the Pico is in reset, so that a latched level is dark"
        yield resistor("R_LOCAL", ("LOCAL", "GND"), sizing.R_LOCAL, purpose, across=pico.V_IO)
    if light.clock is not None:
        ohms = sizing.R_CLOCK if light.r_clock is None else light.r_clock
        purpose = "Slows CLOCK's edges to the 10 ns that the datasheet asks for"
        yield from to_add(
            lacks(light, "r_clock"),
            setting("r_clock", ohms, "Ω"),
            resistor("R_CLOCK", ("EDGE", "CLOCK"), ohms, purpose, across=1),
        )


def _shifter(light: NcpLight) -> Iterator[Part]:
    nets = {"VCCA": "3V3", "OE": "3V3", "VCCB": "Vbat", "GND": "GND"}
    nets |= {"A1": f"GP{light.cs}", "B1": "CS"}
    if light.clock is not None:
        nets |= {"A2": f"GP{light.clock}", "B2": "EDGE"}
    if _switches_mode(light):
        nets |= {"A3": "AWAKE" if light.local is None else f"GP{light.local}", "B3": "LOCAL"}
        nets |= {"A4": "GND", "B4": "ASLEEP"}
    purpose = "Shifts the levels to the battery's, and lets go of them if either supply is off"
    yield part.chip("U2", "TXU0104", _SHIFTER_PINS, nets, purpose)
    yield capacitor("C_A", ("3V3", "GND"), 100e-9, "Bypasses U2's VCCA, at the pin")
    yield capacitor("C_B", ("Vbat", "GND"), 100e-9, "Bypasses U2's VCCB, at the pin")
    if _switches_mode(light):
        purpose = "Holds LOCAL low while the Pico is unpowered, so that a latched level is dark"
        yield resistor("R_LOCAL", ("LOCAL", "HOLD"), sizing.R_LOCAL, purpose)
    if light.clock is None:
        return
    yield resistor("R_IDLE", ("Vbat", "CLOCK"), 100e3, "Holds CLOCK high while U2 is off")
    yield from _follower(light)


def _local_switch() -> Iterator[Part]:
    """U2 holds ASLEEP low for as long as it drives LOCAL itself."""
    yield Part(
        "Q_LOCAL",
        "N-channel MOSFET",
        {"D": "HOLD", "G": "ASLEEP", "S": "GND"},
        "Spares the battery R_LOCAL's current while U2 is on. Its threshold must be 1.1 V or less",
        model="FDV301N",
        volts=10,
        amps=0.1,
        watts=0.1,
    )
    yield resistor("R_ASLEEP", ("Vbat", "ASLEEP"), 560e3, "Turns Q_LOCAL on once U2 has let go")


def _follower(light: NcpLight) -> Iterator[Part]:
    """LOCAL follows CLOCK, unless a pin for LOCAL is driven."""
    purpose = "Keeps LOCAL high while CLOCK idles high, and lets it fall in a reset"
    yield part.bas70("D_AWAKE", f"GP{light.clock}", "AWAKE", purpose)
    yield resistor("R_AWAKE", ("AWAKE", "GND"), 100e3, purpose)
    # The pull-down of a pin that is left alone drains it too.
    farads = 10e-9 if light.local is None else 47e-9
    yield capacitor("C_AWAKE", ("AWAKE", "GND"), farads, purpose)
    if light.local is not None:
        purpose = "Lifts LOCAL for a program that leaves its pin alone, and yields to the pin"
        yield resistor("R_WEAK", ("AWAKE", f"GP{light.local}"), 4.7e3, purpose, across=pico.V_IO)


def _reference(light: NcpLight) -> Iterator[Part]:
    purpose = "Sets the inductor's peak current, and with it the light"
    if light.iref is None:
        yield resistor("R_IREF", ("Iref", "GND"), light.r_iref, purpose, across=chip.V_REF_MAX)
        return
    # Iref flows through the filter's resistor too, so the two together make r_iref.
    ohms = light.r_iref - _R_DAC
    yield resistor("R_IREF", ("Iref", "DAC"), ohms, purpose, across=pico.V_IO)
    yield from part.dac_filter(light, light.iref, "DAC", _R_DAC)


def _supply(light: NcpLight) -> Iterator[Part]:
    amps = light.fuse or sizing.fuse(sizing.top_i_ref(light), sizing.top_level(light))
    least, most = (show(ohms, "Ω") for ohms in (sizing.R_FUSE_MIN, sizing.R_FUSE_MAX))
    kind = f"A fast fuse of {least} to {most}, which also damps a battery that is plugged in"
    if sizing.has_fuse(light):
        fuse = part.fuse(("BATTERY", "Vbat"), amps, chip.VBAT_MAX, kind)
        yield from to_add(lacks(light, "fuse"), setting("fuse", amps, "A"), fuse)
    purpose = "The reservoir: X5R or X7R, at the Vbat and GND pins"
    yield capacitor("C_IN", ("Vbat", "GND"), light.c_in or chip.C_IN, purpose)


def _boost(light: NcpLight) -> Iterator[Part]:
    peak = sizing.highest_peak(light, sizing.SHIFTER_VBAT_MAX)
    coil = part.inductor(("L1", "L2"), light.inductor, peak)
    yield replace(coil, purpose=f"{coil.purpose}, and must have less than 1 Ω")
    yield Part(
        "D",
        "Schottky diode",
        {"A": "L2", "K": "OUT"},
        "The boost's diode",
        model="Schottky",
        volts=20,
        amps=max(amp_rating(peak), 0.5),
        watts=0.1,
    )
    purpose = "The output capacitor: ceramic, with less than 100 mΩ"
    yield capacitor("C_OUT", ("OUT", "GND"), chip.C_OUT, purpose, across=chip.V_L2_ABSOLUTE)


def _strings(light: NcpLight) -> Iterator[Part]:
    volts = light.leds and light.led_vf and light.leds * light.led_vf
    if light.strings == 1:
        yield part.string(light, "OUT", "GND", volts, None)
        return
    ohms = light.r_ballast or sizing.ballast(light.leds)
    purpose = "Evens out the strings' currents"
    for n in range(1, light.strings + 1):
        yield replace(part.string(light, "OUT", f"STRING{n}", volts, None), ref=f"LED{n}")
        # If the others open, one string takes all that the chip gives.
        across = min(ohms * chip.I_LOAD_MAX, chip.V_OUT_MAX)
        ballast = resistor(f"R_LED{n}", (f"STRING{n}", "GND"), ohms, purpose, across=across)
        yield from to_add(lacks(light, "r_ballast"), setting("r_ballast", ohms, "Ω"), ballast)


def _clamp(light: NcpLight) -> Iterator[Part]:
    string = (light.leds or 0) * (light.led_vf or 0)
    clamp = light.clamp or sizing.clamp_for(string, sizing.switched_peak(light))
    tolerance = sizing.clamp_tolerance(light)
    lines = [setting("clamp", clamp, "V"), setting("clamp_tolerance", 100 * tolerance, "%")]
    zeners = sizing.zeners(clamp)
    nets = ("OUT", "GND") if len(zeners) == 1 else ("OUT", "CLAMP", "GND")
    # With the string open the clamp takes all that the battery gives. Each diode is rated for
    # all of it, since a large package stays cool, and heat raises its voltage.
    watts = (light.vbat or _FULL_CELL) * sizing.top_current(light)
    purpose = "Keeps L2 under 16 V if the string opens"
    for n, volts in enumerate(zeners):
        zener = part.zener(f"D_CLAMP{n + 1}", nets[n], nets[n + 1], volts, watts, purpose)
        zener = replace(zener, tolerance=tolerance)
        yield from to_add(lacks(light, "clamp"), " and ".join(lines), zener)


def _photo(light: NcpLight) -> Iterator[Part]:
    if not light.photo:
        return
    ohms = light.r_photo or sizing.R_PHOTO
    purpose = "Limits PHOTO's current to 65 µA in any light"
    yield from to_add(
        lacks(light, "r_photo"),
        setting("r_photo", ohms, "Ω"),
        resistor("R_PHOTO", ("PHOTO", "SENSOR"), ohms, purpose, across=chip.V_REF_MAX),
    )
    pins = {"C": "SENSOR", "E": "GND"}
    purpose = "Senses the ambient light. Its value is its current at 1000 lx"
    model = f"{show(light.photo, 'A')} at 1000 lx"
    yield Part("Q_PHOTO", "phototransistor", pins, purpose, light.photo, model, volts=10)
