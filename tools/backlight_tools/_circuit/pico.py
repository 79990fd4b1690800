"""What the RP2040 and the Pico ask of a circuit."""

V_IO = 3.3
PULL_DOWN_MIN = 50e3  # on every pin, in reset
DRIVE_DEFAULT, DRIVE_MAX = 4e-3, 12e-3
ADC_OFFSET, ADC_GAIN_ERROR = 0.03, 0.03  # commonly reported, at worst
PIN_LEAKAGE = 1e-6
V_CLAMPED = V_IO + 0.3
I_CLAMP_MAX = 0.01  # our limit: a small Schottky diode then still drops about 0.3 V
I_CLAMP_RATED = 1.5e-3  # up to here a BAS70 keeps the pin within its rating, 0.5 V over the rail
RAIL_MAX = 0.3  # amperes that a Pico's datasheet allows from its 3V3 pin
PULL = 10e3  # our pull-ups and pull-downs: a fifth of the pin's own
LED = 25
RESERVED = {
    23: "the regulator's mode pin",
    24: "the VBUS sense pin",
    LED: "the on-board LED",
    29: "the VSYS sense pin",
}

# The header pin of each GPIO that has one, and of the supply.
HEADER = {"3V3": 36, "GND": 38} | dict(
    zip(
        (f"GP{gpio}" for gpio in (*range(23), 26, 27, 28)),
        (pin for pin in range(1, 35) if pin not in (3, 8, 13, 18, 23, 28, 30, 33)),
        strict=True,
    )
)


def level_in_reset(pull_up: float, inner: float | None = None, inner_volts: float = 0) -> float:
    """A pin's lowest voltage with a pull-up to 3.3 V, and the chip's own one to `inner_volts`."""
    own = 1 / inner if inner else 0
    return (V_IO / pull_up + inner_volts * own) / (1 / pull_up + own + 1 / PULL_DOWN_MIN)


def largest_pull_up(level: float, inner: float | None = None, inner_volts: float = 0) -> float:
    """The weakest pull-up that holds a pin at `level` in reset. 0 if none does."""
    own = (inner_volts - level) / inner if inner else 0
    return max(V_IO - level, 0) / (level / PULL_DOWN_MIN - own)
