"""Places schemdraw's symbols at given points, with labels that stay upright."""

import itertools
from typing import Any

import schemdraw
from matplotlib.axes import Axes
from schemdraw import elements

from ..._boards.units import show

Point = tuple[float, float]

PICO_EDGE = 3.0

# The Pico's header pin for each GPIO that has one.
_HEADER = dict(
    zip(
        (*range(23), 26, 27, 28),
        (pin for pin in range(1, 35) if pin not in (3, 8, 13, 18, 23, 28, 30, 33)),
        strict=True,
    )
)


def value(number: float | None, unit: str, key: str) -> str:
    """A part's value, or its name where the board file gives none."""
    return key if number is None else show(number, unit)


class Sheet:
    def __init__(self, axes: Axes) -> None:
        self._drawing = schemdraw.Drawing(canvas=axes, show=False, lw=1.2, fontsize=10)

    def finish(self) -> None:
        self._drawing.draw(show=False)

    def add(self, element: Any) -> Any:
        return self._drawing.add(element)

    def text(self, at: Point, text: str, align: str = "center", size: float = 10) -> None:
        # schemdraw moves a label a tenth of a unit up and to the right.
        label = elements.Label().at((at[0] - 0.1, at[1] - 0.1)).theta(0)
        self.add(label.label(text, ofst=0, halign=align, valign="center", fontsize=size))

    def wire(self, *points: Point) -> None:
        for start, end in itertools.pairwise(points):
            self.add(elements.Line().endpoints(start, end))

    def dot(self, at: Point) -> None:
        self.add(elements.Dot().at(at))

    def ground(self, at: Point) -> None:
        self.add(elements.Ground().at(at).theta(0))

    def rail(self, at: Point, name: str) -> None:
        self.add(elements.Vdd().at(at).theta(0))
        self.text((at[0], at[1] + 0.7), name)

    def net(self, at: Point, name: str) -> None:
        """The end of a wire that joins every other end of that name."""
        self.add(elements.Dot(open=True).at(at))
        self.text((at[0] + 0.25, at[1]), name, "left")

    def part(self, kind: str, start: Point, end: Point, label: str = "", gap: float = 0.45) -> None:
        """A two-ended symbol, by schemdraw's name. Its label is above it or to its right."""
        self.add(getattr(elements, kind)().endpoints(start, end))
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if label and start[1] == end[1]:
            self.text((x, y + gap + 0.2), label)
        elif label:
            self.text((x + gap, y), label, "left")

    def to_ground(self, kind: str, at: Point, label: str, length: float = 1.5) -> None:
        end = (at[0], at[1] - length)
        self.part(kind, at, end, label)
        self.ground(end)

    def to_rail(self, kind: str, at: Point, label: str, rail: str = "3.3 V") -> None:
        end = (at[0], at[1] + 1.4)
        self.dot(at)
        self.part(kind, at, end, label)
        self.rail(end, rail)

    def box(self, left: float, bottom: float, right: float, top: float) -> None:
        self.wire((left, bottom), (left, top), (right, top), (right, bottom), (left, bottom))

    def pin(self, at: Point, side: str, name: str, number: int | None) -> None:
        """Names a pin on a box's `side`, with the pin's number outside the box."""
        x, y = at
        inside, align, outside = {
            "left": ((x + 0.2, y), "left", (x - 0.3, y + 0.25)),
            "right": ((x - 0.2, y), "right", (x + 0.3, y + 0.25)),
            "top": ((x, y - 0.4), "center", (x + 0.3, y + 0.25)),
            "bottom": ((x, y + 0.4), "center", (x + 0.45, y - 0.25)),
        }[side]
        self.text(inside, name, align)
        if number is not None:
            self.text(outside, str(number), size=8)

    def pico(self, bottom: float, top: float) -> None:
        middle = PICO_EDGE / 2
        self.box(0, bottom, PICO_EDGE, top)
        self.text((0.25, (bottom + top) / 2), "Pico", "left", size=12)
        self.pin((middle, top), "top", "3V3", 36)
        self.wire((middle, top), (middle, top + 0.3))
        self.rail((middle, top + 0.3), "3.3 V")
        self.pin((middle, bottom), "bottom", "GND", 38)
        self.wire((middle, bottom), (middle, bottom - 0.3))
        self.ground((middle, bottom - 0.3))

    def gpio(self, gpio: int, y: float) -> Point:
        """Names a pin of the Pico, and returns where its wire starts."""
        self.pin((PICO_EDGE, y), "right", f"GP{gpio}", _HEADER.get(gpio))
        return PICO_EDGE, y

    def dac(self, gpio: int, y: float, settle_ms: int) -> Point:
        """A PWM pin's RC filter. Returns its output."""
        out = (PICO_EDGE + 3, y)
        self.part("Resistor", self.gpio(gpio, y), out, "R")
        self.dot(out)
        self.to_ground("Capacitor", out, f"C\nRC = {settle_ms / 5:g} ms")
        return out

    def string(self, top: Point, bottom: float, label: str, leds: int | None) -> None:
        """LEDs in series: up to two of them, and a dotted line for the rest."""
        x, y = top
        if leds == 1:
            self.part("LED", top, (x, bottom))
        else:
            self.part("LED", top, (x, y - 1.6))
            between = elements.Line().endpoints((x, y - 1.6), (x, bottom + 1.6))
            self.add(between.linestyle("-" if leds == 2 else ":"))
            self.part("LED", (x, bottom + 1.6), (x, bottom))
        self.text((x + 0.9, (y + bottom) / 2), label, "left")
