"""The NCP5008/NCP5009 datasheet's figures. Typical values, unless named as a limit."""

V_REF = 1.24
V_REF_MIN, V_REF_MAX = 1.20, 1.28  # on Iref and on PHOTO
CURRENT_TOLERANCE = 0.05
K = 746
R_SENSE = 1.8
R_SWITCH = 2.2
R_SENSE_MAX = 5.0
R_SWITCH_MAX = 3.0
COMPARATOR_DELAY = 60e-9
I_OPERATING = 600e-6
SETTLE_TIME = 100e-6
THETA_JA = 200.0

# The typical application's parts.
INDUCTOR = 22e-6
R_INDUCTOR = 0.71
C_IN, C_OUT = 10e-6, 2.2e-6

VBAT_MIN, VBAT_MAX = 2.7, 6.0
I_REF_MIN, I_REF_MAX = 2.5e-6, 65e-6
I_PHOTO_MAX = 65e-6
I_PEAK_MAX = 0.4
I_LOAD_MAX = 0.075
V_OUT_MAX = 15.0
V_L2_ABSOLUTE = 16.0
P_MAX = 0.2  # at 85 °C
T_AMBIENT_MIN, T_AMBIENT_MAX = -25.0, 85.0
T_JUNCTION_MAX = 125.0
LOGIC_HIGH = 0.7  # of Vbat
OVERSHOOT_MAX = 0.3
PULL_UP_MAX = 80e3
C_INPUT = 10e-12
CLOCK_EDGE_MIN = 10e-9
CLOCK_MAX = 5e6

PINS = ("Iref", "PHOTO", "CS", "VBIAS", "CLOCK", "LOCAL", "GND", "L2", "L1", "Vbat")

# Table 1: the inductor's peak current in units of Iref × k.
LEVELS = {"LOCAL": 1.0} | {f"B{n}": n + 0.5 for n in range(1, 8)}


def peak(i_ref: float, level: str) -> float:
    """The inductor current at which the switch opens. It is not the LED current."""
    return i_ref * K * LEVELS[level]


def valley(i_ref: float) -> float:
    """The inductor current at which the switch closes."""
    return i_ref * K * 0.5
