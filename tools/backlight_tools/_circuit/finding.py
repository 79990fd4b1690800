"""One thing that `check` has to say about one light."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from .._boards.units import show
from ..board import Light

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    """`problem` gives the value and the limit. `rule` names the kind of finding."""

    severity: Severity
    light: str
    rule: str
    problem: str
    fix: str

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    def __str__(self) -> str:
        return f"{self.severity}: {self.light}: {self.problem}. {self.fix}. [{self.rule}]"


Findings = Iterator[Finding]


def error(light: Light, rule: str, problem: str, fix: str) -> Finding:
    return Finding("error", light.name, rule, problem, fix)


def warning(light: Light, rule: str, problem: str, fix: str) -> Finding:
    return Finding("warning", light.name, rule, problem, fix)


def above(value: float, limit: float) -> bool:
    """Whether `value` is over `limit` by more than rounding: a value on its limit is legal."""
    return value > limit + abs(limit) * 1e-9


def against(value: float, limit: float, unit: str) -> str:
    """`value` with enough digits to tell it from `limit`."""
    digits = next((n for n in range(3, 10) if show(value, unit, n) != show(limit, unit, n)), 3)
    return show(value, unit, digits)


def within(
    light: Light,
    rule: str,
    what: str,
    value: float | None,
    limits: tuple[float, float],
    unit: str,
    fix: str,
) -> Findings:
    """An error if a given value is outside the datasheet's range."""
    low, high = limits
    if value is not None and (above(low, value) or above(value, high)):
        shown = against(value, low if value < low else high, unit)
        problem = f"{what} is {shown}, outside the chip's {show(low, unit)} to {show(high, unit)}"
        yield error(light, rule, problem, fix)


def unchecked(light: Light, needs: Mapping[str, tuple[str, ...]]) -> Findings:
    """A note that names the subjects in `needs` whose keys the board file leaves out."""
    subjects = []
    keys: dict[str, None] = {}
    for subject, wanted in needs.items():
        if missing := [key for key in wanted if getattr(light, key) is None]:
            subjects.append(subject)
            keys |= dict.fromkeys(missing)
    if subjects:
        problem = f"not checked: {', '.join(subjects)}"
        yield Finding("note", light.name, "unchecked", problem, f"Give {', '.join(keys)}")


def tally(findings: Sequence[Finding]) -> str:
    """Such as "1 error, no warnings"."""
    counts = {noun: sum(f.severity == noun for f in findings) for noun in ("error", "warning")}
    return ", ".join(f"{n or 'no'} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
