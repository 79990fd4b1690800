"""Reading a light back. Apart from the drivers, so that only a program that asks pays for it."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._light import Light
    from ._ncp5008 import NCP5008
    from ._ncs29001 import NCS29001

_DUTY = const(10_000)
_LEVEL = const(20_000)
_K = const(746)  # The NCP5008's current mirror.
_LOCAL_SHARE = const(10_223)  # Estimated LED current in LOCAL mode, where B7 is 65 535.


def _percent(hundredths: int) -> float:
    return hundredths / 100 if hundredths % 100 else hundredths // 100


def as_brightness(light: "Any", setting: int) -> int:
    """A setting as a brightness in hundredths, to the percent if it is a level or duty."""
    if setting <= _DUTY:
        return setting
    table = light._table
    if setting > _LEVEL:
        from ._ncp5008 import SHARES

        # Rounded up, because brightness() rounds down to a level.
        percent = sum(output < SHARES[setting - _LEVEL] for output in table)
    else:
        scale = _LOCAL_SHARE if not light._FAMILY and light._clock else 65535
        percent = sum(output <= (setting - _DUTY) * scale // 10_000 + 1 for output in table) - 1
    return int(max(1, min(percent, 100)) * 100)


def brightness(light: "Light") -> float:
    """Light.brightness() with no argument."""
    hundredths = as_brightness(light, light._wanted)
    exact = light._exact
    asked = round(exact * 100) or int(exact > 0)
    return exact if asked == hundredths else _percent(hundredths)


def _common(light: "Light") -> "dict[str, Any]":
    return {
        "chip": type(light).__name__,
        "brightness": brightness(light),
        "effect": light._effect._name if light._effect else None,
        "kept": light._slot is not None and light._slot.address is not None,
    }


def status(light: "Any") -> "dict[str, Any]":
    """Light.status()."""
    return _ncs_status(light) if light._FAMILY else _ncp_status(light)


def _in_local_mode(light: "NCP5008") -> bool:
    return not light._clock or (light._mode is not None and light._mode is light._local_mode)


def level(light: "NCP5008") -> "int | None":
    """NCP5008.level() with no argument: None while two levels alternate."""
    if _in_local_mode(light):
        return 0
    if light._mode:
        mean = light._mode.pattern()[1]
        return None if mean % 1 else int(mean)
    return light._latched


def ncp_duty(light: "NCP5008") -> float:
    """NCP5008.duty() with no argument."""
    if _DUTY < light._wanted <= _LEVEL:
        return _percent(light._wanted - _DUTY)
    return round(light._mode.duty / 655.35, 2) if light._mode and _in_local_mode(light) else 0


def _ncp_status(light: "NCP5008") -> "dict[str, Any]":
    mode = light._mode
    dac = getattr(light._dimmer, "dac", None)
    iref_ua = (1240 - (dac.mv if dac else 0)) * 1000 / light._r_iref
    n: Any = level(light)
    if _in_local_mode(light):
        name, ratio = "local", 1 if light._wanted else 0
    elif mode:
        high, mean = mode.pattern()
        name, ratio, n = "stepless", high + 0.5, round(mean, 3)
    else:
        name, ratio = "remote", n and n + 0.5
    status = _common(light)
    status["mode"] = name
    status["level"] = n
    status["duty"] = ncp_duty(light)
    status["iref_ua"] = round(iref_ua, 1)
    if hasattr(light, "photo"):
        status["photo_ua"] = light._photo
    status["inductor_peak_ma"] = round(max(iref_ua - light._photo, 0) * _K * ratio / 1000, 1)
    return status


def ncs_duty(light: "NCS29001") -> float:
    """NCS29001.duty() with no argument."""
    if light._wanted > _DUTY:
        return _percent(light._wanted - _DUTY)
    return round(light._duty() / 655.35, 2) if light._wanted else 0


def _ncs_status(light: "NCS29001") -> "dict[str, Any]":
    status = _common(light)
    status["state"] = "running" if light._wanted else "standby"
    status["duty"] = ncs_duty(light)
    status["freq"] = light._pwm_in.freq
    status["fbp_v"] = (light._dac.mv if light._dac else light._fbp_mv) / 1000
    status["watched"] = light._watch is not None
    status["fault"] = light.fault()
    if light._watch:
        light._watch.describe(status)
    return status
