"""What is soldered to a board: a circuit's parts, numbered, with connectors and test points."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from .._boards.units import show
from . import catalogue, packages
from .part import Circuit, Part
from .standard import in_series

JOINT = "MID"  # starts the name of the net between two resistors that make up one value
# Each net that comes from outside, with the ground that it returns to.
_SUPPLIES = {"SUPPLY": "PGND", "VCC": "GND", "BATTERY": "GND"}
# A designator's letters, by the last word of the part's kind.
_LETTERS = {
    **{"resistor": "R", "capacitor": "C", "inductor": "L", "fuse": "F", "diode": "D", "chip": "U"},
    **{"MOSFET": "Q", "phototransistor": "Q", "string": "LED", "link": "NT"},
    **{"connector": "J", "point": "TP"},
}


@dataclass(frozen=True)
class Item:
    """One part of the light that is named `light`. The Pico belongs to the first."""

    light: str
    designator: str
    part: Part
    package: packages.Package
    product: catalogue.Product | None

    def pad(self, pin: str) -> int:
        """The number of a pin's pad."""
        return int(pin) if pin.isdigit() else {**self.package.pads, **self.part.numbers}[pin]


def items(circuits: Mapping[str, Circuit]) -> list[Item]:
    """The Pico, and then each light's parts. With several lights, R201 is in the second."""
    pins = {pin: pin for circuit in circuits.values() for pin in circuit["Pico"].pins}
    first = next(iter(circuits))
    found = [_item(first, "A1", replace(circuits[first]["Pico"], pins=pins))]
    for n, (light, circuit) in enumerate(circuits.items(), 1):
        parts = [*_as_sold(circuit), *_connectors(circuit), *_test_points(circuit)]
        parts.remove(circuit["Pico"])
        designators = _designators(parts, 100 * n if len(circuits) > 1 else 0)
        found += [_item(light, designators[part.ref], part) for part in parts]
    return found


def _item(light: str, designator: str, part: Part) -> Item:
    product = catalogue.find(part)
    package = product.package if product else packages.usual(part)
    return Item(light, designator, part, package, product)


def _designators(parts: Iterable[Part], after: int) -> dict[str, str]:
    count: Counter[str] = Counter()
    found = {}
    # What the drawing calls Q1 or D comes first, and so keeps its number.
    for part in sorted(parts, key=lambda part: "_" in part.ref):
        letters = _LETTERS[part.kind.split()[-1]]
        count[letters] += 1
        found[part.ref] = f"{letters}{after + count[letters]}"
    return found


def second(ref: str) -> str:
    """The reference of the second of two resistors that make up one value."""
    return f"{ref}_2"


def _as_sold(circuit: Circuit) -> Iterator[Part]:
    joints = (f"{JOINT}{n}" for n in itertools.count(1))
    for part in circuit.values():
        pair = in_series(part.value) if part.kind == "resistor" and part.value else ()
        if len(pair) < 2:
            yield part
            continue
        between, values = next(joints), " and ".join(show(ohms, "Ω") for ohms in pair)
        both = replace(part, purpose=f"{part.purpose}. Its {part.shown} is {values} in series")
        yield replace(both, value=pair[0], pins={**part.pins, "2": between})
        yield replace(both, value=pair[1], pins={**part.pins, "1": between}, ref=second(part.ref))


def _nets(circuit: Circuit) -> set[str]:
    return {net for part in circuit.values() for net in part.pins.values()}


def _connectors(circuit: Circuit) -> Iterator[Part]:
    for net, ground in _SUPPLIES.items():
        if net in _nets(circuit):
            yield _terminal(net, net, (net, ground), f"Brings in {net}")
    for string in circuit.values():
        if string.kind == "LED string":
            ends = string.pins["A"], string.pins["K"]
            terminal = _terminal(string.ref, "LEDs", ends, "Goes to the LEDs")
            yield replace(terminal, volts=circuit["C_OUT"].volts)


def _terminal(ref: str, name: str, ends: tuple[str, str], purpose: str) -> Part:
    """Terminals look alike, so the value is what to mark each with."""
    purpose = f"{purpose}. Pin 1 is positive. Mark the board with its name and polarity"
    pins = dict(zip("12", ends, strict=True))
    return Part(f"J_{ref}", "connector", pins, purpose, model=f"{name} 1+ 2-")


def _test_points(circuit: Circuit) -> Iterator[Part]:
    driver = circuit["U1"].pins
    pins = (
        ("STBY", "PWMin", "GATE", "OVP", "VREF") if "STBY" in driver else ("CS", "CLOCK", "LOCAL")
    )
    probed = {pin: driver[pin] for pin in pins if driver[pin] not in ("GND", "Vbat", "3V3")}
    probed |= {net: net for net in ("Vbat", "SENSE", "OUT", "GND") if net in _nets(circuit)}
    for name, net in probed.items():
        yield Part(f"TP_{name}", "test point", {"1": net}, f"For a probe on {name}", model=name)
