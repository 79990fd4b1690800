"""What a board file leads the doctor to expect at the Pico's pins."""

from dataclasses import dataclass
from typing import Literal

from .._boards.watch_limits import WATCH_LIMITS
from .._circuit import ncs_chip, ncs_sizing, pico
from ..board import AnyLight, Board, NcpLight, NcsLight

Pull = Literal["up", "down"]

USUAL_START_LIMIT_MS = int(WATCH_LIMITS["soft_start_ms"].default)
_SURE_LOW = 0.8  # The most that an RP2040 is sure to read as low.
_SUPPLY_TOLERANCE = 0.1
_DIODE_DROP = 0.7
_LEAKAGE_VOLTS = 0.03  # What a clamp diode adds at an ADC pin, at room temperature.


@dataclass(frozen=True)
class Wire:
    """One of a light's wires, under its key in the board file."""

    light: AnyLight
    key: str

    def __hash__(self) -> int:
        return self.gpio

    def __str__(self) -> str:
        return f"{self.label} (GP{self.gpio})"

    @property
    def gpio(self) -> int:
        return self.light.pins[self.key]

    @property
    def label(self) -> str:
        """The name of the chip's pin."""
        is_panels = isinstance(self.light, NcsLight) and self.key == "pwm"
        return "PWMin" if is_panels else self.key.upper()

    @property
    def pull(self) -> Pull | None:
        """The resistor on a control wire, if it is strong enough to beat a pad's own pull."""
        light = self.light
        if isinstance(light, NcpLight) and self.key == "local" and light.shared_rail:
            return "down"
        if self.key in ("stby", "cs") or (self.key == "local" and not light.level_shifter):
            return "up"
        if self.leader:
            return "up"
        if isinstance(light, NcsLight) and self.key == "pwm" and light.pull_down:
            share = light.pull_down / (light.pull_down + pico.PULL_DOWN_MIN)
            return "down" if share * pico.V_IO <= _SURE_LOW else None
        return None

    @property
    def leader(self) -> "Wire | None":
        """The CLOCK whose high level pulls this LOCAL up, in the circuit with a level shifter."""
        return self.sibling("clock") if self.key == "local" and self.light.level_shifter else None

    @property
    def is_switch(self) -> bool:
        """Whether this is the CS of a chip whose LOCAL is grounded, which lights when it is low."""
        return self.key == "cs" and not (self.sibling("clock") or self.sibling("local"))

    @property
    def divider(self) -> float:
        """Volts at the chip over volts at the ADC, for an analog wire."""
        return float(getattr(self.light, f"{self.key}_divider"))

    def sibling(self, key: str) -> "Wire | None":
        """Another wire of the same light."""
        return Wire(self.light, key) if key in self.light.pins else None


def control_wires(board: Board) -> list[Wire]:
    """Every logic wire, in an order in which it is safe to set them: PWMin after STBY."""
    keys = ("stby", "cs", "clock", "local", "pwm")
    return [Wire(light, key) for key in keys for light in board.circuits if key in light.pins]


def analog_wires(light: NcsLight) -> list[Wire]:
    """The wires to the ADC."""
    return [Wire(light, key) for key in ("ovp", "fbn", "vin") if key in light.pins]


def ovp_ratio(light: NcsLight) -> float | None:
    """Volts on the OVP pin for each volt of the output."""
    if light.r_ovp_top and light.r_ovp_bottom:
        return light.r_ovp_bottom / (light.r_ovp_top + light.r_ovp_bottom)
    return light.v_ovp / light.v_out if light.v_ovp and light.v_out else None


def standby_volts(wire: Wire) -> float | None:
    """The voltage on an analog pin of the chip in standby, if the board file implies one."""
    light = wire.light
    assert isinstance(light, NcsLight)
    if wire.key == "ovp":  # The supply reaches the output through the inductor and the diode.
        ratio = ovp_ratio(light)
        return light.supply * ratio if light.supply and ratio else None
    return light.vcc if wire.key == "vin" else 0.0


def standby_range(wire: Wire) -> tuple[float, float]:
    """The least and the most that the ADC may read there on a healthy board, as at the chip."""
    light = wire.light
    assert isinstance(light, NcsLight)
    if (volts := standby_volts(wire)) is not None:
        low, high = volts * (1 - _SUPPLY_TOLERANCE), volts * (1 + _SUPPLY_TOLERANCE)
        if wire.key == "ovp":
            low -= _DIODE_DROP * (ovp_ratio(light) or 0)
    elif wire.key == "vin":
        low, high = ncs_chip.VCC_MIN, ncs_chip.VCC_MAX
    else:
        lit = light.normal_ovp or 1.0
        low, high = lit / ncs_chip.RATIO_MAX * (1 - _SUPPLY_TOLERANCE), lit * 0.8
    return low - adc_doubt(wire, low), high + adc_doubt(wire, high) + _LEAKAGE_VOLTS * wire.divider


def adc_doubt(wire: Wire, volts: float) -> float:
    """How far the ADC may be wrong about `volts` at the chip."""
    return pico.ADC_OFFSET * wire.divider + pico.ADC_GAIN_ERROR * volts


def soft_start_limit_ms(light: NcsLight) -> int:
    """The on-time that the watch allows a start."""
    return int(light.limits.get("soft_start_ms", USUAL_START_LIMIT_MS))


def decay_s(light: NcsLight) -> float | None:
    """The time constant with which the dividers, and a bleeder, empty the output."""
    ohms = ncs_sizing.drain(light, light.r_bleed)
    return light.c_out * ohms if light.c_out and ohms else None
