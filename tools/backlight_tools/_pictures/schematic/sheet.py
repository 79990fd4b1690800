"""Places a circuit's parts at given points, as schemdraw's symbols with upright labels."""

import itertools
from typing import Any, Literal

import schemdraw
from matplotlib.axes import Axes
from schemdraw import elements

from ..._boards.units import show
from ..._circuit import part as parts
from ..._circuit.part import Circuit, Part

Point = tuple[float, float]
Side = Literal["left", "right", "top", "bottom"]

_PICO_WIDTH = 3.0
_TO_ADD = "#c00000"
_LINE = 0.37  # the height of a line of a label
_STUB = 1.5  # the length of a part that goes to a rail or to ground
_SYMBOLS = {
    "resistor": elements.Resistor,
    "capacitor": elements.Capacitor,
    "inductor": elements.Inductor2,
    "fuse": elements.Fuse,
    "link": elements.Line,
    "diode": elements.Diode,
    "Schottky diode": elements.Schottky,
    "Zener diode": elements.Zener,
}
_LEGEND = (
    "Ends with the same name are joined. Small numbers are package and header pins.",
    f"Unless marked, resistors are 1 %, {parts.SMALL_RESISTOR_VOLTS} V and "
    f"{show(parts.SMALL_RESISTOR_WATTS, 'W')}, and capacitors {parts.SMALL_CAPACITOR_VOLTS} V.",
)


