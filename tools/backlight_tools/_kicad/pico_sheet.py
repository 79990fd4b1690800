"""The project's first sheet: the Pico, and a box for each light."""

from collections.abc import Mapping

from .._circuit import pico
from .._circuit.assembly import Item
from . import symbols
from .page import Page

_PINS = {
    **dict.fromkeys((3, 8, 13, 18, 23, 28), "GND"),
    **{30: "RUN", 33: "AGND", 35: "ADC_VREF", 37: "3V3_EN", 39: "VSYS", 40: "VBUS"},
    **{number: name for name, number in pico.HEADER.items()},
}
_X, _Y, _HALF_WIDTH, _PITCH = 70, 66, 14, 4


def draw(page: Page, item: Item, lights: Mapping[str, Page]) -> None:
    """The pins are in the order of the header. `lights` has each light's sheet, by its file."""
    top = _PITCH * 19 // 2
    pins = {
        n: (name, (-_HALF_WIDTH, top - _PITCH * (n - 1)))
        if n <= 20
        else (name, (_HALF_WIDTH, top - _PITCH * (40 - n)))
        for n, name in sorted(_PINS.items())
    }
    symbol = symbols.chip(item, "Pico", (-_HALF_WIDTH, -top - 5, _HALF_WIDTH, top + 5), pins)
    ends = page.part(item, symbol, (_X, _Y), ((_X, _Y - top - 6), "center"))
    ground = _Y + top + 8
    for (name, _), (x, y) in zip(pins.values(), ends, strict=True):
        out = 1 if x > _X else -1
        if name.endswith("GND"):
            page.wire((x, y), (x + 14 * out, y), (x + 14 * out, ground), (_X, ground))
        elif name == "3V3":
            page.wire((x, y), (x + 6, y))
            page.rail((x + 6, y), name)
        elif name in item.part.pins:
            page.wire((x, y), (x + 2 * out, y))
            page.label((x + 2 * out, y), name, "right" if out > 0 else "left")
        else:
            page.unconnected((x, y))
    page.rail((_X, ground), "GND")
    page.flag((_X + 20, ground))
    page.note((_X - 28, ground + 8), "USB powers the Pico. Its other pins are yours to use.")
    for row, (file, light) in enumerate(lights.items()):
        page.sheet((130, 24 + 15 * row), light, file, row + 2)
    page.size = 234, max(165, 15 * len(lights) + 60)
