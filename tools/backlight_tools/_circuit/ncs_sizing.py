"""How each part around an NCS29001 is sized. `design`, `check` and the drawing all ask here."""

from ..board import NcsLight
from . import ncs_chip as chip
from . import pico
from .part import DIVIDER_DRIFT, DIVIDER_TOLERANCE, INDUCTOR_TOLERANCE
from .standard import Exact, fuse_for

R_ADC = 10e3
R_FBN_PIN = 1e3
R_STBY = 47e3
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


def i_peak(light: NcsLight) -> float | None:
    """The inductor's peak current, if the board file gives what equation 3 needs."""
    vin, vout = light.supply, light.v_out
    if vin and vout and vout > vin and light.i_out and light.fsw and light.inductor:
        return chip.i_peak(vin, vout, light.i_out, light.fsw, light.inductor)
    return None
