"""A board's parts, and their list as CSV."""

import csv
import io

from ..board import Board, NcpLight, NcsLight
from . import assembly, ncp_parts, ncs_parts
from .part import Circuit

# Importers take `reference` and `part` for the designator, and `package` for the footprint.
_COLUMNS = (
    *("light", "name", "kind", "value", "tolerance_percent"),
    *("min_volts", "min_amps", "min_watts", "connections", "purpose"),
    *("designator", "case", "footprint", "manufacturer", "mpn", "source"),
)
_ANY_MAKE = {
    "resistor": "Any make, 100 ppm/K or better",
    "capacitor": "Any make: C0G, X7R or X5R, or an electrolytic of low ESR that takes the ripple",
    "connector": "Any make",
    "test point": "Any make, or a loop of wire",
    "LED string": "Your own",
    "link": "",
}
# A spreadsheet reads a CSV file in its own code page, and only ASCII is the same in all of them.
_ASCII = str.maketrans({"Ω": "Ohm", "µ": "u", "`": ""})
# Some importers take an apostrophe for a quotation mark, and then split a quoted cell.
_UNQUOTED = str.maketrans({",": ";"})


def parts(light: NcpLight | NcsLight) -> Circuit:
    """Every part of a light's circuit."""
    return ncp_parts.parts(light) if isinstance(light, NcpLight) else ncs_parts.parts(light)


def items(board: Board) -> list[assembly.Item]:
    """Everything that goes on a printed board for these lights, and their LEDs."""
    return assembly.items({light.name: parts(light) for light in board.circuits})


def as_csv(board: Board) -> bytes:
    """One row for each item. A cell is empty where it does not apply or cannot be told."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(_COLUMNS)
    table.writerows([item.light, *_needs(item), *_order(item)] for item in items(board))
    return text.getvalue().translate(_ASCII).encode("ascii")


def _needs(item: assembly.Item) -> list[str]:
    part = item.part
    percent = part.tolerance and 100 * part.tolerance
    numbers = [f"{n:.4g}" if n else "" for n in (percent, part.volts, part.amps, part.watts)]
    if part.pins.keys() <= {"1", "2"}:
        connections = " to ".join(part.pins.values())
    else:
        connections = "; ".join(f"{pin}: {net}" for pin, net in part.pins.items())
    purpose = f"{part.purpose}." + " The board file does not have it yet." * bool(part.add)
    value = part.shown or (item.product.number if item.product else "")
    return [part.ref, part.kind, value, *numbers, connections, purpose.translate(_UNQUOTED)]


def _order(item: assembly.Item) -> list[str]:
    if product := item.product:
        named = [product.maker, product.number, product.source]
        if item.part.watts and not product.watts:
            named[-1] += ". We have no figure for its power: check that"
    elif item.part.kind in _ANY_MAKE:
        named = ["", "", _ANY_MAKE[item.part.kind]]
    else:
        named = ["", "", "None found: choose one by this row, and check its package and pins"]
    case, *named = (cell.translate(_UNQUOTED) for cell in (item.package.name, *named))
    return [item.designator, case, item.package.footprint, *named]
