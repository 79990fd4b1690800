"""The keys of a board file: how each is read, and what range the firmware can take.

A range here only keeps out what cannot work at all. Datasheet limits are `backlight check`'s job.
"""

import re
from collections.abc import Callable

from . import units

Reader = Callable[[object], object]


def _quantity(unit: str, low: float, high: float) -> Callable[[object], float]:
    def read(value: object) -> float:
        number = units.parse(value, unit)
        if low <= number <= high:
            return number
        message = f"{value!r} is outside {units.show(low, unit)} to {units.show(high, unit)}"
        if unit not in ("", "%", "ms"):
            for prefix, scale in (("k", 1e3), ("u", 1e-6), ("m", 1e-3)):
                for meant in (number, number * 1e3, number / 1e6):
                    if low <= meant * scale <= high and 1 <= meant < 1000:
                        raise ValueError(f'{message}. Did you mean "{meant:g} {prefix}{unit}"?')
        raise ValueError(message)

    return read


def _whole(unit: str, low: int, high: int) -> Reader:
    def read(value: object) -> int:
        number = _quantity(unit, low, high)(value)
        if number != int(number):
            raise ValueError(f"{value!r} must be a whole number")
        return int(number)

    return read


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


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{value!r} must be true or false, without quotes")
    return value


def _curve(value: object) -> str | float:
    if isinstance(value, str) and value.strip().lower() in ("perceptual", "linear"):
        return value.strip().lower()
    try:
        return _quantity("", 0.2, 5)(value)
    except ValueError:
        raise ValueError(
            f'{value!r} must be "perceptual", "linear" or a gamma from 0.2 to 5'
        ) from None


def _restore(value: object) -> str:
    if isinstance(value, str) and value.strip().lower() in ("last", "on", "off"):
        return value.strip().lower()
    raise ValueError(f'{value!r} must be "last", "on" or "off", in quotes')


_PERCENT = _quantity("%", 0, 100)
_DIVIDER = _quantity("", 1, 100)

_COMMON: dict[str, Reader] = {
    "brightness": _PERCENT,
    "floor": _PERCENT,
    "ceiling": _PERCENT,
    "curve": _curve,
    "restore": _restore,
    "pull_up": _quantity("Ω", 100, 10e6),
    "level_shifter": _flag,
    "c_in": _quantity("F", 10e-9, 0.1),
    "fuse": _quantity("A", 0.01, 100),
    "leds": _whole("", 1, 500),
    "inductor": _quantity("H", 0.1e-6, 0.01),
    "dac_volts": _quantity("V", 0.5, 5.5),
    "settle_ms": _whole("ms", 0, 1000),
}

_NCP5008: dict[str, Reader] = _COMMON | {
    "cs": _pin,
    "clock": _pin,
    "local": _pin,
    "iref": _pin,
    "freq": _whole("Hz", 100, 5000),
    "r_iref": _quantity("Ω", 1e3, 1e6),
    "stepless": _flag,
    "vbat": _quantity("V", 0.5, 50),
    "led_vf": _quantity("V", 0.5, 20),
    "clamp": _quantity("V", 1, 100),
    "clamp_tolerance": _quantity("%", 0.5, 20),
    "r_clock": _quantity("Ω", 0, 100e3),
}

CHIPS: dict[str, dict[str, Reader]] = {
    "NCP5008": _NCP5008,
    "NCP5009": _NCP5008
    | {"photo": _quantity("A", 0, 0.9e-3), "r_photo": _quantity("Ω", 100, 10e6)},
    "NCS29001": _COMMON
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
        "v_fbp": _quantity("V", 0.5, 3),
        "v_ovp": _quantity("V", 0.1, 1.19),
        "ovp_divider": _DIVIDER,
        "fbn_divider": _DIVIDER,
        "vin_divider": _DIVIDER,
        "supply": _quantity("V", 1, 1000),
        "vcc": _quantity("V", 1, 100),
        "v_out": _quantity("V", 1, 1000),
        "i_out": _quantity("A", 1e-3, 5),
        "r_ovp_top": _quantity("Ω", 1e3, 100e6),
        "r_ovp_bottom": _quantity("Ω", 100, 10e6),
        "c_out": _quantity("F", 10e-9, 0.01),
        "c_comp": _quantity("F", 100e-12, 100e-6),
        "fsw": _quantity("Hz", 10e3, 5e6),
        "r_adc": _quantity("Ω", 0, 10e6),
        "adc_clamp": _flag,
        "adc_leakage": _quantity("A", 0, 0.9e-3),
        "twin_divider": _flag,
        "pull_down": _quantity("Ω", 100, 10e6),
        "fbn_clamp": _quantity("V", 1, 100),
        "r_t": _quantity("Ω", 1e3, 1e6),
        "r_cs": _quantity("Ω", 1e-5, 1e3),
        "r_sc": _quantity("Ω", 0, 1e12),
        "r_fbn": _quantity("Ω", 0.05, 10e3),
        "r_fbp_top": _quantity("Ω", 100, 10e6),
        "r_fbp_bottom": _quantity("Ω", 100, 10e6),
        "r_comp": _quantity("Ω", 0, 1e12),
        "c_bw": _quantity("F", 0, 0.01),
        "v_comp": _quantity("V", 0.9, 18),
    },
}

LIMITS: dict[str, Reader] = {
    "short_circuit": _quantity("V", 0.01, 0.5),
    "overvoltage": _quantity("V", 0.2, 3),
    "overcurrent": _quantity("", 1.1, 5),
    "no_feedback": _quantity("", 0.05, 0.7),
    "shorted_leds": _quantity("", 0.02, 0.9),
    "soft_start_ms": _whole("ms", 10, 1000),
    "timeout_ms": _whole("ms", 40, 5000),
}
