"""The real values of an NCS29001's circuit, which may differ from what its board file says."""

import math
from dataclasses import dataclass, fields
from typing import TypedDict

from ...board import NcsLight

COMP_OFFSET_VOLTS = 0.9  # The converter does nothing until COMP is above this.
_COMP_AMPS = 4e-6
_USUAL_COMP_VOLTS = 1.7  # The datasheet gives no G_i. This is what 4 would need.
_USUAL_SOFT_START_MS = 30  # Of on-time: 100 ms at 30 % duty.
_USUAL_GUARD_MS = 56

_RANGES = {
    "v_out": (1, 1000),
    "supply": (0, 1000),
    "vcc": (0, 100),
    "c_out": (1e-9, 1),
    "r_ovp_top": (1, 1e10),
    "r_ovp_bottom": (1, 1e10),
    "soft_start_ms": (1e-4, 1e10),  # Whatever a board file's c_comp gives.
    "fbn_settle_us": (0, 1e6),
    "fbn_ring_khz": (0, 1e4),
    "knee": (0.5, 0.99),
    "warming": (0, 0.5),
    "warm_up_s": (0.001, 1e6),
    "celsius": (-55, 125),
    "guard_ms": (0, 1e6),
}


@dataclass(frozen=True, kw_only=True)
class Parts:
    """Volts, ohms and farads, unless the name has another unit. The defaults are assumptions."""

    v_out: float
    """The output that drives the rated current through cold LEDs at 25 °C: their bin."""
    supply: float
    """At the inductor."""
    vcc: float
    """At the chip's VIN pin."""
    c_out: float
    r_ovp_top: float
    r_ovp_bottom: float
    soft_start_ms: float
    """The on-time that COMP takes to rise to where it gives the rated output."""
    fbn_settle_us: float = 20
    """From a rising edge of PWMin until FBN stays within 2 %."""
    fbn_ring_khz: float = 125
    """The rate at which FBN rings meanwhile. With 0 it rises as through an RC filter."""
    knee: float = 0.88
    """The share of its rated voltage at which the string stops conducting."""
    warming: float = 0.03
    """The share of its voltage that the string loses by its own heat, at full current."""
    warm_up_s: float = 20
    """The time constant of that."""
    celsius: float = 25
    """The air around the board and the LEDs."""
    guard_ms: float = 0
    """How long the pulse guard lets PWMin stand still. With 0 it is not fitted."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (low, high) = getattr(self, field.name), _RANGES[field.name]
            if not (isinstance(value, int | float) and low <= value <= high):
                raise ValueError(f"{field.name} must be {low:g} to {high:g}, not {value!r}")

    def fbn_share(self, ns: int) -> float:
        """The share of its final voltage that FBN has, `ns` after the dimming switch closed."""
        settled = ns / 1e3 / self.fbn_settle_us if self.fbn_settle_us else math.inf
        if settled > 4:
            return 1
        return 1 - math.pow(0.02, settled) * math.cos(math.tau * self.fbn_ring_khz * ns / 1e6)


class Changes(TypedDict, total=False):
    """Any of the fields of Parts."""

    v_out: float
    supply: float
    vcc: float
    c_out: float
    r_ovp_top: float
    r_ovp_bottom: float
    soft_start_ms: float
    fbn_settle_us: float
    fbn_ring_khz: float
    knee: float
    warming: float
    warm_up_s: float
    celsius: float
    guard_ms: float


def comp_volts(light: NcsLight) -> float:
    """What COMP holds at the rated output."""
    return max(light.v_comp or _USUAL_COMP_VOLTS, COMP_OFFSET_VOLTS + 0.01)


def as_filed(light: NcsLight) -> Parts:
    """The circuit of a board file. What the file leaves out is as on pico_ncs29001."""
    v_out = light.v_out or 72
    ratio = (light.divided_ovp or light.v_ovp or 1) / v_out
    bottom = light.r_ovp_bottom or 10_000
    soft_start_ms: float = _USUAL_SOFT_START_MS
    if light.c_comp:
        soft_start_ms = 1e3 * (light.c_comp + (light.c_bw or 0)) * comp_volts(light) / _COMP_AMPS
    return Parts(
        v_out=min(light.v_ovp / ratio, 1000) if light.v_ovp and light.divided_ovp else v_out,
        supply=light.supply or v_out / 3,
        vcc=light.vcc or 12,
        c_out=light.c_out or 2.2e-6,
        r_ovp_top=max(bottom / ratio - bottom, 1),
        r_ovp_bottom=bottom,
        soft_start_ms=soft_start_ms,
        guard_ms=_USUAL_GUARD_MS if light.pulse_guard else 0,
    )
