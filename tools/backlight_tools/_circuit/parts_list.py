"""A board's parts, and their list as CSV."""

import csv
import io

from .._boards.units import show
from ..board import Board, NcpLight, NcsLight
from . import ncp_parts, ncs_parts
from .part import Circuit, Part
from .standard import in_series

_COLUMNS = (
    *("light", "reference", "part", "value", "tolerance_percent"),
    *("min_volts", "min_amps", "min_watts", "connections", "purpose"),
)
# A spreadsheet reads a CSV file in its own code page, and only ASCII is the same in all of them.
_ASCII = str.maketrans({"Ω": "Ohm", "µ": "u", "`": ""})


def parts(light: NcpLight | NcsLight) -> Circuit:
    """Every part of a light's circuit."""
    return ncp_parts.parts(light) if isinstance(light, NcpLight) else ncs_parts.parts(light)


def as_csv(board: Board) -> bytes:
    """One row for each part. A cell is empty where it does not apply or cannot be told."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(_COLUMNS)
    for light in board.lights:
        table.writerows([light.name, *_cells(part)] for part in parts(light).values())
    return text.getvalue().translate(_ASCII).encode("ascii")


def _cells(part: Part) -> list[str]:
    percent = part.tolerance and 100 * part.tolerance
    numbers = [f"{n:.4g}" if n else "" for n in (percent, part.volts, part.amps, part.watts)]
    if part.pins.keys() == {"1", "2"}:
        connections = " to ".join(part.pins.values())
    else:
        connections = "; ".join(f"{pin}: {net}" for pin, net in part.pins.items())
    notes = [part.purpose]
    if part.kind == "resistor" and part.value and len(pair := in_series(part.value)) > 1:
        notes.append(f"Make it of {' and '.join(show(ohms, 'Ω') for ohms in pair)} in series")
    if part.add:
        notes.append("The board file does not have it yet")
    return [part.ref, part.kind, part.shown, *numbers, connections, ". ".join(notes) + "."]
