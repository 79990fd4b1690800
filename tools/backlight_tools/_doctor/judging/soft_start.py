"""Holds an NCS29001's soft start against the watch's limit, and against what we assume of it."""

import math
from collections.abc import Iterator

from ..._boards.keys import SOFT_START_MAX_MS
from ..._boards.units import show
from ..._circuit import ncs_chip, ncs_sizing
from ..._circuit.finding import Findings
from ...board import NcsLight
from ..circuit import USUAL_START_LIMIT_MS, soft_start_limit_ms
from . import assumptions
from .verdict import Measurement, finding, volts_text

_MARGIN, _LEAST_MARGIN = 1.5, 1.15
_MOST_DUTY = 95
_LOWER_DUTY = 0.6  # Of the first. Under a low ceiling, the two can be too near to compare.

Start = tuple[float, float]  # The duty in percent, and the on-time in seconds.


class SoftStart:
    """`first` is the start at the higher duty, and `second` any at a lower one."""

    def __init__(self, light: NcsLight, first: Start, second: Start | None) -> None:
        self._light = light
        self._first, self._second = first, second
        duty, self._seconds = first
        # The on-time of a start that takes a set time shrinks with the duty.
        share = second[0] / duty if second else 1
        self._takes_set_time = bool(
            second and share <= _LOWER_DUTY and second[1] / self._seconds < (1 + share) / 2
        )
        self._longest = self._seconds * (_MOST_DUTY / duty if self._takes_set_time else 1)
        self._assumed = assumptions.soft_start_s(light)

    @property
    def limit_ms(self) -> int:
        """The `soft_start_ms` that suits this board."""
        wanted = math.ceil(self._longest * 1000 * _MARGIN)
        return min(max(wanted, USUAL_START_LIMIT_MS), SOFT_START_MAX_MS)

    @property
    def v_comp(self) -> float | None:
        """The `v_comp` that explains a start which is not as assumed, if one can."""
        farads = assumptions.comp_farads(self._light)
        if not farads or self._takes_set_time or self._is_as_assumed():
            return None
        volts = self._seconds / ncs_sizing.comp_time(farads, 1)
        return volts if ncs_chip.V_OS < volts < ncs_chip.V_REF else None

    def measurements(self) -> Iterator[Measurement]:
        for name, start in (("soft_start", self._first), ("second_start", self._second)):
            if start:
                label = f"Start at {start[0]:g} % duty, on-time"
                yield Measurement(self._light.name, name, label, start[1], "s", self._assumed)

    def findings(self) -> Findings:
        ms, limit = self._longest * 1000, soft_start_limit_ms(self._light)
        if ms * _LEAST_MARGIN > limit:
            takes = f"would take {ms:.0f} ms of on-time at {_MOST_DUTY} % duty"
            yield finding(
                "error" if ms > limit else "warning",
                self._light,
                "soft-start",
                f"soft start {takes if self._takes_set_time else f'takes {ms:.0f} ms of on-time'}"
                f", expected well under the {limit} ms after which the watch calls it a fault",
                self._cause(),
                f"Put soft_start_ms = {self.limit_ms} in the light's limits",
            )
        elif self._takes_set_time or not self._is_as_assumed():
            yield finding(
                "note",
                self._light,
                "assumption",
                f"soft start takes {show(self._seconds, 's')} of on-time, expected "
                f"{show(self._assumed, 's')} at any duty",
                self._cause(),
                "The watch allows for it. Please report this, with the output of --json",
            )

    def _is_as_assumed(self) -> bool:
        margin = ncs_sizing.SOFT_START_MARGIN
        return 1 / margin <= self._seconds / self._assumed <= margin

    def _cause(self) -> str:
        if self._takes_set_time:
            return "this chip's start takes a set time, and not the set on-time that we assume"
        if self._is_as_assumed():
            return "soft_start_ms is too short for this C_comp"
        if self.v_comp:
            return f"COMP settles at {volts_text(self.v_comp)}, or C_comp is not as in the file"
        if self._light.c_comp:
            return "C_comp is not as in the board file, or does not set the start as we assume"
        return "C_comp sets it, and the board file has no c_comp"
