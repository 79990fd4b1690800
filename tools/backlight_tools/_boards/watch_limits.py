"""The limits of the watch, as the firmware has them."""

import runpy
from typing import NamedTuple

from .._paths import FIRMWARE
from ..board import NcsLight


class Limit(NamedTuple):
    """One of them, with the range that a user may set."""

    default: float
    least: float
    most: float


_TABLE = runpy.run_path(str(FIRMWARE / "backlight/_ncs29001/limits.py"))["LIMITS"]
WATCH_LIMITS = {name: Limit(*row) for name, row in _TABLE.items()}


def limit(light: NcsLight, name: str) -> float:
    """One of a light's limits: its board file's, or else the default."""
    return light.limits.get(name, WATCH_LIMITS[name].default)
