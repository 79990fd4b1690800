"""A light's sheet. Its parts and wires are where the drawing has them, moved onto KiCad's grid."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from .._circuit.assembly import JOINT, Item, second
from .._pictures.schematic import lay_out
from ..board import NcpLight, NcsLight
from . import symbols
from .page import Page
from .syntax import Point

_STEPS = 7  # of the grid, in a unit of the drawing
_MARGIN = 22
_DEGREES = {(0, 1): 0, (1, 0): 90, (0, -1): 180, (-1, 0): 270}  # by the way to the last pin


def draw(page: Page, light: NcpLight | NcsLight, items: Sequence[Item]) -> None:
    plan = _Plan(light)
    drawn = [item for item in items if item.part.kind not in ("connector", "test point")]
    for wire in plan.wires:
        page.wire(*wire)
    for item in drawn:
        if second(item.part.ref) in {each.part.ref for each in drawn}:
            plan.halve(item.part.ref)
        (_chip if item.part.kind == "chip" else _discrete)(page, plan, item)
    for at, net in plan.names:
        _name(page, plan, at, net, "left" if net.startswith("GP") else "right")
    for net, at, side in _unnamed(page, plan, drawn):
        page.label(at, net, side)
    y = plan.bottom + 18
    x = _outside(page, plan, [item for item in items if item not in drawn], y)
    page.note((_MARGIN - 8, _MARGIN - 10), f"{light.name}: {light.chip}", size=2.4)
    lines = [line for note in (*plan.notes, *_notes(items)) for line in textwrap.wrap(note, 130)]
    page.note((_MARGIN, y + 12), *lines)
    # The title block takes the lower right corner.
    page.size = max(plan.right + 30, x + 96), y + 28 + 2 * len(lines)


class _Plan:
    """The drawing, on the grid. The Pico is on another sheet, so names stand for its pins."""

    def __init__(self, light: NcpLight | NcsLight) -> None:
        sheet = lay_out(Figure().add_subplot(), light)
        points = [*sheet.terminals.values(), *(at for at, _ in sheet.names)]
        left, top = min(x for x, _ in points), max(y for _, y in points)

        def exact(at: Point) -> Point:
            return _STEPS * (at[0] - left) + _MARGIN, _STEPS * (top - at[1]) + _MARGIN

        def snap(at: Point) -> Point:
            x, y = (math.floor(round(value, 6) + 0.5) for value in exact(at))
            return x, y

        self.terminals = {pin: snap(at) for pin, at in sheet.terminals.items()}
        self.labels = {ref: (exact(at), align) for ref, (at, align) in sheet.labels.items()}
        self.boxes = {ref: (snap(a), snap(b)) for ref, (a, b) in sheet.boxes.items()}
        self.notes = [note for note in sheet.notes if "not shown" not in note]  # Here all pins are.
        self.rails = {net for at, net in sheet.names if at in sheet.rails}
        # The drawing has a short wire on each of the Pico's supplies, and on an open pin.
        unwired = {
            at
            for (ref, pin), at in self.terminals.items()
            if pin not in sheet.circuit[ref].pins or (ref == "Pico" and not pin.startswith("GP"))
        }
        wires = [(snap(start), snap(end)) for start, end in sheet.wires]
        stubs = {end for wire in wires if unwired & set(wire) for end in wire}
        self.wires = [wire for wire in wires if not unwired & set(wire)]
        self.names = [(snap(at), net) for at, net in sheet.names if snap(at) not in stubs]
        self.names += [(at, pin) for (_, pin), at in self.terminals.items() if pin.startswith("GP")]
        self.right = max(x for (x, _), _ in (*self.names, *self.labels.values()))
        self.bottom = max(y for (_, y), _ in self.names)

    def halve(self, ref: str) -> None:
        """Shares a resistor's place between the two that make up its value."""
        (x1, y1), (x2, y2) = self.terminals[ref, "1"], self.terminals[ref, "2"]
        middle = (x1 + x2) // 2, (y1 + y2) // 2
        self.terminals |= {
            (ref, "2"): middle,
            (second(ref), "1"): middle,
            (second(ref), "2"): (x2, y2),
        }
        (x, y), align = self.labels[ref]
        if y1 == y2:
            places = ((3 * x1 + x2) / 4, y), ((x1 + 3 * x2) / 4, y)
        else:
            apart = math.copysign(max(abs(y2 - y1) / 4, 3), y2 - y1)
            places = (x, y - apart), (x, y + apart)
        self.labels |= {ref: (places[0], align), second(ref): (places[1], align)}


