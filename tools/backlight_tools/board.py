"""The checked description of a circuit. Values are in SI units and pins are GPIO numbers.

A circuit value that is None was not in the board file: nothing may be concluded from it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class Light:
    """What a board file can say of any light."""

    PIN_KEYS: ClassVar[tuple[str, ...]] = ()  # The library knows a light by the first.
    FAMILY: ClassVar[int]  # As the library numbers it.

    name: str
    chip: str
    freq: int
    brightness: float = 0
    floor: float = 0
    ceiling: float = 100
    curve: str | float | tuple[float, ...] = "perceptual"
    gain: float = 1
    fade_in: int = 0
    caps: Mapping[str, float] = field(default_factory=dict)
    pull_up: float | None = None
    level_shifter: bool | None = None
    c_in: float | None = None
    fuse: float | None = None
    leds: int | None = None
    inductor: float | None = None
    dac_volts: float = 3.3
    settle_ms: int = 50
    restore: str | None = None
    follow_dim: int | None = None
    follow_enable: int | None = None
    follow_invert: bool = False
    follow_volts: float | None = None

    @property
    def class_name(self) -> str:
        """Of the library's class."""
        return "PWMLight" if self.chip == "PWM" else self.chip

    @property
    def pins(self) -> dict[str, int]:
        """The GPIO behind each pin key that is wired."""
        return {key: gpio for key in self.PIN_KEYS if (gpio := getattr(self, key)) is not None}

    @property
    def follow_pins(self) -> dict[str, int]:
        """The GPIO behind each signal that the light follows. They are no part of its circuit."""
        keys = ("follow_dim", "follow_enable")
        return {key: gpio for key in keys if (gpio := getattr(self, key)) is not None}

    @property
    def pwm_pins(self) -> dict[str, tuple[int, int]]:
        """The GPIO and the rate in Hz of each pin key that needs a PWM channel."""
        raise NotImplementedError


DAC_FREQ = 50_000


@dataclass(frozen=True, kw_only=True)
class NcpLight(Light):
    """An NCP5008 or NCP5009 and its circuit."""

    PIN_KEYS: ClassVar[tuple[str, ...]] = ("cs", "clock", "local", "iref")
    FAMILY = 0

    cs: int
    clock: int | None = None
    local: int | None = None
    iref: int | None = None
    freq: int = 1000
    r_iref: float = 30_000
    stepless: bool = False
    vbat: float | None = None  # The key gives a range: this is its top, and vbat_low its bottom.
    vbat_low: float | None = None
    shared_rail: bool | None = None
    r_inductor: float | None = None
    led_vf: float | None = None
    clamp: float | None = None
    clamp_tolerance: float | None = None
    r_clock: float | None = None
    photo: float | None = None
    r_photo: float | None = None
    local_switch: bool | None = None
    strings: int = 1
    r_ballast: float | None = None

    @property
    def batteries(self) -> tuple[float, ...]:
        """Each end of the supply's range, from the lowest. Empty if it is not known."""
        return tuple(sorted({volts for volts in (self.vbat_low, self.vbat) if volts}))

    @property
    def pwm_pins(self) -> dict[str, tuple[int, int]]:
        pins = {}
        if self.clock is None or self.local is not None:
            pins["cs"] = (self.cs, self.freq)
        if self.iref is not None:
            pins["iref"] = (self.iref, DAC_FREQ)
        return pins


@dataclass(frozen=True, kw_only=True)
class NcsLight(Light):
    """An NCS29001 and its circuit."""

    PIN_KEYS: ClassVar[tuple[str, ...]] = ("stby", "pwm", "ovp", "fbn", "vin", "fbp")
    FAMILY = 1

    stby: int
    pwm: int
    ovp: int | None = None
    fbn: int | None = None
    vin: int | None = None
    fbp: int | None = None
    freq: int = 200
    allow_500hz: bool = False
    retries: int = 0
    pio: bool = True
    v_fbp: float = 0.8
    v_ovp: float | None = None
    ovp_divider: float = 1
    fbn_divider: float = 1
    vin_divider: float = 11
    limits: Mapping[str, float] = field(default_factory=dict)
    supply: float | None = None
    vcc: float | None = None
    v_out: float | None = None
    i_out: float | None = None
    r_ovp_top: float | None = None
    r_ovp_bottom: float | None = None
    c_out: float | None = None
    c_comp: float | None = None
    c_ovp: float | None = None
    vcc_diode: bool | None = None
    fsw: float | None = None
    r_adc: float | None = None
    adc_clamp: bool | None = None
    adc_leakage: float | None = None
    twin_divider: bool | None = None
    pull_down: float | None = None
    fbn_clamp: float | None = None
    r_t: float | None = None
    r_cs: float | None = None
    r_sc: float | None = None
    r_fbn: float | None = None
    r_fbp_top: float | None = None
    r_fbp_bottom: float | None = None
    r_comp: float | None = None
    c_bw: float | None = None
    v_comp: float | None = None
    pulse_guard: bool = False
    r_gate: float | None = None
    r_vin: float | None = None
    r_pwmout: float | None = None
    r_bleed: float | None = None

    @property
    def pwm_pins(self) -> dict[str, tuple[int, int]]:
        pins = {"pwm": (self.pwm, self.freq)}
        if self.fbp is not None:
            pins["fbp"] = (self.fbp, DAC_FREQ)
        return pins

    @property
    def is_watched(self) -> bool:
        """Whether the firmware watches the light for faults."""
        return self.ovp is not None or self.fbn is not None

    @property
    def divided_ovp(self) -> float | None:
        """The OVP pin's voltage when lit, from the divider alone."""
        if self.v_out and self.r_ovp_top and self.r_ovp_bottom:
            return self.v_out * self.r_ovp_bottom / (self.r_ovp_top + self.r_ovp_bottom)
        return None

    @property
    def normal_ovp(self) -> float | None:
        """The OVP pin's voltage when lit: `v_ovp`, or else the divider's."""
        return self.divided_ovp if self.v_ovp is None else self.v_ovp


@dataclass(frozen=True, kw_only=True)
class PwmLight(Light):
    """A light on a PWM pin, whose circuit is the user's."""

    PIN_KEYS: ClassVar[tuple[str, ...]] = ("pwm", "enable")
    FAMILY = 2

    pwm: int
    enable: int | None = None
    freq: int = 1000
    invert: bool = False

    @property
    def pwm_pins(self) -> dict[str, tuple[int, int]]:
        return {"pwm": (self.pwm, self.freq)}


AnyLight = NcpLight | NcsLight | PwmLight
KINDS: dict[str, type[AnyLight]] = {
    "NCP5008": NcpLight,
    "NCP5009": NcpLight,
    "NCS29001": NcsLight,
    "PWM": PwmLight,
}


@dataclass(frozen=True)
class Board:
    """The lights of one board file, in the file's order. `source` names the file in messages."""

    source: str
    lights: tuple[AnyLight, ...]
    remote: bool = False
    controller: str = "pico"

    @property
    def circuits(self) -> list[NcpLight | NcsLight]:
        """The lights whose circuits we can draw, list and check."""
        return [light for light in self.lights if not isinstance(light, PwmLight)]
