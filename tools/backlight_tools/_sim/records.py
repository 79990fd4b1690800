"""Keeps a long run's memory flat, by dropping the records that no plot or dump will show."""

import math
from typing import Any

from ..bench._signals.clock import MS
from ..bench._targets.rig import Rig

_EVERY_MS = 200
_KEPT = 2000  # Enough for a model to describe its light.


def keep_short(rig: Rig, *, has_dump: bool, plotted: tuple[float, float] | None) -> None:
    """From now on, keeps only the latest records, the edges for a dump, and the ms `plotted`."""
    rig.record_limit = None
    start, end = plotted or (math.inf, math.inf)
    records: list[list[Any]] = rig.records() + [rig.wires.edges] * (not has_dump)
    shown: list[int] = []  # How much of each was there when the plot's time was over.

    def trim() -> None:
        rig.after(_EVERY_MS, trim)
        now = rig.ms - rig.record_start_ns / MS
        if now < start and not has_dump:
            rig.drop_edges(_KEPT)
        if now > end + _EVERY_MS and not shown:
            shown.extend(map(len, records))
        if now < start or shown:
            for record, first in zip(records, shown or [0] * len(records), strict=True):
                del record[first:-_KEPT]
        for device in rig.devices.every() if rig.devices else ():
            device.written.clear()

    trim()
