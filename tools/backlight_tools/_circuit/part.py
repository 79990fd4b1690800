"""One part of a circuit: its value, its ratings and the nets that it joins.

A list of these is the one description that the drawing, the parts list, `check` and the
simulations all read.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from .._boards.units import show
from ..board import Light
from . import pico
from .standard import amp_rating, at_most, volt_rating, watt_rating

Kind = Literal[
    "resistor",
    "capacitor",
    "inductor",
    "fuse",
    "link",
    "diode",
    "Schottky diode",
    "Zener diode",
    "N-channel MOSFET",
    "phototransistor",
    "LED string",
    "chip",
    "connector",
    "test point",
]

RESISTOR_TOLERANCE = 0.01
DIVIDER_TOLERANCE = 2 * RESISTOR_TOLERANCE
DIVIDER_DRIFT = 2 * 100e-6 * 65  # two resistors of 100 ppm/°C, from 25 °C to -40 °C
CAPACITOR_TOLERANCE = 0.1
INDUCTOR_TOLERANCE = 0.2
ZENER_TOLERANCE = 0.02
SCHOTTKY_V = 0.3

# The ratings of the smallest parts that are sold, which the drawing does not repeat.
SMALL_RESISTOR_VOLTS, SMALL_RESISTOR_WATTS = 50, 0.1
SMALL_CAPACITOR_VOLTS = 10

_UNITS = {"resistor": "Ω", "capacitor": "F", "inductor": "H", "fuse": "A", "Zener diode": "V"}


@dataclass(frozen=True)
class Part:
    """`pins` gives each pin's net. A value or rating of None cannot be told from the board file.

    `volts`, `amps`, `watts` and `gate_volts` are the least ratings to buy. `key` is the board
    file's key for the value. If the file describes a circuit that lacks this part, `add` has the
    lines that declare it.
    """

    ref: str
    kind: Kind
    pins: Mapping[str, str]
    purpose: str
    value: float | None = None
    model: str = ""
    key: str = ""
    tolerance: float | None = None
    volts: float | None = None
    amps: float | None = None
    watts: float | None = None
    numbers: Mapping[str, int] = field(default_factory=dict)
    add: str = ""
    gate_volts: float | None = None

    @property
    def shown(self) -> str:
        """The value or the type, such as "10 kΩ" or "BAS70". Empty if neither is known."""
        if self.value is not None and self.kind in _UNITS:
            return show(self.value, _UNITS[self.kind], 4)
        return self.model


Circuit = Mapping[str, Part]


def circuit(parts: Iterable[Part]) -> Circuit:
    """The parts by their references."""
    return {part.ref: part for part in parts}


def to_add(lacking: bool, lines: str, *parts: Part) -> list[Part]:
    """The parts, marked with the board file's `lines` for them if they are `lacking`."""
    return [replace(part, add=lines if lacking else "") for part in parts]


def setting(key: str, value: float, unit: str) -> str:
    """A line of a board file."""
    return f'{key} = "{show(value, unit, 4)}"'


def is_described(light: Light) -> bool:
    """Whether the board file says anything of the supply, or of what protects the pins."""
    signs = ("pull_up", "level_shifter", "vbat", "clamp", "supply", "vcc", "r_adc", "adc_clamp")
    return any(getattr(light, sign, None) is not None for sign in signs)


def lacks(light: Light, key: str) -> bool:
    """Whether the board file describes a circuit, and leaves this key out of it or false."""
    value = getattr(light, key)
    return is_described(light) and (value is None or value is False)


def resistor(
    ref: str,
    ends: tuple[str, str],
    ohms: float | None,
    purpose: str,
    *,
    across: float | None = 5.5,
    key: str = "",
) -> Part:
    """A resistor that is rated for `across` volts, steadily."""
    volts = watts = None
    if across is not None:
        volts = max(volt_rating(1.1 * across), SMALL_RESISTOR_VOLTS)
        watts = None if ohms is None else watt_rating(across**2 / ohms if ohms else 0)
    pins = dict(zip("12", ends, strict=True))
    return Part(
        ref, "resistor", pins, purpose, ohms, "", key, RESISTOR_TOLERANCE, volts, None, watts
    )


