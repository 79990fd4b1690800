"""The NCS29001 datasheet's figures, and its power-stage equations by number."""

import math

VCC_MIN, VCC_MAX = 8.5, 18.0
SUPPLY_MIN, SUPPLY_MAX = 8.5, 80.0
V_OUT_MIN, V_OUT_MAX = 50.0, 240.0
RATIO_MAX = 5.0
FSW_MIN, FSW_MAX = 100e3, 500e3
FSW_TOLERANCE = 0.1
V_OUT_TOLERANCE = 0.02  # ripple included
DIMMING_MAX = 300
DUTY_MIN = 3  # percent, on PWMin
V_REF = 5.0
V_REF_STANDBY_MIN = 3.5
V_FBP_MIN, V_FBP_MAX = 0.5, 3.0
V_FBP_INTERNAL = 0.8
V_CS = 0.5
V_OVP_TRIP = 1.2
V_SHORT_TRIP = 0.075
V_PIN_ABSOLUTE = 5.5
LOGIC_HIGH = 2.0
I_EA = 4e-6
V_OS = 0.9
SOFT_START = 0.03
LIMIT_FACTOR_MIN, LIMIT_FACTOR_MAX = 2.0, 2.5
V_GATE_MAX = 15.0  # on GATE and PWMout
I_REF_MAX = 0.01
I_VIN = 5e-3  # without the gates

PINS = (
    *("VIN", "VREF", "GND", "PWMin", "RT", "FBP", "STBY"),
    *("OVP", "COMP", "FBN", "PWMout", "PGND", "CS", "GATE"),
)

# Application conditions: the output range that goes with each range of the inductor's supply.
BANDS = (
    ((8.5, 24.0), (50.0, 80.0)),
    ((24.0, 50.0), (80.0, 130.0)),
    ((50.0, 80.0), (130.0, 240.0)),
)


def paired_supplies(vout: float) -> tuple[float, float]:
    """The range of supplies that the application conditions pair with an output in their range."""
    fitting = [supplies for supplies, (low, high) in BANDS if low - 1e-6 <= vout <= high + 1e-6]
    return fitting[0][0], fitting[-1][1]


def l_max(vin: float, vout: float, iout: float, fsw: float) -> float:
    """Equation 1: the largest inductor that still empties in every cycle."""
    return (vin / vout) ** 2 * (vout - vin) / (2 * fsw * iout)


def duty(vin: float, vout: float, iout: float, fsw: float, inductor: float) -> float:
    """Equation 2: the switch's duty."""
    return math.sqrt(2 * inductor * fsw * iout * (vout - vin)) / vin


def i_peak(vin: float, vout: float, iout: float, fsw: float, inductor: float) -> float:
    """Equation 3."""
    return math.sqrt(2 * iout * (vout - vin) / (inductor * fsw))


def ripple_charge(vin: float, vout: float, iout: float, fsw: float, inductor: float) -> float:
    """Equations 10-12: the charge that the output capacitor gives up in one cycle."""
    diode_duty = i_peak(vin, vout, iout, fsw, inductor) * inductor * fsw / (vout - vin)
    return iout / fsw * (1 - diode_duty)


def r_t(fsw: float) -> float:
    """Equation 39, solved for the resistor."""
    return 13.75e9 / fsw - 5e3


def fsw_of(r_t: float) -> float:
    """Equation 39."""
    return 13.75e9 / (r_t + 5e3)
