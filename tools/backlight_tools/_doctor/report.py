"""What an examination found, for a person or as JSON. It names no port, path or serial number."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from .._boards.units import show
from .._circuit.finding import Finding
from ..board import AnyLight, Board
from .judging.curves import Figures
from .judging.verdict import UNCHECKED, Measurement
from .readings import Answer, PanelRun, Software, Step

_FORMAT = 1


@dataclass
class Report:
    """`lines` are for the board file, by its tables. The other dicts are by the light's name."""

    board: Board | None = None  # None if its file could not be read.
    software: Software | None = None
    findings: list[Finding] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    lines: dict[str, list[str]] = field(default_factory=dict)
    answers: dict[str, dict[Step, Answer]] = field(default_factory=dict)
    runs: dict[str, tuple[PanelRun, Figures]] = field(default_factory=dict)

    @property
    def verdict(self) -> str:
        if self.count("error") or self.count("warning"):
            return "fail"
        is_whole = self.software and all(each.rule != UNCHECKED for each in self.findings)
        return "pass" if is_whole else "not examined"

    @property
    def lights(self) -> Sequence[AnyLight]:
        return self.board.lights if self.board else ()

    def count(self, severity: str) -> int:
        return sum(finding.severity == severity for finding in self.findings)

    def value(self, light: str, name: str) -> float | None:
        """One measurement, if it was made."""
        found = (each for each in self.measurements if (each.light, each.name) == (light, name))
        return next((each.value for each in found), None)


def as_text(report: Report) -> str:
    """The findings, then the versions and measurements, then the lines for the board file."""
    parts = ["\n".join(map(str, report.findings))]
    if software := report.software:
        library = f"library {software.library}" if software.library else "no library"
        parts.append(f"{software.machine}, MicroPython {_dotted(software)}, {library}")
    for light in report.lights:
        if rows := [_row(each) for each in report.measurements if each.light == light.name]:
            parts.append("\n".join([f"{light.name:<32}{'measured':<12}expected", *rows]))
    for table, lines in report.lines.items():
        parts.append("\n  ".join([f"For the board file, under [{table}]:", *lines]))
    return "\n\n".join(filter(None, parts))


def as_json(report: Report) -> str:
    """The report, with the board file's values, to attach to a bug report."""
    software = report.software
    return json.dumps(
        {
            "format": _FORMAT,
            "verdict": report.verdict,
            "software": software
            and {
                "machine": software.machine,
                "micropython": _dotted(software),
                "library": software.library,
                "tools": software.tools,
            },
            "lights": [
                {key: value for key, value in asdict(light).items() if value is not None}
                for light in report.lights
            ],
            "findings": [asdict(finding) for finding in report.findings],
            "measurements": [
                {
                    "light": each.light,
                    "name": each.name,
                    "value": _rounded(each.value),
                    "expected": each.expected and _rounded(each.expected),
                    "unit": each.unit,
                }
                for each in report.measurements
            ],
            "answers": report.answers,
            "lines": report.lines,
        },
        indent=2,
    )


def _row(each: Measurement) -> str:
    expected = "" if each.expected is None else f"{each.relation} {show(each.expected, each.unit)}"
    return f"  {each.label:<30}{show(each.value, each.unit):<12}{expected.strip()}".rstrip()


def _dotted(software: Software) -> str:
    return ".".join(map(str, software.micropython))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
