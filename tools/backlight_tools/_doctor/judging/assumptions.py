"""What docs/hardware.md assumes of an NCS29001, where its datasheet is silent or ambiguous."""

from ..._circuit import ncs_chip, ncs_sizing
from ...board import NcsLight

SETTLING_S = 20e-6  # From PWMin's edge until FBN is valid.
DISCHARGE_S = 0.05  # How long the chip keeps the string on after a stop.
LEAST_DROP = 0.05  # Of the output, in that time.


def comp_farads(light: NcsLight) -> float | None:
    """All that the error amplifier charges, if the board file gives C_comp."""
    return light.c_comp and light.c_comp + (light.c_bw or 0)


def soft_start_s(light: NcsLight) -> float:
    """The on-time of a start, at any duty."""
    if farads := comp_farads(light):
        return ncs_sizing.comp_time(farads, light.v_comp or ncs_sizing.V_COMP_ASSUMED)
    return ncs_chip.SOFT_START
