"""Names the protective parts that a described circuit lacks."""

from .._circuit.finding import Findings, warning
from .._circuit.part import Part
from .._circuit.parts_list import parts
from ..board import NcpLight, NcsLight

# By the key that declares the parts: what happens without them, and what they replace.
_NCS = {
    "level_shifter": ("an unpowered Pico pulls STBY low, and the chip leaves standby", ""),
    "pull_down": ("PWMin floats while the Pico is unpowered", ""),
    "twin_divider": (
        "the ADC shares the chip's OVP divider, so an unpowered Pico raises the over-voltage "
        "trip and a hot clamp diode lowers it",
        "the resistor and the diode between OVP and the Pico",
    ),
    "adc_leakage": (
        "an ordinary Schottky diode on FBN's ADC pin leaks enough at 85 °C to add 250 mV",
        "that diode",
    ),
    "fbn_clamp": ("a shorted string puts up to 14 V on the FBN pin, which is rated 5.5 V", ""),
    "fuse": ("nothing limits the current from the supply into a shorted output", ""),
    "c_in": ("the inductor draws its pulses through the supply's leads", ""),
}
_NCP = {
    "level_shifter": (
        "the light can be on while the Pico is unpowered or in reset, and with the battery out "
        "the Pico drives the chip's inputs past their rating",
        "the direct wires and any pull-up on LOCAL",
    ),
    "r_clock": ("CLOCK's edges can be faster than the datasheet's 10 ns", ""),
    "r_photo": ("bright light draws more than the 65 µA that PHOTO takes", ""),
    "clamp": ("an open string takes L2 past its absolute maximum of 16 V", ""),
    "fuse": ("a shorted string draws the battery's current through the chip", ""),
}


def rules(light: NcpLight | NcsLight) -> Findings:
    lacking: dict[str, list[Part]] = {}
    for part in parts(light).values():
        if part.add:
            lacking.setdefault(part.add, []).append(part)
    for lines, group in lacking.items():
        key = lines.partition(" ")[0]
        harm, replaced = (_NCP if isinstance(light, NcpLight) else _NCS)[key]
        names = ", ".join(f"{part.ref} ({_named(part)})" for part in group)
        instead = f" in place of {replaced}" * bool(replaced)
        fix = f"Add {names}{instead}, as `check --wiring` draws. Then write {lines}"
        yield warning(light, "missing-part", f"without {key}, {harm}", fix)


def _named(part: Part) -> str:
    return part.shown if part.kind == "chip" else f"{part.shown} {part.kind}".strip()
