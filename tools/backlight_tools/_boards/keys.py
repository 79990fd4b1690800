"""The keys of a board file: how each is read, and what range the firmware can take.

A range here only keeps out what cannot work at all. Datasheet limits are `backlight check`'s job.
"""

import itertools
import re
from collections.abc import Callable

from . import units
from .hints import with_hints
from .watch_limits import WATCH_LIMITS

Reader = Callable[[object], object]


def bounded(text: object, number: float, unit: str, low: float, high: float) -> float:
    """`number`, which was written as `text`. Raises ValueError if it is out of range."""
    if not low <= number <= high:
        raise ValueError(f"{text!r} is outside {units.show(low, unit)} to {units.show(high, unit)}")
    return number


def quantity(unit: str, low: float, high: float) -> Callable[[object], float]:
    """A reader of values from `low` to `high` of a unit."""
    return with_hints(lambda value: bounded(value, units.parse(value, unit), unit, low, high), unit)


def _whole(unit: str, low: int, high: int) -> Reader:
    def read(value: object) -> int:
        number = bounded(value, units.parse(value, unit), unit, low, high)
        if number != int(number):
            raise ValueError(f"{value!r} must be a whole number")
        return int(number)

    return with_hints(read, unit)


def _share(low: float, high: float) -> Reader:
    """A reader of ratios, which may also be written in percent."""

    def read(value: object) -> float:
        in_percent = isinstance(value, str) and value.rstrip().endswith("%")
        number = units.parse(value, "%") / 100 if in_percent else units.parse(value, "")
        return bounded(value, number, "", low, high)

    return with_hints(read, "%")


def _battery(value: object) -> tuple[float, float]:
    """The lowest and the highest of one voltage or a range."""
    ends = value if isinstance(value, list) else [value]
    if isinstance(value, str):
        ends = re.split(r"(?<=[^eE])(?:\.\.|[-–:]|to)", value.strip())
    if not 1 <= len(ends) <= 2:
        raise ValueError(f"{value!r} must be one voltage or a range, such as 3.0-4.2")
    volts = [bounded(end, units.parse(end, "V"), "V", 0.5, 50) for end in ends]
    return min(volts), max(volts)


def _pin(value: object) -> int:
    match = re.fullmatch(r"(?:GP(?:IO)?[ _]?)?([0-9]{1,2})", str(value).strip(), re.IGNORECASE)
    if not match or int(match[1]) > 29:
        raise ValueError(f'{value!r} is not a pin: write a GPIO from 0 to 29, as 10 or "GP10"')
    return int(match[1])


def _adc_pin(value: object) -> int:
    gpio = _pin(value)
    if gpio < 26:
        raise ValueError(f"GP{gpio} has no ADC: use GP26, GP27 or GP28")
    return gpio


def _counter_pin(value: object) -> int:
    gpio = _pin(value)
    if gpio % 2 == 0:
        raise ValueError(f"GP{gpio} cannot measure a duty: use an odd GPIO, such as GP3 or GP5")
    return gpio


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{value!r} must be true or false, without quotes")
    return value


def _table(entries: list[object]) -> tuple[float, ...]:
    if not 2 <= len(entries) <= 101:
        raise ValueError(f"a table has 2 to 101 entries, not {len(entries)}")
    table = []
    for place, entry in enumerate(entries, 1):
        try:
            table.append(_PERCENT(entry))
        except ValueError as error:
            raise ValueError(f"entry {place}: {error}") from None
    for place, (before, entry) in enumerate(itertools.pairwise(table), 2):
        if entry < before:
            raise ValueError(f"entry {place}: the light falls from {before:g} to {entry:g}")
    if table[-1] == table[0]:
        raise ValueError("the last entry must be above the first")
    return tuple(table)


def _curve(value: object) -> str | float | tuple[float, ...]:
    return _table(value) if isinstance(value, list) else with_hints(_formula)(value)


def _formula(value: object) -> str | float:
    if isinstance(value, str) and value.strip().lower() in ("perceptual", "linear"):
        return value.strip().lower()
    try:
        return quantity("", 0.2, 5)(value)
    except ValueError:
        raise ValueError(
            f'{value!r} must be "perceptual", "linear", a gamma from 0.2 to 5, '
            "or a table such as [0, 20, 100]"
        ) from None


def _restore(value: object) -> str:
    if isinstance(value, str) and value.strip().lower() in ("last", "on", "off"):
        return value.strip().lower()
    raise ValueError(f'{value!r} must be "last", "on" or "off", in quotes')


def _controller(value: object) -> str:
    if (name := re.sub(r"[\s_-]", "", str(value).lower())) in ("pico", "pico2", "rp2040"):
        return name
    raise ValueError(
        f'{value!r} must be "pico" or "pico2", with or without a radio, or "rp2040" for any other'
    )


