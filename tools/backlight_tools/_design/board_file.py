"""A design as a board file, and what `check` says of it."""

import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .. import boardfile
from .._boards.units import show
from .._circuit.finding import Finding
from ..board import Board
from ..errors import UserError
from .result import Design

# What `check` says of a board. The command hands it in.
Checker = Callable[[Board], list[Finding]]

# Parts that a board file has no key for. They go in a comment.
_OTHER_PARTS = (
    *("r_t", "r_cs", "r_sc", "r_cs_adjusted", "r_fbn", "r_fbp_top", "r_fbp_bottom"),
    *("r_adc_bottom", "r_comp", "c_comp", "c_bw"),
)


class Amount(NamedTuple):
    value: float
    unit: str

    def __str__(self) -> str:
        shown = show(self.value, self.unit, 6).replace("µ", "u")
        return shown.replace(" ", "").removesuffix("Ω") if self.unit == "Ω" else shown


def text(design: Design, findings: Checker) -> str:
    """The board file. Raises UserError if `check` would find an error in it."""
    review(design.board, findings)
    lines = [f"# An {design.chip} circuit from `backlight design`. Move the pins to suit."]
    if design.chip == "NCS29001":
        lines.append("# The output can hurt, and stays charged after the light is off.")
    rows = (row for rows in design.sections.values() for row in rows)
    parts = [row for row in rows if row.key in _OTHER_PARTS and row.key in design.standard]
    if parts:
        lines += ["#", "# Parts that have no key:"]
        lines += [
            f"#   {key:<14}{Amount(design.standard[key], unit)!s:<8}{meaning.split(' (')[0]}"
            for key, unit, meaning, _ in parts
        ]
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
    lines = ["format = 1", "", f"[lights.{'panel' if keys['chip'] == 'NCS29001' else 'led'}]"]
    for key, value in keys.items():
        if value is not None:
            lines.append(
                f"{key} = {json.dumps(str(value) if isinstance(value, Amount) else value)}"
            )
    return "\n".join(lines) + "\n"
