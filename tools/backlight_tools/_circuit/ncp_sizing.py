"""How each part around an NCP5008 is sized. `design`, `check` and the drawing all ask here."""

import itertools
import math
from dataclasses import replace

from ..board import NcpLight
from . import ncp_chip as chip
from .ncp_stage import Stage, real_peak
from .part import INDUCTOR_TOLERANCE, RESISTOR_TOLERANCE, SCHOTTKY_V, ZENER_TOLERANCE
from .standard import at_least, fuse_for

R_CLOCK = 680.0
R_LOCAL = 6.8e3  # against the chip's own pull-up of 20 kΩ or more
R_PHOTO = 22e3  # 1.28 V drives 60 µA through it at most
R_FUSE_MIN, R_FUSE_MAX = 0.5, 1.0  # the least damps a battery that is plugged in
SHIFTER_VBAT_MAX = 5.5

CLAMP_SAFE = 13.0  # suits three white LEDs, and keeps L2 within 16 V up to a peak of 360 mA
BALLAST_PER_LED = 10.0  # ohms: LEDs that differ by 0.1 V then differ by under 4 mA

_SPREAD = (1 + chip.CURRENT_TOLERANCE) / (1 - RESISTOR_TOLERANCE)  # of the set current
_USUAL_ZENER_TOLERANCE = 0.05
_ZENERS = (5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1, 10, 11, 12, 13, 14, 15, 16, 18, 20)
_ZENER_DRIFT, _ZENER_STEADY = 1e-3, 2.0  # At most 1 mV/°C for each volt above 2 V.
_SELF_HEATING = 50.0  # °C, shared among the clamp's diodes: 0.4 W in 1 W packages
_CLAMPS = (CLAMP_SAFE, 13.6, 12.0)  # in order of choice. A higher one can let L2 pass 16 V.
_RINGING_OHMS = 3.4  # L2's overshoot for each ampere switched, with 8 nH through D and C_OUT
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


def switched_peak(light: NcpLight) -> float:
    """The most that the switch opens on, on the board file's battery or else on any."""
    return min(highest_peak(light, light.vbat or chip.VBAT_MAX), chip.I_PEAK_MAX)


def input_current(i_ref: float, level: str) -> float:
    """The mean current from the battery, which is the inductor's."""
    return (chip.peak(i_ref, level) + chip.valley(i_ref)) / 2 * (1 + chip.CURRENT_TOLERANCE)


def top_current(light: NcpLight) -> float:
    """That current at the light's top level."""
    return input_current(top_i_ref(light), top_level(light))


def fuse(i_ref: float, level: str) -> float:
    """The fuse in the battery's lead."""
    return fuse_for(input_current(i_ref, level))


def clamp_for(v_out: float, peak: float) -> float:
    """The clamp for a string: one that takes none of its current, and is safe if that can be."""
    least = v_out / (1 - ZENER_TOLERANCE)
    roomy = [clamp for clamp in _CLAMPS if least * _COLD_STRING <= clamp]
    safe = [each for each in roomy if highest_l2(each, ZENER_TOLERANCE, peak) <= chip.V_L2_ABSOLUTE]
    return (*safe, *roomy, 14.3 if least <= 14.3 else 15.0)[0]


def ballast(leds: int | None) -> float:
    """The resistor for each of several strings."""
    return at_least("E24", BALLAST_PER_LED * (leds or 2))


def stage(light: NcpLight) -> Stage | None:
    """The light's power stage, if its board file gives the battery and the LEDs."""
    if not (light.vbat and light.leds and light.led_vf):
        return None
    return Stage(
        vbat=light.vbat,
        leds=light.leds,
        led_vf=light.led_vf,
        # The inductor matters little at the top level, so the typical one stands in for it.
        inductor=light.inductor or chip.INDUCTOR,
        r_inductor=r_inductor(light),
        strings=light.strings,
        r_ballast=light.r_ballast or 0.0,
    )


def r_inductor(light: NcpLight) -> float:
    """The inductor's resistance, or else the typical one's."""
    return chip.R_INDUCTOR if light.r_inductor is None else light.r_inductor


def stall(light: NcpLight, vbat: float) -> tuple[float, float]:
    """The highest peak that is set, and the least that the battery can drive.

    The chip has no longest on-time, so if the first is the greater, its switch stays on.
    """
    ohms = chip.R_SENSE_MAX + chip.R_SWITCH_MAX + r_inductor(light) + R_FUSE_MAX * has_fuse(light)
    return _SPREAD * chip.peak(top_i_ref(light), top_level(light)), vbat / ohms


def has_fuse(light: NcpLight) -> bool:
    """Whether the circuit has a fuse, or should have: any battery needs one."""
    return bool(light.fuse) or not light.shared_rail


def highest_heat(typical: Stage, i_ref: float, level: str) -> float:
    """The watts in a chip of the highest resistance and current, behind any fuse of ours."""
    heats = []
    for ohms in (R_FUSE_MIN, R_FUSE_MAX):
        worst = replace(typical, r_sense=chip.R_SENSE_MAX, r_switch=chip.R_SWITCH_MAX)
        worst = replace(worst, r_inductor=typical.r_inductor + ohms)
        stalled = (worst.vbat / worst.r_on) ** 2 * (worst.r_sense + worst.r_switch)
        point = worst.point(_SPREAD * i_ref, level)
        heats.append(point.p_chip if point else stalled)
    return max(heats)


def clamp_tolerance(light: NcpLight) -> float:
    """The tolerance of the board file's clamp, or of the one that we would fit if it has none."""
    if light.clamp_tolerance:
        return light.clamp_tolerance / 100
    return ZENER_TOLERANCE if light.clamp is None else _USUAL_ZENER_TOLERANCE


def zeners(clamp: float) -> tuple[float, ...]:
    """A clamp's Zener diodes: two alike or neighbours if they add up to it, or else one."""
    near = (*itertools.pairwise(_ZENERS), *zip(_ZENERS, _ZENERS, strict=True))
    pairs = (pair for pair in near if math.isclose(sum(pair), clamp))
    return (clamp,) if clamp in _ZENERS else next(pairs, (clamp,))


def highest_l2(clamp: float, tolerance: float, peak: float) -> float:
    """L2 as it switches `peak` into an open string, at the Zener diodes' tolerance and 85 °C."""
    diodes = zeners(clamp)
    warming = chip.T_AMBIENT_MAX - 25 + _SELF_HEATING / len(diodes)
    drift = sum(max(volts - _ZENER_STEADY, 0) * _ZENER_DRIFT for volts in diodes)
    return clamp * (1 + tolerance) + drift * warming + SCHOTTKY_V + _RINGING_OHMS * peak
