"""How each part around an NCS29001 is sized. `design`, `check` and the drawing all ask here."""

import math

from ..board import NcsLight
from . import ncs_chip as chip
from . import pico
from .part import DIVIDER_DRIFT, DIVIDER_TOLERANCE, INDUCTOR_TOLERANCE, SCHOTTKY_V
from .standard import Exact, at_least, fuse_for

R_ADC = 10e3
R_FBN_PIN = 1e3
R_STBY = 47e3
R_GATE = 2.2e3
R_DIM = 100e3
R_VIN = 10.0
C_OVP = 100e-12
R_PWMOUT = 220.0
R_GUARD, C_GUARD = 56e3, 1e-6  # the pulse guard waits for their product
R_DAC = 10e3
FBN_CLAMP = 4.7  # the highest Zener diode that keeps the pin under 5.5 V
GATE_CLAMP = 16.0  # the lowest that PWMout's 15 V does not reach
ADC_LEAKAGE = 2e-6  # a BAS70 at 85 °C, with a margin
# Q2 is a source follower, so a shorted string lifts R_FBN to its gate less its threshold.
V_SENSE_SHORTED = chip.V_GATE_MAX - 1.0

# The converter runs only while PWMin is high, and must then make up what the dividers drained.
DIVIDER_LOAD_MAX = 0.01  # of the LED current
HOLD_UP_MIN = 0.3  # seconds of R × C: the output then droops 3 % between pulses at 100 Hz
HOLD_UP = 0.5  # what `design` aims at

V_COMP_ASSUMED = 1.7  # where the board file gives no v_comp: the offset, and 0.8 V of control
SOFT_START_MARGIN = 1.25  # for a 10 % capacitor, and a 4 µA that has no stated tolerance

OVP_HIGHEST = 1.1  # leaves the chip's trip room for the LEDs' spread and their rise in the cold
STRING_SPREAD = 0.07  # how far a healthy string may be from its board file

TOUCH_VOLTS, DISCHARGE_MAX = 60.0, 5.0  # with the supply off, the output is down in these seconds
INRUSH = 1.8  # over the supply: plugging it in rings the capacitors

_LARGE_CAPACITOR = 1.25  # an electrolytic's 20 %, and the resistors' tolerance and drift
_DAC_ALLOWANCE = 1.03  # keeps the driver's 0.51 V over 0.5 V on a rail that is 3 % low
_DAC_EXCESS_MAX = 1.1  # of v_fbp
_GATE_CHARGE = 30e-9  # a large Q1's
_DIODE_V = 0.7
_EFFICIENCY = 0.85
_INPUT_RIPPLE = 0.01


def r_t(parts: Exact, fsw: float) -> float:
    """Equation 39. Rounding never leaves the chip's range."""
    return parts.resistor(chip.r_t(fsw), chip.r_t(chip.FSW_MAX), chip.r_t(chip.FSW_MIN))


def fbp_divider(parts: Exact, v_fbp: float) -> tuple[float, float]:
    """The resistors from VREF to FBP and from FBP to ground."""
    low, high = chip.V_FBP_MIN / chip.V_REF, chip.V_FBP_MAX / chip.V_REF
    return parts.divider(v_fbp / chip.V_REF, low, high)


def r_fbn(parts: Exact, v_fbp: float, i_out: float) -> float:
    """The resistor that sets the LED current, within the currents that a board file takes."""
    return parts.resistor(v_fbp / i_out, v_fbp / 5, v_fbp / 1e-3)


def r_cs(parts: Exact, i_peak: float, factor: float = chip.LIMIT_FACTOR_MAX) -> float:
    """Equation 5: the resistor that limits the switch's current to `factor` times its peak."""
    at_peak = chip.V_CS / i_peak
    return parts.resistor(
        at_peak / factor, at_peak / chip.LIMIT_FACTOR_MAX, at_peak / chip.LIMIT_FACTOR_MIN
    )


def largest_inductor(l_max: float) -> float:
    """The largest that stays under equation 1's limit at its own and the oscillator's tolerance."""
    return l_max / (1 + chip.FSW_TOLERANCE) / (1 + INDUCTOR_TOLERANCE)


def input_current(vin: float, vout: float, iout: float) -> float:
    """The mean current from the supply while PWMin is high."""
    return vout * iout / (vin * _EFFICIENCY)


def fuse(vin: float, vout: float, iout: float) -> float:
    """The fuse in the inductor's supply."""
    return fuse_for(input_current(vin, vout, iout))


def c_in(parts: Exact, vin: float, vout: float, iout: float, fsw: float) -> float:
    """A capacitor that gives one cycle's charge for a dip of 1 %."""
    least = max(vout * iout / vin / fsw / (_INPUT_RIPPLE * vin), 1e-6)
    return parts.capacitor(least, low=least)


