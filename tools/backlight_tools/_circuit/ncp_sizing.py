"""How each part around an NCP5008 is sized. `design`, `check` and the drawing all ask here."""

import itertools
import math

from ..board import NcpLight
from . import ncp_chip as chip
from .ncp_stage import real_peak
from .part import INDUCTOR_TOLERANCE, ZENER_TOLERANCE
from .standard import fuse_for

R_CLOCK = 680.0
R_PHOTO = 22e3  # 1.28 V drives 60 µA through it at most
R_FUSE_MAX = 1.0
SHIFTER_VBAT_MAX = 5.5

SCHOTTKY_V = 0.3
CLAMP_SAFE = 14.3  # the highest that keeps L2 within 16 V at 85 °C

_USUAL_ZENER_TOLERANCE = 0.05
_ZENERS = (5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1, 10, 11, 12, 13, 14, 15, 16, 18, 20)
_ZENER_DRIFT, _ZENER_STEADY = 1e-3, 2.0  # At most 1 mV/°C for each volt above 2 V.
_SELF_HEATING = 50.0  # °C, shared among the clamp's diodes: 0.4 W in 1 W packages
_COLD_STRING = 1.1  # over its voltage at 25 °C, with its spread


def top_level(light: NcpLight) -> str:
    """The brightest level that the light's pins can set."""
    return "LOCAL" if light.clock is None else "B7"


def top_i_ref(light: NcpLight) -> float:
    """The most current that the driver draws from the Iref pin."""
    i_ref = chip.V_REF / light.r_iref
    return i_ref if light.iref is None else min(i_ref, chip.I_REF_MAX)


def highest_peak(light: NcpLight, vbat: float) -> float:
    """The inductor's peak with the chip's and the inductor's tolerances against it."""
    peak = chip.peak(top_i_ref(light), top_level(light)) * (1 + chip.CURRENT_TOLERANCE)
    return real_peak(peak, vbat, (light.inductor or chip.INDUCTOR) * (1 - INDUCTOR_TOLERANCE))


def input_current(i_ref: float, level: str) -> float:
    """The mean current from the battery, which is the inductor's."""
    return (chip.peak(i_ref, level) + chip.valley(i_ref)) / 2 * (1 + chip.CURRENT_TOLERANCE)


def fuse(i_ref: float, level: str) -> float:
    """The fuse in the battery's lead."""
    return fuse_for(input_current(i_ref, level))


def clamp_for(v_out: float) -> float:
    """The clamp for a string: one that takes none of its current, and is safe if that can be."""
    least = v_out / (1 - ZENER_TOLERANCE)
    return 13.0 if least * _COLD_STRING <= 13 else CLAMP_SAFE if least <= CLAMP_SAFE else 15.0


def clamp_tolerance(light: NcpLight) -> float:
    """The tolerance of the board file's clamp, or of the one that we would fit if it has none."""
    if light.clamp_tolerance:
        return light.clamp_tolerance / 100
    return ZENER_TOLERANCE if light.clamp is None else _USUAL_ZENER_TOLERANCE


def zeners(clamp: float) -> tuple[float, ...]:
    """A clamp's Zener diodes: two neighbours of the series if they add up to it, or else one."""
    pairs = (pair for pair in itertools.pairwise(_ZENERS) if math.isclose(sum(pair), clamp))
    return (clamp,) if clamp in _ZENERS else next(pairs, (clamp,))


def highest_l2(clamp: float, tolerance: float) -> float:
    """The voltage on L2 with the string open, at the Zener diodes' tolerance and 85 °C."""
    diodes = zeners(clamp)
    warming = chip.T_AMBIENT_MAX - 25 + _SELF_HEATING / len(diodes)
    drift = sum(max(volts - _ZENER_STEADY, 0) * _ZENER_DRIFT for volts in diodes)
    return clamp * (1 + tolerance) + drift * warming + SCHOTTKY_V