def capacitor(
    ref: str,
    ends: tuple[str, str],
    farads: float | None,
    purpose: str,
    *,
    across: float | None = 5.5,
    key: str = "",
) -> Part:
    """A capacitor that is rated for `across` volts."""
    volts = across and volt_rating(1.1 * across)
    pins = dict(zip("12", ends, strict=True))
    return Part(ref, "capacitor", pins, purpose, farads, "", key, CAPACITOR_TOLERANCE, volts)


def inductor(ends: tuple[str, str], henries: float | None, peak: float | None) -> Part:
    """The boost's inductor, which must not saturate at `peak` amperes."""
    return Part(
        "L",
        "inductor",
        dict(zip("12", ends, strict=True)),
        "The boost's inductor. It must not saturate below its current rating",
        henries,
        key="inductor",
        tolerance=INDUCTOR_TOLERANCE,
        amps=peak and amp_rating(peak),
    )


def fuse(ends: tuple[str, str], amps: float | None, supply: float | None, kind: str) -> Part:
    """The fuse in the supply."""
    return Part(
        "F",
        "fuse",
        dict(zip("12", ends, strict=True)),
        f"{kind}. No switch can stop the current from the supply into a shorted output",
        amps,
        key="fuse",
        volts=supply and volt_rating(1.1 * supply),
        amps=amps,
    )


def zener(ref: str, cathode: str, anode: str, volts: float, watts: float, purpose: str) -> Part:
    """A Zener diode that can take `watts` steadily."""
    return Part(
        ref,
        "Zener diode",
        {"A": anode, "K": cathode},
        purpose,
        volts,
        tolerance=ZENER_TOLERANCE,
        watts=max(watt_rating(watts), 0.25),
    )


def bas70(ref: str, anode: str, cathode: str, purpose: str) -> Part:
    """A small Schottky diode that leaks little."""
    pins = {"A": anode, "K": cathode}
    return Part(ref, "Schottky diode", pins, purpose, model="BAS70", volts=10, amps=0.07, watts=0.1)


def string(light: Light, anode: str, cathode: str, volts: float | None, amps: float | None) -> Part:
    """The LEDs in series. Its value is their voltage when lit."""
    count = f"{light.leds} LED{'s' * (light.leds > 1)}" if light.leds else "LEDs"
    pins = {"A": anode, "K": cathode}
    return Part("LED", "LED string", pins, "The light", volts, count, volts=volts, amps=amps)


def chip(ref: str, model: str, order: Iterable[str], nets: Mapping[str, str], purpose: str) -> Part:
    """A chip whose pins are numbered in `order`. A pin without a net is left open."""
    numbers = {name: number for number, name in enumerate(order, 1)}
    return Part(ref, "chip", nets, purpose, model=model, numbers=numbers)


def controller(light: Light) -> Part:
    """The Pico. Each of its nets has its pin's name."""
    names = ("3V3", "GND", *(f"GP{gpio}" for gpio in light.pins.values()))
    pins = {name: name for name in names}
    return Part("Pico", "chip", pins, "The controller", model="Pico", numbers=pico.HEADER)


def dac_filter(light: Light, gpio: int, out: str, ohms: float, lags: float = 5) -> list[Part]:
    """The RC filter that makes a voltage on the net `out` from a PWM pin.

    `settle_ms` is `lags` times the product of its two parts, or more.
    """
    farads = at_most("E6", max(light.settle_ms, 0.01) / 1e3 / lags / ohms)
    purpose = f"Smooths PWM into a voltage, which settles in {light.settle_ms} ms"
    return [
        resistor("R_DAC", (f"GP{gpio}", out), ohms, purpose, across=pico.V_IO),
        capacitor("C_DAC", (out, "GND"), farads, purpose),
    ]
