"""One sheet of a KiCad schematic. Here y points down, and a point is in steps of the grid."""

import itertools
import uuid
from collections import Counter
from collections.abc import Iterable

from .._circuit.assembly import Item
from .._pictures.schematic.sheet import ratings
from . import symbols
from .symbols import Symbol
from .syntax import Point, block, effects, field, mm, quoted, through

_LINE = 1.6  # the height of a line of text
_SHARED = ("GND", "3V3")  # the rails of the Pico
_UNTESTED = "Untested: only simulated, never built. Check it against the datasheets."


def _id(*names: object) -> str:
    """The same in every run, so that a layout's footprints stay linked to their symbols."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"backlight:{names}"))


class Page:
    """The sheet of the light that is named `light`, or else the project's first.

    `suffix` sets this light's rails apart from another's. `nets` has KiCad's name for each of ours.
    """

    def __init__(self, project: str, light: str = "", suffix: str = "") -> None:
        self.project, self.light, self.suffix = project, light, suffix
        self.name = light + suffix  # To KiCad, two names that differ only in case are one.
        self.symbols: dict[str, Symbol] = {}
        self.nets: dict[str, str] = {}
        self.size: Point = (0, 0)
        self._lines: list[str] = []
        self._wires: list[tuple[Point, Point]] = []
        self._pins: list[Point] = []

    def wire(self, *points: Point) -> None:
        self._wires += itertools.pairwise(points)

    def segments(self) -> list[tuple[Point, Point]]:
        """The wires, cut wherever a wire or a pin ends on them: KiCad joins only ends."""
        ends = sorted({*self._pins, *itertools.chain(*self._wires)})
        found: set[tuple[Point, Point]] = set()
        for (left, top), (right, bottom) in map(sorted, self._wires):
            on_it = [(x, y) for x, y in ends if left <= x <= right and top <= y <= bottom]
            found.update(itertools.pairwise(on_it))
        return sorted(found)

    def part(
        self,
        item: Item,
        symbol: Symbol,
        at: Point,
        label: tuple[Point, str],
        degrees: int = 0,
        mirror: str = "",
    ) -> list[Point]:
        """Places a part, turned to the left and then mirrored. Returns where its pins are."""
        shown, hidden = _properties(item)
        flags = (
            f"(in_bom {'no' if item.part.kind == 'link' else 'yes'})"
            f" (on_board {'yes' if item.package.footprint else 'no'})"
        )
        fields = _fields(shown, *label, degrees, mirror)
        fields += [field(name, text, None) for name, text in hidden.items() if text]
        pose = f"(at {mm(*at)} {degrees}){f' (mirror {mirror})' * bool(mirror)} {flags}"
        self._place(symbol, item.part.ref, item.designator, pose, fields)
        pins = [_moved(pin.at, at, degrees, mirror) for pin in symbol.pins]
        self._pins += pins
        return pins

    def rail(self, at: Point, net: str) -> None:
        name = self.nets[net] = net if net in _SHARED else net + self.suffix
        if net.endswith("GND"):
            self._power(symbols.GROUND, at, name, 3)
        else:
            self._power(symbols.RAIL, at, name, -3)

    def flag(self, at: Point) -> None:
        """Tells KiCad that a supply feeds this net."""
        self._power(symbols.FLAG, at, "PWR_FLAG", -3)

    def label(self, at: Point, net: str, side: str = "right") -> None:
        """Names a net, with the text on that `side`. Those of the Pico's pins join the sheets."""
        degrees = {"right": 0, "left": 180, "bottom": 270}[side]
        justify = "left" if side == "right" else "right"
        if net.startswith("GP"):
            self.nets[net], kind, more = net, "global_label", "(shape passive) "
        else:
            self.nets[net], kind, more = f"/{self.name}/{net}", "label", ""
            justify += " bottom"
        self._add(f"{kind} {quoted(net)} {more}(at {mm(*at)} {degrees}) {effects(justify)}")

    def unconnected(self, at: Point) -> None:
        self._add(f"no_connect (at {mm(*at)})")

    def note(self, at: Point, *lines: str, size: float = 1.2) -> None:
        text = quoted("\n".join(lines))
        self._add(f"text {text} (at {mm(*at)} 0) {effects('left top', size=size)}")

    def sheet(self, at: Point, page: "Page", file: str, number: int) -> None:
        """The box that leads to a light's sheet."""
        x, y = at
        place = f'(path "/{_id("")}" (page "{number}"))'
        self._lines.append(
            block(
                f'sheet (at {mm(*at)}) (size {mm(40, 8)}) (uuid "{_id(page.light)}")',
                field("Sheetname", page.name, (x, y - 0.5), "left bottom"),
                field("Sheetfile", file, (x, y + 8.5), "left top"),
                f"(instances (project {quoted(self.project)} {place}))",
            )
        )

    def text(self) -> str:
        segments = self.segments()
        meeting = Counter(itertools.chain(self._pins, *segments))
        drawn = [f"wire {through(*segment)}" for segment in segments]
        drawn += [f"junction (at {mm(*at)})" for at, count in meeting.items() if count > 2]
        title = f"{self.project}: {self.light or 'the Pico'}"
        return (
            block(
                'kicad_sch (version 20250114) (generator "backlight")',
                f'(uuid "{_id(self.light, "file") if self.light else _id("")}")',
                f'(paper "User" {mm(*self.size)})',
                f"(title_block (title {quoted(title)}) (comment 1 {quoted(_UNTESTED)}))",
                block(
                    "lib_symbols", *(s.text(f"{symbols.LIBRARY}:") for s in self.symbols.values())
                ),
                *map(self._with_id, drawn),
                *self._lines,
                *['(sheet_instances (path "/" (page "1")))'] * (not self.light),
            )
            + "\n"
        )

    def _with_id(self, text: str) -> str:
        return f'({text} (uuid "{_id(self.light, text)}"))'

    def _add(self, text: str) -> None:
        self._lines.append(self._with_id(text))

    def _power(self, symbol: Symbol, at: Point, value: str, dy: float) -> None:
        # These designators show nowhere, but each must be the only one in the project.
        page = self.suffix.lstrip("_") or str(int(bool(self.light)))
        designator = f"{symbol.letters}0{page}{len(self._lines):03}"
        fields = [field("Reference", designator, None), field("Value", value, (at[0], at[1] + dy))]
        self._place(symbol, designator, designator, f"(at {mm(*at)} 0)", fields)
        self._pins.append(at)

    def _place(
        self, symbol: Symbol, key: str, designator: str, pose: str, fields: Iterable[str]
    ) -> None:
        self.symbols[symbol.name] = symbol
        path = f"/{_id('')}" + f"/{_id(self.light)}" * bool(self.light)
        instance = f'(path "{path}" (reference "{designator}") (unit 1))'
        self._lines.append(
            block(
                f'symbol (lib_id "{symbols.LIBRARY}:{symbol.name}") {pose} (unit 1)',
                f'(uuid "{_id(self.light, key)}")',
                *fields,
                f"(instances (project {quoted(self.project)} {instance}))",
            )
        )