def _discrete(page: Page, plan: _Plan, item: Item) -> None:
    """A small symbol midway between the part's terminals, with a wire to each."""
    terminals = [plan.terminals[item.part.ref, pin] for pin in item.part.pins]
    (x1, y1), *gate, (x2, y2) = terminals
    dx, dy = (x2 > x1) - (x2 < x1), (y2 > y1) - (y2 < y1)
    x, y, mirror = (x1 + x2) // 2, (y1 + y2) // 2, ""
    for gate_x, gate_y in gate:
        x, y = (gate_x, y) if dx else (x, gate_y)
        if (gate_y - y) * dx - (gate_x - x) * dy < 0:
            mirror = "x" if dx else "y"
    label = plan.labels.get(item.part.ref, ((x + 3.5, y), "left"))
    if dx and not gate:  # It clears the symbol, whatever the number of its lines.
        label = (label[0][0], y + math.copysign(4.6, label[0][1] - y)), label[1]
    pins = page.part(item, symbols.discrete(item), (x, y), label, _DEGREES[dx, dy], mirror)
    for pin, terminal in zip(pins, terminals, strict=True):
        page.wire(pin, terminal)


def _chip(page: Page, plan: _Plan, item: Item) -> None:
    part = item.part
    (left, bottom), (right, top) = plan.boxes[part.ref]
    x, y = (left + right) // 2, (top + bottom) // 2
    places = {pin: at for (ref, pin), at in plan.terminals.items() if ref == part.ref}
    names = {number: pin for pin, number in part.numbers.items()}
    rows = range(int(top) + 5, int(bottom) - 4)
    pins, taken = {}, set(places.values())
    for number in range(1, max(names) + 1):
        pin = names.get(number, "NC")
        # A pin that the drawing leaves out goes where its side of the package has most room.
        edge = [(left if number <= max(names) / 2 else right, row) for row in rows]
        at = places.get(pin) or max(edge, key=lambda at: min(math.dist(at, to) for to in taken))
        taken.add(at)
        if pin not in part.pins and pin != "NC":
            page.unconnected(at)
        pins[number] = pin, (at[0] - x, y - at[1])
    box = left - x, y - bottom, right - x, y - top
    symbol = symbols.chip(item, part.model + page.suffix, box, pins)
    page.part(item, symbol, (x, y), plan.labels[part.ref])


def _name(page: Page, plan: _Plan, at: Point, net: str, side: str) -> None:
    if net in plan.rails:
        page.rail(at, net)
    else:
        page.label(at, net, side)


def _unnamed(page: Page, plan: _Plan, items: Sequence[Item]) -> Iterator[tuple[str, Point, str]]:
    """A place for the name of each net that has none yet: the start of its longest wire."""
    segments = page.segments()
    for item in items:
        for pin, net in item.part.pins.items():
            if net in page.nets:
                continue
            at = plan.terminals[item.part.ref, pin]
            reached, own = {at}, set[tuple[Point, Point]]()
            while more := {each for each in segments if reached & set(each)} - own:
                own |= more
                reached.update(*more)
            start, end = max(sorted(own), key=_room, default=(at, at))
            if net.startswith(JOINT):
                yield net, at, "bottom" if start[1] == end[1] else "left"
            elif start[1] == end[1]:
                yield net, (start[0] + (end[0] - start[0] > 2), start[1]), "right"
            else:
                yield net, (start[0], (start[1] + end[1]) // 2), "left"


def _room(segment: tuple[Point, Point]) -> float:
    (left, top), (right, bottom) = segment
    return right - left + (bottom - top) / 4


def _outside(page: Page, plan: _Plan, items: Sequence[Item], y: float) -> float:
    """Connectors and test points in a row. Returns where it ends."""
    x = _MARGIN + 4
    for item in items:
        symbol, nets = symbols.discrete(item), list(item.part.pins.values())
        if item.part.kind == "connector":
            pins = page.part(item, symbol, (x + 4, y), ((x + 8.5, y), "left"))
            for (_, row), net, dy in zip(pins, nets, (-3, 3), strict=True):
                page.wire((x + 4, row), (x, row), (x, row + dy))
                _name(page, plan, (x, row + dy), net, "left")
            x += 22
        else:
            page.part(item, symbol, (x, y), ((x, y - 6), "center"))
            if nets[0] in plan.rails and not nets[0].endswith("GND"):
                page.wire((x, y), (x, y + 3), (x + 3, y + 3))
                page.rail((x + 3, y + 3), nets[0])
            else:
                page.wire((x, y), (x, y + 3))
                _name(page, plan, (x, y + 3), nets[0], "right")
            x += 10
    # No pin of a chip drives these, and the first sheet has the flag for GND.
    for net in sorted(({"VIN"} & page.nets.keys() | plan.rails) - {"GND", "3V3", "VREF"}):
        page.wire((x, y), (x, y + 3), (x + 6, y + 3))
        page.flag((x, y))
        _name(page, plan, (x + 6, y + 3), net, "right")
        x += 15
    return x


def _notes(items: Sequence[Item]) -> Iterator[str]:
    for item in items:
        if item.part.kind == "link":
            yield f"Put {item.designator} at the chip: the two grounds meet nowhere else."
    if lacking := [item.designator for item in items if item.part.add]:
        yield f"The board file does not have these yet: {', '.join(lacking)}."
