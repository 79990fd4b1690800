"""Keeps a long run's memory flat, by dropping the records that no plot or dump will show."""

from typing import Any

from ..bench._targets.rig import Rig

_EVERY_MS = 200
_KEPT = 2000  # Enough for a model to describe its light.
_OF_A_MODEL = ("history", "frames", "periods", "analog")


def keep_short(rig: Rig, *, edges: bool, models: bool) -> None:
    """From now on, drops old edges and models' records as told, and what the buses have carried."""
    records: list[list[Any]] = [rig.wires.edges] * edges
    for chip in rig.chips.values() if models else ():
        records += [getattr(chip, name) for name in _OF_A_MODEL if hasattr(chip, name)]

    def trim() -> None:
        rig.after(_EVERY_MS, trim)
        for record in records:
            del record[:-_KEPT]
        for device in rig.devices.every() if rig.devices else ():
            device.written.clear()

    trim()
