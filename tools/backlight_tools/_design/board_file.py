"""A design as a board file, and what `check` says of it."""

import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .. import boardfile
from .._boards.units import show
from .._circuit.finding import Finding
from ..board import Board
from ..errors import UserError
from .result import Design, Values

# What `check` says of a board. The command hands it in.
Checker = Callable[[Board], list[Finding]]


class Amount(NamedTuple):
    value: float
    unit: str

    def __str__(self) -> str:
        shown = show(self.value, self.unit, 6).replace("µ", "u")
        return shown.replace(" ", "").removesuffix("Ω") if self.unit == "Ω" else shown


def amounts(v: Values, unit: str, *keys: str) -> dict[str, Amount]:
    """Those of `keys` that the design has a value for."""
    return {key: Amount(v[key], unit) for key in keys if key in v}


def described(design: Design, findings: Checker) -> Board:
    """The board as any command would read it. Raises UserError if `check` would find an error."""
    review(design.board, findings)
    return boardfile.loads(_toml(design.board), "the design")


def text(design: Design, findings: Checker) -> str:
    """The board file. Raises UserError if `check` would find an error in it."""
    review(design.board, findings)
    lines = [f"# An {design.chip} circuit from `backlight design`. Move the pins to suit."]
    if design.chip == "NCS29001":
        lines.append("# The output can hurt, and stays charged after the light is off.")
    return "\n".join(lines) + "\n" + _toml(design.board)


def check(keys: Mapping[str, object], findings: Checker) -> list[Finding]:
    """The errors and warnings for one light's keys, read as any board file is."""
    board = boardfile.loads(_toml(keys), "the design")
    return [finding for finding in findings(board) if finding.severity != "note"]


def review(keys: Mapping[str, object], findings: Checker) -> list[str]:
    """The warnings. Raises UserError at an error."""
    found = check(keys, findings)
    for finding in found:
        if finding.is_error:
            raise UserError(f"the design would fail `check`: {sentence(finding)}")
    return [sentence(finding) for finding in found]


def sentence(finding: Finding) -> str:
    return f"{finding.problem}. {finding.fix}."


def _toml(keys: Mapping[str, object]) -> str:
    name = "panel" if keys["chip"] == "NCS29001" else "led"
    return "\n".join(["format = 1", *_table(f"lights.{name}", keys), ""])


def _table(name: str, keys: Mapping[str, object]) -> list[str]:
    lines = ["", f"[{name}]"]
    for key, value in keys.items():
        if isinstance(value, dict):
            lines += _table(f"{name}.{key}", value)
        elif value is not None:
            written = str(value) if isinstance(value, Amount) else value
            lines.append(f"{key} = {json.dumps(written)}")
    return lines
