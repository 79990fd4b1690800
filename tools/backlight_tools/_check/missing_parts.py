"""Names the protective parts and the values that a described circuit lacks."""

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
    "pulse_guard": (
        "a PWMin that freezes high leaves the panel at full current",
        "the wire from Q_STBY's gate to 3.3 V",
    ),
    "r_gate": ("Q1 can turn on, and short the supply, while the chip's VIN is absent", ""),
    "r_vin": ("plugging in a live supply can ring VIN past its rated 30 V", ""),
    "vcc_diode": (
        "a VCC that is connected the wrong way round burns R_DAMP, and can destroy the chip",
        "the wire from VCC to R_DAMP",
    ),
    "c_ovp": ("the switch's edges can reach the OVP pin, and latch the chip off", ""),
    "r_pwmout": (
        "the instant of a shorted string can put over 20 V on PWMout, and pass the rating of FBN",
        "the wire from PWMout to Q2's gate",
    ),
    "r_bleed": ("the output stays over 60 V for more than 5 s after the supply is off", ""),
    "dac_volts": (
        "a pin that is stuck high asks for more than the rated current, and FBP can fall under "
        "0.5 V",
        "the filter on FBP",
    ),
    "fuse": ("nothing limits the current from the supply into a shorted output", ""),
    "c_in": ("the inductor draws its pulses through the supply's leads", ""),
}
_NCP = {
    "level_shifter": (
        "the light can be on while the Pico is unpowered or in reset, and with the battery out "
        "the Pico drives the chip's inputs past their rating",
        "the direct wires and any pull-up on LOCAL",
    ),
    "local_switch": (
        "R_LOCAL draws 0.5 mA from the battery while the light is off",
        "R_LOCAL's wire to ground",
    ),
    "r_ballast": ("the string of the lowest voltage takes more than its share of the current", ""),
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
        without = "a dac_volts near v_fbp" if key == "dac_volts" else key
        yield warning(light, "missing-part", f"without {without}, {harm}", fix)
    yield from _values(light)


def _values(light: NcpLight | NcsLight) -> Findings:
    """A file that gives the whole power stage is one to build from."""
    if isinstance(light, NcsLight) and light.supply and light.inductor and light.c_out:
        unknown = [part for part in parts(light).values() if part.key and part.value is None]
        if keys := list(dict.fromkeys(part.key for part in unknown if not part.add)):
            problem = f"the circuit cannot be built without a value for {', '.join(keys)}"
            fix = "Give each. `backlight design` sizes the loop's parts from --ccomp or --gi"
            yield warning(light, "missing-part", problem, fix)


def _named(part: Part) -> str:
    return part.shown if part.kind == "chip" else f"{part.shown} {part.kind}".strip()