def comp_time(farads: float, volts: float) -> float:
    """Equation 17: the on-time in which the error amplifier lifts COMP to `volts`."""
    return farads * volts / chip.I_EA


def charge_time(c_out: float, vin: float, vout: float, iout: float) -> float:
    """The on-time in which the rated current lifts the output from the supply to the string."""
    return c_out * max(vout - vin, 0) / iout


def standby_ovp(light: NcsLight) -> float | None:
    """The OVP pin in standby, when the supply reaches the output through the diode."""
    lit = light.divided_ovp or light.v_ovp
    return lit and light.supply and light.v_out and lit * (light.supply - _DIODE_V) / light.v_out


def highest_ovp(trip: float, r_bottom: float, adc_divider: float = 1) -> float:
    """The most that OVP may be when lit, if no healthy string is ever to read as `trip`."""
    at_adc = (trip - pico.ADC_OFFSET * adc_divider) / (1 + pico.ADC_GAIN_ERROR)
    spread = (1 + STRING_SPREAD) * (1 + DIVIDER_TOLERANCE + DIVIDER_DRIFT)
    return (at_adc - pico.PIN_LEAKAGE * r_bottom) / spread


def highest_output(light: NcsLight) -> float | None:
    """Where the chip trips at the latest, or where plugging in rings the output to."""
    lit = light.divided_ovp or light.v_ovp or 1.0
    trip = light.v_out and light.v_out * chip.V_OVP_TRIP / lit
    return trip and highest_of(trip, light.supply or 0)


def highest_of(trip: float, supply: float) -> float:
    """The same from the output at which a nominal divider trips the chip."""
    return max(trip * (1 + DIVIDER_TOLERANCE), INRUSH * supply)


def vin_drop(light: NcsLight) -> float:
    """What D_VCC and R_DAMP take from vcc while the converter runs."""
    gate = _GATE_CHARGE * (light.fsw or chip.FSW_MAX) + chip.VCC_MIN / (light.r_gate or math.inf)
    return (light.r_vin or 0) * (chip.I_VIN + gate) + SCHOTTKY_V * bool(light.vcc_diode)


def parallel(*ohms: float | None) -> float:
    """Those of the resistors that are fitted, in parallel."""
    return 1 / sum(1 / each for each in ohms if each)


def drain(light: NcsLight, r_bleed: float | None) -> float | None:
    """The resistance across the output: the dividers, and a bleeder."""
    if not (light.r_ovp_top and light.r_ovp_bottom):
        return None
    count = 2 if light.twin_divider and light.ovp is not None else 1
    return parallel((light.r_ovp_top + light.r_ovp_bottom) / count, r_bleed)


def discharge_per_ohm(highest: float, supply: float, c_out: float, c_in: float) -> float:
    """The seconds, for each ohm across the output, until it can be touched with the supply off.

    The string is taken as open. Once the output has fallen to the supply, C_IN feeds it too.
    """

    def folds(volts: float) -> float:
        return math.log(max(volts / TOUCH_VOLTS, 1))

    return _LARGE_CAPACITOR * (c_out * folds(highest) + c_in * folds(supply))


def bleeder(parts: Exact, per_ohm: float, dividers: float) -> float | None:
    """The resistor that the output needs beside its dividers, if it needs one."""
    if per_ohm * dividers <= DISCHARGE_MAX:
        return None
    most = min(1 / (per_ohm / DISCHARGE_MAX - 1 / dividers), dividers)
    return parts.resistor(most, high=most)


def discharge(light: NcsLight) -> float | None:
    """discharge_per_ohm() for a light, if its board file gives what that needs."""
    if not (light.c_out and (highest := highest_output(light))):
        return None
    return discharge_per_ohm(highest, light.supply or 0, light.c_out, light.c_in or 0)


def is_dac_scaled(light: NcsLight) -> bool:
    """Whether dac_volts declares a divider that keeps FBP near v_fbp with its pin stuck high."""
    return light.dac_volts <= min(_DAC_EXCESS_MAX * light.v_fbp, pico.V_IO / _DAC_ALLOWANCE - 0.05)


def dac_shunt(full: float) -> float:
    """The resistor under R_DAC that brings the Pico's 3.3 V down to a dac_volts of `full`."""
    share = _DAC_ALLOWANCE * full / pico.V_IO
    return at_least("E192", R_DAC * share / (1 - share))


def i_peak(light: NcsLight) -> float | None:
    """The inductor's peak current, if the board file gives what equation 3 needs."""
    vin, vout = light.supply, light.v_out
    if vin and vout and vout > vin and light.i_out and light.fsw and light.inductor:
        return chip.i_peak(vin, vout, light.i_out, light.fsw, light.inductor)
    return None
