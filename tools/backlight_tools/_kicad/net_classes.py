"""The net classes and rules that keep copper as far apart as its voltage needs."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._circuit.assembly import JOINT, Item
from .page import Page

# IPC-2221's table 6-1, for bare outer copper: the millimetres for up to so many volts.
_CLEARANCES = {30: 0.1, 150: 0.6, 300: 1.25, 500: 2.5}
_MM_PER_VOLT = 0.005  # above that
_LEADS = 0.61  # of that, above 300 V, is what the table asks between the leads of one part
_ONE_PART = "A.Type == 'Pad' && B.Type == 'Pad' && A.Parent == B.Parent"
_DEFAULT = 0.15  # the gap between a Micro10's pads
_UNKNOWN_VOLTS = 400  # the rating for the highest output in the NCS29001's datasheet

# The nets of each class, and the part whose voltage rating holds for them all.
_CLASSES = {
    "output": ("D", ("SWITCH", "L2", "OUT", "CATHODE")),
    "supply": ("F", ("SUPPLY", "FUSED")),
}
_KICADS_SIZES = {
    **{"track_width": 0.2, "via_diameter": 0.6, "via_drill": 0.3, "wire_width": 6, "bus_width": 12},
    **{"diff_pair_width": 0.2, "diff_pair_gap": 0.25, "diff_pair_via_gap": 0.25},
    **{"microvia_diameter": 0.3, "microvia_drill": 0.1, "line_style": 0},
}


class NetClass(NamedTuple):
    name: str
    clearance: float
    nets: Sequence[str]


def clearance(volts: float) -> float:
    """In millimetres."""
    needed = (gap for most, gap in _CLEARANCES.items() if volts <= most)
    return max(next(needed, volts * _MM_PER_VOLT), _DEFAULT)


def of_light(page: Page, items: Sequence[Item]) -> Iterator[NetClass]:
    parts = {item.part.ref: item.part for item in items}
    for name, (rated, nets) in _CLASSES.items():
        # The joint of two resistors in series can be close to either end.
        ends = (part.pins.values() for part in parts.values())
        joints = [net for both in ends if set(nets) & set(both) for net in both if JOINT in net]
        if found := [page.nets[net] for net in (*nets, *joints) if net in page.nets]:
            gap = clearance(parts[rated].volts or _UNKNOWN_VOLTS)
            yield NetClass(f"{page.name}_{name}", gap, found)


def rules_file(classes: Sequence[NetClass]) -> str:
    """A power transistor's pads are 2 mm apart, which above 300 V needs a rule of its own."""
    rules = (
        f'(rule "{each.name} leads" (constraint clearance (min {_LEADS * each.clearance:.2f}mm))\n'
        f"  (condition \"A.hasNetclass('{each.name}') && {_ONE_PART}\"))\n"
        for each in classes
        if each.clearance > _CLEARANCES[300]
    )
    return "(version 1)\n" + "".join(rules)


def project_file(classes: Sequence[NetClass]) -> str:
    # KiCad silently drops every class if one has no priority. The lowest number wins.
    default = {"name": "Default", "clearance": _DEFAULT, "priority": 2**31 - 1, **_KICADS_SIZES}
    ours = [
        {"name": each.name, "clearance": each.clearance, "priority": priority}
        for priority, each in enumerate(classes)
    ]
    patterns = [{"netclass": each.name, "pattern": net} for each in classes for net in each.nets]
    settings = {"meta": {"version": 4}, "classes": [default, *ours], "netclass_patterns": patterns}
    return json.dumps({"meta": {"version": 3}, "net_settings": settings}, indent=2) + "\n"
