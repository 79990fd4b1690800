"""Holds a board against the datasheets and the RP2040's limits."""

from .._circuit.finding import Finding
from ..board import Board, NcpLight, PwmLight
from . import missing_parts, ncp, ncs, rp2040, settings

__all__ = ["Finding", "findings"]

_ORDER = ("error", "warning", "note")


def findings(board: Board) -> list[Finding]:
    """Errors first, then warnings, then one note per light on what could not be checked."""
    found = list(rp2040.rules(board))
    for light in board.lights:
        if not isinstance(light, PwmLight):
            found += ncp.rules(light) if isinstance(light, NcpLight) else ncs.rules(light)
            found += missing_parts.rules(light)
        found += settings.rules(light)
    return sorted(found, key=lambda finding: _ORDER.index(finding.severity))
