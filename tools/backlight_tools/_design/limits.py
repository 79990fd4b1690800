"""Refuses a requirement with the limit that it breaks."""

from .._boards.units import show
from .._circuit.finding import above, against
from ..errors import UserError


def require(
    option: str, value: float, low: float, high: float, unit: str, what: str, fix: str = ""
) -> None:
    if above(low, value) or above(value, high):
        raise UserError(
            f"{option} is {against(value, low if value < low else high, unit)}, outside the "
            f"datasheet's {show(low, unit)} to {show(high, unit)} for {what}{fix and f'. {fix}'}"
        )