class Sheet:
    """`wires`, `terminals` and `names` record what is joined to what, as it was drawn.

    The KiCad sheet is made from these, from which of the names are `rails`, from where each
    part's label and each chip's box is, and from the legend's `notes`.
    """

    def __init__(self, axes: Axes, circuit: Circuit) -> None:
        self.circuit = circuit
        self.wires: list[tuple[Point, Point]] = []
        self.terminals: dict[tuple[str, str], Point] = {}
        self.names: list[tuple[Point, str]] = []
        self.rails: set[Point] = set()
        self.labels: dict[str, tuple[Point, str]] = {}
        self.boxes: dict[str, tuple[Point, Point]] = {}
        self.notes: list[str] = []
        self._pico_edge = _PICO_WIDTH
        self._drawing = schemdraw.Drawing(canvas=axes, show=False, lw=1.2, fontsize=9)

    def finish(self) -> None:
        self._drawing.draw(show=False)

    def text(
        self, at: Point, text: str, align: str = "center", size: float = 9, color: str = "black"
    ) -> None:
        # schemdraw moves a label a tenth of a unit up and to the right.
        label = elements.Label().at((at[0] - 0.1, at[1] - 0.1)).theta(0)
        self._add(
            label.label(text, ofst=0, halign=align, valign="center", fontsize=size, color=color)
        )

    def legend(self, at: Point, *more: str) -> None:
        """Notes that end at `at`, their lower right corner."""
        self.notes += [*_LEGEND[1:], *more]
        lines = [(line, "black") for line in (*_LEGEND, *more)]
        if any(part.add for part in self.circuit.values()):
            lines.append(("Red parts are not in the board file yet: add them.", _TO_ADD))
        for row, (line, color) in enumerate(reversed(lines)):
            self.text((at[0], at[1] + 0.5 * row), line, "right", color=color)

    def wire(self, *points: Point) -> None:
        for start, end in itertools.pairwise(points):
            self.wires.append((start, end))
            self._add(elements.Line().endpoints(start, end))

    def dot(self, *points: Point) -> None:
        for at in points:
            self._add(elements.Dot().at(at))

    def ground(self, at: Point, net: str = "GND") -> None:
        self.names.append((at, net))
        self.rails.add(at)
        symbol = elements.Ground if net == "GND" else elements.GroundSignal
        self._add(symbol().at(at).theta(0))

    def rail(self, at: Point, net: str, *volts: float | None) -> None:
        """A supply, with its voltage or the ends of its range if they are known."""
        self.names.append((at, net))
        self.rails.add(at)
        if shown := " to ".join(show(each, "V") for each in volts if each):
            self.notes.append(f"{net} is {shown}.")
        self._add(elements.Vdd().at(at).theta(0))
        self.text((at[0], at[1] + 0.7), f"{net} {shown}".strip())

    def net(self, at: Point, net: str) -> None:
        """The end of a wire that joins every other end of that name."""
        self.names.append((at, net))
        self._add(elements.Dot(open=True).at(at))
        self.text((at[0] + 0.25, at[1]), net, "left")

    def place(self, ref: str, start: Point, end: Point, gap: float = 0.45) -> None:
        """A part with two ends, the first pin at `start`. Its label is above it or to its right."""
        part = self._at(ref, start, end)
        self._add(_SYMBOLS[part.kind]().endpoints(start, end).color(_color(part)))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[1] == end[1]:
            self._label(part, (x, y + gap + _LINE * len(_lines(part)) / 2), "center")
        else:
            self._label(part, (x + gap, y), "left")

    def branch(self, ref: str, at: Point, length: float = _STUB) -> None:
        """A part from a wire down to the ground, or up to the rail, that it is connected to."""
        first, second = self.circuit[ref].pins.values()
        far = next(net for net in ("GND", "PGND", "3V3", "VREF", "Vbat") if net in (first, second))
        down = far.endswith("GND")
        end = (at[0], at[1] - length if down else at[1] + length)
        self.place(ref, *((end, at) if far == first else (at, end)))
        (self.ground if down else self.rail)(end, far)

    def tap(self, ref: str, at: Point, length: float = _STUB) -> None:
        """A branch from a junction, if the circuit has that part."""
        if ref in self.circuit:
            self.dot(at)
            self.branch(ref, at, length)

    def switch(self, ref: str, gate: Point, x: float) -> tuple[Point, Point]:
        """An upright MOSFET at `x`, wired to `gate`. Returns its drain and its source."""
        fet = self._fet(ref, 0, (x, gate[1] + 0.75))
        self.wire(gate, tuple(fet.gate))
        self._label(self.circuit[ref], (x + 0.3, gate[1]), "left")
        return tuple(fet.drain), tuple(fet.source)

    def pass_switch(self, ref: str, drain: Point) -> tuple[Point, Point]:
        """A MOSFET along a wire. Returns its source and its gate."""
        fet, part = self._fet(ref, -90, drain), self.circuit[ref]
        self.text((fet.source[0] - 0.25, drain[1] + 0.25), "S", size=8)
        self.text((drain[0] + 0.25, drain[1] + 0.25), "D", size=8)
        self._label(part, (fet.gate[0], drain[1] - 0.6), "center")
        return tuple(fet.source), tuple(fet.gate)

    def phototransistor(self, ref: str, collector: Point) -> None:
        sensor = self._add(elements.NpnPhoto().theta(0).anchor("collector").at(collector))
        part = self._at(ref, collector, tuple(sensor.emitter))
        self.ground(tuple(sensor.emitter))
        self._label(part, (collector[0], collector[1] - 2.8), "center")

    def string(self, ref: str, top: Point, bottom: float, leds: int | None, more: str) -> None:
        """LEDs in series: up to two of them, and a dotted line for the rest."""
        x, y = top
        part = self._at(ref, top, (x, bottom))
        if leds == 1:
            self._add(elements.LED().endpoints(top, (x, bottom)))
        else:
            self._add(elements.LED().endpoints(top, (x, y - 1.6)))
            between = elements.Line().endpoints((x, y - 1.6), (x, bottom + 1.6))
            self._add(between.linestyle("-" if leds == 2 else ":"))
            self._add(elements.LED().endpoints((x, bottom + 1.6), (x, bottom)))
        self.text((x + 0.9, (y + bottom) / 2), f"{part.model}\n{more}".strip(), "left")

    def box(self, ref: str, corner: Point, opposite: Point, name_at: Point) -> None:
        """A chip's outline and its name."""
        (left, bottom), (right, top), part = corner, opposite, self.circuit[ref]
        corners = (corner, (left, top), opposite, (right, bottom), corner)
        for start, end in itertools.pairwise(corners):
            self._add(elements.Line().endpoints(start, end).color(_color(part)))
        self.boxes[ref], self.labels[ref] = (corner, opposite), (name_at, "center")
        name = part.model if ref == part.model else f"{ref}\n{part.model}"
        self.text(name_at, name, size=12, color=_color(part))

    def pin(self, ref: str, name: str, at: Point, side: Side) -> Point:
        """Names a pin on a box's `side`, with the pin's number outside the box. Returns `at`."""
        x, y = self.terminals[ref, name] = at
        inside, align, outside = {
            "left": ((x + 0.2, y), "left", (x - 0.3, y + 0.25)),
            "right": ((x - 0.2, y), "right", (x + 0.3, y + 0.25)),
            "top": ((x, y - 0.4), "center", (x + 0.3, y + 0.25)),
            "bottom": ((x, y + 0.4), "center", (x + 0.45, y - 0.25)),
        }[side]
        self.text(inside, name, align)
        if number := self.circuit[ref].numbers.get(name):
            self.text(outside, str(number), size=7.5)
        return at

    def supply_pin(self, ref: str, name: str, at: Point, side: Side) -> None:
        """A pin at the top of a box that goes to a rail, or at its bottom to ground."""
        end = (at[0], at[1] + (0.3 if side == "top" else -0.3))
        self.wire(self.pin(ref, name, at, side), end)
        (self.rail if side == "top" else self.ground)(end, self.circuit[ref].pins[name])

    def pico(self, bottom: float, top: float, left: float = 0) -> None:
        self._pico_edge, middle = left + _PICO_WIDTH, left + _PICO_WIDTH / 2
        self.box("Pico", (left, bottom), (self._pico_edge, top), (left + 0.9, (bottom + top) / 2))
        self.supply_pin("Pico", "3V3", (middle, top), "top")
        self.supply_pin("Pico", "GND", (middle, bottom), "bottom")

    def gpio(self, gpio: int, y: float) -> Point:
        """Names a pin of the Pico, and returns where its wire starts."""
        return self.pin("Pico", f"GP{gpio}", (self._pico_edge, y), "right")

    def dac(self, gpio: int, y: float) -> Point:
        """A PWM pin's RC filter. Returns its output."""
        out = (self._pico_edge + 3.6, y)
        self.place("R_DAC", self.gpio(gpio, y), out)
        self.tap("C_DAC", out)
        return out

    def _add(self, element: Any) -> Any:
        return self._drawing.add(element)

    def _at(self, ref: str, *points: Point) -> Part:
        """Records where a part's pins are, in their order."""
        part = self.circuit[ref]
        self.terminals |= {(ref, pin): at for pin, at in zip(part.pins, points, strict=True)}
        return part

    def _fet(self, ref: str, degrees: float, drain: Point) -> Any:
        symbol = elements.NFet().theta(degrees).reverse().anchor("drain").at(drain)
        fet = self._add(symbol.color(_color(self.circuit[ref])))
        self._at(ref, tuple(fet.drain), tuple(fet.gate), tuple(fet.source))
        return fet

    def _label(self, part: Part, at: Point, align: str) -> None:
        self.labels[part.ref] = at, align
        self.text(at, "\n".join(_lines(part)), align, color=_color(part))