def _properties(item: Item) -> tuple[dict[str, str], dict[str, str]]:
    """Those that show beside a symbol, and those that do not."""
    part, product = item.part, item.product
    value = product.number if product and not product.value else part.shown
    shown = {
        "Reference": item.designator,
        "Value": part.model if part.kind == "chip" else value or part.key or part.kind,
        "Role": part.ref,
        "Ratings": ", ".join(ratings(part)),
    }
    hidden = {
        "Footprint": item.package.footprint,
        "Description": part.purpose.replace("`", ""),
        "Manufacturer": product.maker if product else "",
        "MPN": product.number if product else "",
    }
    if part.ref.count("_") != 1 or part.kind in ("connector", "test point"):
        hidden["Role"] = shown.pop("Role")  # The designator or the value says as much.
    return shown, hidden


def _moved(pin: Point, origin: Point, degrees: int, mirror: str) -> Point:
    """Where a point of a symbol lands on the sheet."""
    x, y = pin[0], -pin[1]
    for _ in range(degrees // 90):
        x, y = y, -x
    return origin[0] + (-x if mirror == "y" else x), origin[1] + (-y if mirror == "x" else y)


def _fields(texts: dict[str, str], at: Point, align: str, degrees: int, mirror: str) -> list[str]:
    """Upright lines of text, centred on `at` from top to bottom. KiCad turns them with a symbol."""
    turn = degrees % 180
    reads_right = _moved((0, 1) if turn else (1, 0), (0, 0), degrees, mirror)[0] > 0
    justify = "" if align == "center" else "left" if reads_right == (align == "left") else "right"
    lines = [(name, text) for name, text in texts.items() if text]
    top = at[1] - _LINE * (len(lines) - 1) / 2
    return [
        field(name, text, (at[0], top + _LINE * row), justify, turn)
        for row, (name, text) in enumerate(lines)
    ]
