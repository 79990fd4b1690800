"""A finished design, and its two forms: a table for people and JSON for programs."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._boards.units import show

Values = dict[str, float]


class Row(NamedTuple):
    """One result. `needs` names the options without which it is left out."""

    key: str
    unit: str
    meaning: str
    needs: str = ""


@dataclass(frozen=True, kw_only=True)
class Design:
    """`exact` and `standard` hold the same keys: as calculated, and with parts that are sold."""

    chip: str
    title: str
    sections: Mapping[str, Sequence[Row]]
    exact: Values
    standard: Values
    board: Mapping[str, object]
    warnings: Sequence[str]
    notes: Sequence[str]
    more_table: Sequence[str] = ()
    more_json: Mapping[str, Any] = field(default_factory=dict)

    @property
    def left_out(self) -> dict[str, str]:
        """The results that need more input, and the options that give it."""
        rows = (row for rows in self.sections.values() for row in rows)
        return {row.key: row.needs for row in rows if row.needs and row.key not in self.exact}


def as_json(design: Design) -> str:
    document = {
        "chip": design.chip,
        **design.exact,
        "standard": design.standard,
        **design.more_json,
        "left_out": design.left_out,
        "warnings": design.warnings,
        "notes": design.notes,
    }
    return json.dumps(document, indent=2, allow_nan=False)


def as_table(design: Design) -> str:
    cells = []
    for heading, rows in design.sections.items():
        if known := [row for row in rows if row.key in design.exact]:
            cells += [["", "", "", ""], [heading, "Exact", "Standard", ""]]
            for key, unit, meaning, _ in known:
                exact, standard = (_shown(v[key], unit) for v in (design.exact, design.standard))
                cells.append([f"  {key}", exact, standard, meaning])
    lines = [design.title, *columns(cells), *design.more_table]
    by_need: dict[str, list[str]] = {}
    for key, needs in design.left_out.items():
        by_need.setdefault(needs, []).append(key)
    if by_need:
        lines += ["", "Left out"]
        lines += [f"  {', '.join(keys)}: give {needs}" for needs, keys in by_need.items()]
    lines.append("")
    for label, texts in (("note", design.notes), ("warning", design.warnings)):
        lines += [textwrap.fill(f"{label}: {text}", 100, subsequent_indent="  ") for text in texts]
    return "\n".join(lines)


def columns(cells: Sequence[Sequence[str]]) -> list[str]:
    """Lines in which each column starts at one place."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _shown(value: float, unit: str) -> str:
    if unit == "%":
        return show(value * 100, unit)
    return f"{value:.0f} {unit}" if unit in ("°", "°C") else show(value, unit, 4)