def _caps(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise ValueError(f"{value!r} must be a table of names and percents, such as {{heat = 0}}")
    caps = {}
    for name, percent in value.items():
        try:
            caps[name] = _PERCENT(percent)
        except ValueError as error:
            raise ValueError(f"{name!r}: {error}") from None
    return caps


_PERCENT = quantity("%", 0, 100)
_DIVIDER = quantity("", 1, 100)

TOP: dict[str, Reader] = {"remote": _flag, "controller": _controller}

_COMMON: dict[str, Reader] = {
    "brightness": _PERCENT,
    "floor": _PERCENT,
    "ceiling": _PERCENT,
    "curve": _curve,
    "gain": _share(0.1, 1),
    "fade_in": _whole("ms", 0, 86_400_000),
    "restore": _restore,
    "caps": _caps,
    "follow_dim": _counter_pin,
    "follow_enable": _pin,
    "follow_invert": _flag,
    "follow_volts": quantity("V", 0.5, 50),
    "pull_up": quantity("Ω", 100, 10e6),
}

_CIRCUIT: dict[str, Reader] = _COMMON | {
    "level_shifter": _flag,
    "c_in": quantity("F", 10e-9, 0.1),
    "fuse": quantity("A", 0.01, 100),
    "leds": _whole("", 1, 500),
    "inductor": quantity("H", 0.1e-6, 0.01),
    "dac_volts": quantity("V", 0.5, 5.5),
    "settle_ms": _whole("ms", 0, 1000),
}

_NCP5008: dict[str, Reader] = _CIRCUIT | {
    "cs": _pin,
    "clock": _pin,
    "local": _pin,
    "iref": _pin,
    "freq": _whole("Hz", 100, 5000),
    "r_iref": quantity("Ω", 1e3, 1e6),
    "stepless": _flag,
    "vbat": with_hints(_battery, "V"),
    "shared_rail": _flag,
    "r_inductor": quantity("Ω", 0, 100),
    "led_vf": quantity("V", 0.5, 20),
    "clamp": quantity("V", 1, 100),
    "clamp_tolerance": quantity("%", 0.5, 20),
    "r_clock": quantity("Ω", 0, 100e3),
    "local_switch": _flag,
    "strings": _whole("", 1, 10),
    "r_ballast": quantity("Ω", 0.1, 10e3),
}

CHIPS: dict[str, dict[str, Reader]] = {
    "NCP5008": _NCP5008,
    "NCP5009": _NCP5008 | {"photo": quantity("A", 0, 0.9e-3), "r_photo": quantity("Ω", 100, 10e6)},
    "NCS29001": _CIRCUIT
    | {
        "stby": _pin,
        "pwm": _pin,
        "ovp": _adc_pin,
        "fbn": _adc_pin,
        "vin": _adc_pin,
        "fbp": _pin,
        "freq": _whole("Hz", 100, 500),
        "allow_500hz": _flag,
        "pio": _flag,
        "retries": _whole("", 0, 100),
        "v_fbp": quantity("V", 0.5, 3),
        "v_ovp": quantity("V", 0.1, 1.19),
        "ovp_divider": _DIVIDER,
        "fbn_divider": _DIVIDER,
        "vin_divider": _DIVIDER,
        "supply": quantity("V", 1, 1000),
        "vcc": quantity("V", 1, 100),
        "v_out": quantity("V", 1, 1000),
        "i_out": quantity("A", 1e-3, 5),
        "r_ovp_top": quantity("Ω", 1e3, 100e6),
        "r_ovp_bottom": quantity("Ω", 100, 10e6),
        "c_out": quantity("F", 10e-9, 0.01),
        "c_comp": quantity("F", 1e-12, 100e-6),
        "c_ovp": quantity("F", 1e-12, 1e-6),
        "vcc_diode": _flag,
        "fsw": quantity("Hz", 10e3, 5e6),
        "r_adc": quantity("Ω", 0, 10e6),
        "adc_clamp": _flag,
        "adc_leakage": quantity("A", 0, 0.9e-3),
        "twin_divider": _flag,
        "pull_down": quantity("Ω", 100, 10e6),
        "fbn_clamp": quantity("V", 1, 100),
        "r_t": quantity("Ω", 1e3, 1e6),
        "r_cs": quantity("Ω", 1e-5, 1e3),
        "r_sc": quantity("Ω", 0, 1e12),
        "r_fbn": quantity("Ω", 0.05, 10e3),
        "r_fbp_top": quantity("Ω", 100, 10e6),
        "r_fbp_bottom": quantity("Ω", 100, 10e6),
        "r_comp": quantity("Ω", 0, 1e12),
        "c_bw": quantity("F", 0, 0.01),
        "v_comp": quantity("V", 0.9, 1000),
        "pulse_guard": _flag,
        "r_gate": quantity("Ω", 100, 10e6),
        "r_vin": quantity("Ω", 0.1, 1e3),
        "r_pwmout": quantity("Ω", 1, 100e3),
        "r_bleed": quantity("Ω", 10, 100e6),
    },
    "PWM": _COMMON
    | {"pwm": _pin, "enable": _pin, "freq": _whole("Hz", 50, 50_000), "invert": _flag},
}

_RANGES = {name: (limit.least, limit.most) for name, limit in WATCH_LIMITS.items()}
SOFT_START_MAX_MS = int(WATCH_LIMITS["soft_start_ms"].most)
LIMITS: dict[str, Reader] = {
    **{name: quantity("V", *_RANGES[name]) for name in ("short_circuit", "overvoltage")},
    **{name: _share(*_RANGES[name]) for name in ("overcurrent", "no_feedback", "shorted_leds")},
    **{name: _whole("ms", *map(int, _RANGES[name])) for name in ("soft_start_ms", "timeout_ms")},
}