def _color(part: Part) -> str:
    return _TO_ADD if part.add else "black"


def _lines(part: Part) -> list[str]:
    """The reference, the value or else its key, and the ratings that a builder must look for."""
    return [line for line in (part.ref, part.shown or part.key, ", ".join(ratings(part))) if line]


def ratings(part: Part) -> list[str]:
    """The ratings that go beside a part's symbol."""
    volts, amps, watts = part.volts, part.amps, part.watts
    if part.kind == "resistor":
        volts = None if volts == parts.SMALL_RESISTOR_VOLTS else volts
        watts = None if watts == parts.SMALL_RESISTOR_WATTS else watts
        if part.tolerance != parts.RESISTOR_TOLERANCE:
            return [f"{100 * (part.tolerance or 0):g} %"]
    elif part.kind == "capacitor" and volts == parts.SMALL_CAPACITOR_VOLTS:
        volts = None
    elif part.kind == "fuse":
        amps = None
    elif part.kind == "Zener diode" and not part.model:
        return [show(100 * (part.tolerance or 0), "%"), show(watts or 0, "W")]
    elif any(map(str.isdigit, part.model)):  # A type number says it all.
        return []
    return [show(n, unit) for n, unit in ((volts, "V"), (amps, "A"), (watts, "W")) if n]
