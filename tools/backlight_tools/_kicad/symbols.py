"""Our own symbols, so that a project opens without any other library. Here y points up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._circuit.assembly import Item
from .syntax import Point, block, effects, field, mm, quoted, through

LIBRARY = "backlight"
TABLE = f"""(sym_lib_table (version 7)
  (lib (name "{LIBRARY}") (type "KiCad") (uri "${{KIPRJMOD}}/{LIBRARY}.kicad_sym"))
)
"""
REACH = 2  # from the middle of a part to its first and its last pin
CONTROL = 4  # and to a transistor's gate
_STUB = 2.5  # the length of a chip's pins


class Pin(NamedTuple):
    """`at` is where a wire joins it, and `degrees` is its direction from there to the body."""

    number: int
    name: str
    at: Point
    degrees: int
    length: float = 0
    role: str = "passive"


@dataclass(frozen=True)
class Symbol:
    name: str
    letters: str
    shapes: Sequence[str]
    pins: Sequence[Pin]
    names_pins: bool = False

    def text(self, prefix: str = "") -> str:
        hide = "" if self.names_pins else " (hide yes)"
        shown = not self.letters.startswith("#")
        return block(
            f"symbol {quoted(prefix + self.name)}{' (power)' * (not shown)}",
            f"(pin_numbers{hide}) (pin_names (offset 0.762){hide}) (in_bom yes) (on_board yes)",
            field("Reference", self.letters, (3, 1) if shown else None, "left"),
            field("Value", self.name, (3, -1), "left"),
            block(f"symbol {quoted(self.name + '_1_1')}", *self.shapes, *map(_pin, self.pins)),
        )


def library(symbols: Iterable[Symbol]) -> str:
    head = 'kicad_symbol_lib (version 20241209) (generator "backlight")'
    return block(head, *(symbol.text() for symbol in symbols)) + "\n"


def _pin(pin: Pin) -> str:
    return (
        f"(pin {pin.role} line (at {mm(*pin.at)} {pin.degrees}) (length {mm(pin.length)})"
        f' (name {quoted(pin.name)} {effects()}) (number "{pin.number}" {effects()}))'
    )


def _shape(geometry: str, fill: str = "none") -> str:
    return f"({geometry} (stroke (width 0.2) (type default)) (fill (type {fill})))"


def _line(*xys: float, fill: str = "none") -> str:
    return _shape(f"polyline {through(*zip(xys[::2], xys[1::2], strict=True))}", fill)


def _box(left: float, bottom: float, right: float, top: float, fill: str = "none") -> str:
    return _shape(f"rectangle (start {mm(left, bottom)}) (end {mm(right, top)})", fill)


def _ring(x: float, y: float, radius: float) -> str:
    return _shape(f"circle (center {mm(x, y)}) (radius {mm(radius)})")


def _leads(gap: float) -> list[str]:
    return [_line(0, REACH, 0, gap), _line(0, -gap, 0, -REACH)]


def _turn(y: float) -> str:
    return _shape(f"arc (start {mm(0, y)}) (mid {mm(0.4, y + 0.4)}) (end {mm(0, y + 0.8)})")


def _ray(x: float, y: float, dx: float) -> str:
    """An arrow that slants down."""
    x2, y2 = x + dx, y - abs(dx)
    return _line(x, y, x2, y2, x2 - dx / 2, y2, x2, y2, x2, y2 + abs(dx) / 2)


_LEAD = _line(0, REACH, 0, -REACH)
_ANODE = [_LEAD, _line(-0.9, 0.8, 0.9, 0.8, 0, -0.8, -0.9, 0.8)]
_DIODE = [*_ANODE, _line(-0.9, -0.8, 0.9, -0.8)]
_PLATES = [*_leads(0.4), _line(-1.3, 0.4, 1.3, 0.4), _line(-1.3, -0.4, 1.3, -0.4)]
# A part's first pin is at the top and its last at the bottom. A gate is on the left.
_SHAPES = {
    "resistor": [*_leads(1.5), _box(-0.6, -1.5, 0.6, 1.5)],
    "capacitor": _PLATES,
    "electrolytic": [*_PLATES, _line(-1.3, 1.1, -0.5, 1.1), _line(-0.9, 0.7, -0.9, 1.5)],
    "inductor": [*_leads(1.6), *map(_turn, (-1.6, -0.8, 0, 0.8))],
    "fuse": [_LEAD, _box(-0.5, -1.5, 0.5, 1.5)],
    "link": [_LEAD, _box(-0.15, -1, 0.15, 1, "outline")],
    "diode": _DIODE,
    "Schottky diode": [
        *_ANODE,
        _line(-0.5, -0.4, -0.9, -0.4, -0.9, -0.8, 0.9, -0.8, 0.9, -1.2, 0.5, -1.2),
    ],
    "Zener diode": [*_ANODE, _line(-1.2, -0.4, -0.9, -0.8, 0.9, -0.8, 1.2, -1.2)],
    "LED string": [*_DIODE, _ray(1.3, 0.9, 0.9), _ray(1.3, -0.1, 0.9)],
    "N-channel MOSFET": [
        _line(-CONTROL, 0, -2.2, 0),
        _line(-2.2, 1.4, -2.2, -1.4),
        *(_line(-1.7, y + 0.4, -1.7, y - 0.4) for y in (1.2, 0, -1.2)),
        _line(0, REACH, 0, 1.2, -1.7, 1.2),
        _line(-1.7, -1.2, 0, -1.2),
        _line(0, -REACH, 0, 0, -1.7, 0),
        _line(-1.6, 0, -0.8, 0.35, -0.8, -0.35, -1.6, 0, fill="outline"),
    ],
    "phototransistor": [
        _line(0, REACH, 0, 1.8, -1.4, 0.4),
        _line(-1.4, 1.3, -1.4, -1.3),
        _ray(-1.4, -0.4, 1.4),
        _line(0, -1.8, 0, -REACH),
        _ray(-3, 1.4, 1),
        _ray(-3, 0.2, 1),
    ],
    "connector": [
        _box(1, -3.2, 3.4, 3.2, "background"),
        *(shape for y in (2, -2) for shape in (_line(0, y, 1.5, y), _ring(2.2, y, 0.7))),
        _line(2.2, 1.6, 2.2, 2.4),
        _line(1.8, 2, 2.6, 2),
    ],
    "test point": [_line(0, 0, 0, 2), _ring(0, 2.6, 0.6)],
}
_PLACES = {
    1: [((0, 0), 90)],
    2: [((0, REACH), 270), ((0, -REACH), 90)],
    3: [((0, REACH), 270), ((-CONTROL, 0), 0), ((0, -REACH), 90)],
}


def _power(name: str, role: str, *shapes: str) -> Symbol:
    letters = "#PWR" if role == "power_in" else "#FLG"
    return Symbol(name, letters, shapes, [Pin(1, "~", (0, 0), 90, role=role)])


RAIL = _power("rail", "power_in", _line(0, 0, 0, 2), _line(-0.6, 1, 0, 2, 0.6, 1))
GROUND = _power("ground", "power_in", _line(0, 0, 0, -1, 1, -1, 0, -2, -1, -1, 0, -1))
FLAG = _power("PWR_FLAG", "power_out", _line(0, 0, 0, 1, -0.8, 1.5, 0, 2, 0.8, 1.5, 0, 1))

# What KiCad's electrical rules are to take each pin for. Any other is passive.
_ROLES = {
    "power_in": "VIN GND PGND Vbat VBIAS VCC VCCA VCCB",
    "power_out": "VREF 3V3",
    "input": "PWMin STBY FBP FBN OVP CS CLOCK LOCAL OE A1 A2 A3 A4 1A 1B 1CLR 2A 2B 2CLR",
    "output": "GATE PWMout 1Q 1QN 2Q 2QN",
    "tri_state": "B1 B2 B3 B4",
    "no_connect": "NC",
}
_ROLE = {pin: role for role, pins in _ROLES.items() for pin in pins.split()}


def _letters(item: Item) -> str:
    return item.designator.rstrip("0123456789")


def discrete(item: Item) -> Symbol:
    """The symbol of a part with up to three pins, numbered as its package is."""
    kind = "electrolytic" if "+" in item.package.pads else item.part.kind
    places = zip(item.part.pins, _PLACES[len(item.part.pins)], strict=True)
    pins = [Pin(item.pad(pin), "~" if pin.isdigit() else pin, *place) for pin, place in places]
    pinout = "".join(f"_{pin.name}{pin.number}" for pin in pins if pin.name != "~")
    return Symbol(kind.replace(" ", "_") + pinout, _letters(item), _SHAPES[kind], pins)


def chip(
    item: Item, name: str, edges: Sequence[float], pins: Mapping[int, tuple[str, Point]]
) -> Symbol:
    """A box whose pins end on the `edges`: left, bottom, right and top."""
    left, bottom, right, top = edges

    def degrees(at: Point) -> int:
        return 0 if at[0] == left else 180 if at[0] == right else 270 if at[1] == top else 90

    found = [
        Pin(number, pin, at, degrees(at), _STUB, _ROLE.get(pin, "passive"))
        for number, (pin, at) in sorted(pins.items())
    ]
    body = _box(left + _STUB, bottom + _STUB, right - _STUB, top - _STUB, "background")
    return Symbol(name, _letters(item), [body], found, names_pins=True)
