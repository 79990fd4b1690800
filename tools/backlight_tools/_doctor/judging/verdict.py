"""The two things that judging gives: findings, worded as those of `check`, and measurements."""

from dataclasses import dataclass

from ..._boards.units import show
from ..._circuit.finding import Finding, Severity
from ...board import Light

UNCHECKED = "unchecked"


@dataclass(frozen=True)
class Measurement:
    """`name` is fixed, for programs. `value` and `expected` are in `unit`."""

    light: str
    name: str
    label: str
    value: float
    unit: str
    expected: float | None = None
    relation: str = ""  # Such as "at most", where `expected` is a bound.


def finding(
    severity: Severity, light: Light | None, rule: str, measured: str, cause: str, fix: str
) -> Finding:
    """`measured` gives what was expected too. A finding without a light is about the board."""
    problem = f"{measured}. Likely cause: {cause}" if cause else measured
    return Finding(severity, light.name if light else "board", rule, problem, fix)


def unchecked(light: Light | None, what: str, fix: str) -> Finding:
    """A note of a check that had to be skipped, and why. It keeps the board from passing."""
    return finding("note", light, UNCHECKED, f"not checked: {what}", "", fix)


def unseen(light: Light, what: str, fix: str) -> Finding:
    """A note of what no wire of this circuit lets the Pico measure."""
    return finding("note", light, "unseen", f"not checked: {what}", "", fix)


def volts_text(volts: float) -> str:
    """A voltage for a finding, to the millivolt at most."""
    return show(round(volts, 3), "V")
