"""Rules on whether an NCS29001 starts, and stays up between pulses, under its watch."""

import math

from .._boards.keys import SOFT_START_MAX_MS
from .._boards.units import show
from .._boards.watch_limits import limit
from .._circuit import ncs_chip as chip
from .._circuit import ncs_sizing as sizing
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, warning
from .._circuit.part import DIVIDER_TOLERANCE
from .._circuit.standard import at_least
from ..board import NcsLight

_RAMP_MIN = 100e-6  # ten of the longest switching cycles


def rules(light: NcsLight) -> Findings:
    for rule in (_standby_ovp, _soft_start, _overshoot, _comp_range, _droop):
        yield from rule(light)


def _standby_ovp(light: NcsLight) -> Findings:
    idle = sizing.standby_ovp(light)
    if idle is None or (lowest := idle * (1 - DIVIDER_TOLERANCE)) <= chip.V_SHORT_TRIP:
        return  # The chip itself does not start then, which another rule says.
    alone = f"the supply alone puts {show(idle, 'V')} on the OVP pin"
    short = limit(light, "short_circuit")
    read = lowest * (1 - pico.ADC_GAIN_ERROR) - pico.ADC_OFFSET * light.ovp_divider
    if light.ovp is not None and read < short:
        how = "below" if idle < short else "which the ADC can read as below"
        # Never an error: version 0.1.0 deployed such a file, and a refused start harms nothing.
        yield warning(
            light,
            "start",
            f"{alone}, {how} the short_circuit limit of {show(short, 'V')}: the watch then refuses "
            "to start the light",
            "Remove limits.short_circuit"
            if read >= chip.V_SHORT_TRIP
            else "Choose r_ovp_top and r_ovp_bottom for 1 V, and lower ovp_divider",
        )


def _charge_time(light: NcsLight) -> float:
    if light.c_out and light.supply and light.v_out and light.i_out:
        return sizing.charge_time(light.c_out, light.supply, light.v_out, light.i_out)
    return 0.0


def _soft_start(light: NcsLight) -> Findings:
    if not light.is_watched:
        return
    charging = _charge_time(light)
    rise, least, source = chip.SOFT_START, 0.0, "by the datasheet"
    if light.c_comp:
        farads = light.c_comp + (light.c_bw or 0)
        rise = sizing.comp_time(farads, light.v_comp or sizing.V_COMP_ASSUMED)
        least = sizing.comp_time(farads, light.v_comp or chip.V_OS)
        source = f"with a c_comp of {show(light.c_comp, 'F')}"
    # The datasheet also calls soft start a fixed number of cycles, whatever c_comp is.
    if rise + charging < chip.SOFT_START:
        rise, source = chip.SOFT_START - charging, "by the datasheet"
    allowed, needed = limit(light, "soft_start_ms") / 1e3, rise + charging
    if not above(needed * sizing.SOFT_START_MARGIN, allowed):
        return
    wanted = min(math.ceil(1.5e3 * needed), SOFT_START_MAX_MS)
    fix = f"Set limits.soft_start_ms to {wanted}"
    if needed * sizing.SOFT_START_MARGIN > wanted / 1e3:
        fix = (
            f"Use a smaller {'c_out' if charging > rise else 'c_comp'}: the watch waits 1 s at most"
        )
    certain = allowed < least
    outcome = "every start ends" if certain else "a slow part can end a start"
    yield (error if certain else warning)(
        light,
        "soft-start",
        f"soft start takes about {show(needed, 's')} of on-time {source}, and the watch allows "
        f"{show(allowed, 's')}: {outcome} in a false fault",
        fix,
    )


def _overshoot(light: NcsLight) -> Findings:
    """COMP rises until the string conducts. If that is late, it has risen too far."""
    v_comp = light.v_comp or sizing.V_COMP_ASSUMED
    rise = sizing.comp_time(light.c_comp, v_comp) if light.c_comp else chip.SOFT_START
    ramp = rise * (1 - chip.V_OS / v_comp)
    if light.c_comp and ramp < _RAMP_MIN:
        problem = (
            f"c_comp is {show(light.c_comp, 'F')}, so the chip is at full power within "
            f"{show(ramp, 's')}: there is no soft start, and the output can overshoot into a trip"
        )
        yield warning(light, "overshoot", problem, "Use about 68 nF")
    elif above(charging := _charge_time(light), ramp / 2):
        yield warning(
            light,
            "overshoot",
            f"c_out takes {against(charging, ramp / 2, 's')} to charge, over half of the "
            f"{show(ramp, 's')} in which soft start reaches full power: the start can overshoot "
            "into an over-current or over-voltage trip",
            "Use a smaller c_out or a larger c_comp",
        )


def _comp_range(light: NcsLight) -> Findings:
    if light.v_comp and above(light.v_comp, chip.V_REF):
        yield warning(
            light,
            "soft-start",
            f"v_comp is {against(light.v_comp, chip.V_REF, 'V')}, above the 5 V of VREF, which "
            "COMP may never reach",
            "Check the G_i that it was worked out from",
        )


def _droop(light: NcsLight) -> Findings:
    if not (ohms := sizing.drain(light, light.r_bleed)):
        return
    if light.v_out and light.i_out:
        load, most = light.v_out / ohms, sizing.DIVIDER_LOAD_MAX * light.i_out
        if above(load, most):
            yield warning(
                light,
                "droop",
                f"the resistors across the output draw {against(load, most, 'A')}, "
                f"over {show(most, 'A')}, a hundredth of i_out. At 3 % duty the converter must "
                "make up 33 times that, and the lowest brightness can fail",
                "Use a smaller c_out with a larger r_bleed, or set a floor"
                if light.r_bleed
                else "Raise both r_ovp_top and r_ovp_bottom, or set a floor",
            )
    if light.c_out and above(sizing.HOLD_UP_MIN, held := ohms * light.c_out):
        yield warning(
            light,
            "droop",
            f"the output drains with a time constant of {against(held, sizing.HOLD_UP_MIN, 's')}, "
            "under 300 ms, so it sags between pulses at a low brightness",
            f"Use a c_out of {show(at_least('E6', sizing.HOLD_UP_MIN / ohms), 'F')} or more",
        )
