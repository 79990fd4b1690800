"""Refuses boards whose keys contradict each other, which the firmware would refuse at boot."""

from collections.abc import Sequence

from ..board import AnyLight, NcpLight, NcsLight
from .state_machines import MACHINES, stepless_count
from .watch_limits import limit


def pwm_slice(gpio: int) -> int:
    """The PWM slice behind a GPIO."""
    return gpio >> 1 & 7


def refuse_conflicts(lights: Sequence[AnyLight]) -> None:
    """Raises ValueError, naming the key, at the first contradiction."""
    pins: dict[int, str] = {}
    channels: list[tuple[str, int, int]] = []
    for light in lights:
        where = f"lights.{light.name}"
        if problem := _contradiction(light):
            raise ValueError(f"{where}.{problem}")
        for key, gpio in light.pins.items():
            if gpio in pins:
                raise ValueError(f"{where}.{key}: GP{gpio} is already {pins[gpio]}. Move one")
            pins[gpio] = f"{where}.{key}"
        for key, (gpio, freq) in light.pwm_pins.items():
            for other, other_gpio, other_freq in channels:
                shares = f"{where}.{key}: GP{gpio} and GP{other_gpio} ({other}) share PWM"
                if gpio % 16 == other_gpio % 16:
                    raise ValueError(f"{shares} channel {gpio % 16}. Move one")
                if pwm_slice(gpio) == pwm_slice(other_gpio) and freq != other_freq:
                    raise ValueError(
                        f"{shares} slice {pwm_slice(gpio)}, which cannot run at both {freq} Hz "
                        f"and {other_freq} Hz. Move one"
                    )
            channels.append((f"{where}.{key}", gpio, freq))
    _refuse_followed(lights, pins, channels)
    if stepless_count(lights) > MACHINES:
        raise ValueError(
            f"lights: at most {MACHINES} lights can be stepless, one per PIO state machine"
        )


def _refuse_followed(
    lights: Sequence[AnyLight],
    pins: dict[int, str],
    channels: list[tuple[str, int, int]],
) -> None:
    """Lights may follow the same signal, which then has a pin, and any slice, to itself."""
    signals: dict[int, tuple[str, bool]] = {}
    slices = {pwm_slice(gpio): (gpio, owner) for owner, gpio, _ in channels}
    for light in lights:
        for key, gpio in light.follow_pins.items():
            where = f"lights.{light.name}.{key}"
            signal = (key, key == "follow_dim" and light.follow_invert)
            if signals.get(gpio) == signal:
                continue
            if gpio in pins:
                is_alike = gpio in signals and signals[gpio][0] == key
                fix = "Give both the same follow_invert" if is_alike else "Move one"
                raise ValueError(f"{where}: GP{gpio} is already {pins[gpio]}. {fix}")
            pins[gpio], signals[gpio] = where, signal
            if key == "follow_dim":
                other_gpio, other = slices.setdefault(pwm_slice(gpio), (gpio, where))
                if other != where:
                    raise ValueError(
                        f"{where}: GP{gpio} and GP{other_gpio} ({other}) share PWM slice "
                        f"{pwm_slice(gpio)}, and measuring a duty takes all of it. Move one"
                    )


def _contradiction(light: AnyLight) -> str | None:
    if light.follow_invert and light.follow_dim is None:
        return "follow_invert: turns the duty on follow_dim round. Add that pin"
    if light.floor >= light.ceiling:
        return f"floor: {light.floor:g} must be below the ceiling, {light.ceiling:g}"
    if isinstance(light, NcsLight):
        return _ncs_contradiction(light)
    return _ncp_contradiction(light) if isinstance(light, NcpLight) else None


def _ncp_contradiction(light: NcpLight) -> str | None:
    if light.stepless and light.clock is None:
        return "stepless: needs the clock pin. Without clock, a light dims by PWM already"
    if light.shared_rail and (light.batteries != (3.3,) or light.level_shifter):
        key = "level_shifter" if light.level_shifter else "vbat"
        return f"{key}: with shared_rail, the chip runs straight from the Pico's 3.3 V. Remove one"
    if light.r_ballast and light.strings == 1:
        return "r_ballast: is for strings in parallel. Give strings too, or remove it"
    if light.iref is None:
        return None
    if light.clock is not None:
        return "iref: a DAC on Iref works in LOCAL mode. Remove clock" + (
            " and stepless" * light.stepless
        )
    if not 10e3 <= light.r_iref <= 400e3:
        return "r_iref: must be 10 kΩ to 400 kΩ with a DAC on Iref"
    if light.dac_volts < 1.2:
        return "dac_volts: must be 1.2 V or more to dim Iref"
    return None


def _ncs_contradiction(light: NcsLight) -> str | None:
    normal = light.normal_ovp
    if light.freq > 300 and not light.allow_500hz:
        return f"freq: {light.freq} Hz is above 300 Hz. Lower it, or add allow_500hz = true"
    if light.vin is not None and not light.is_watched:
        return "vin: is only read beside ovp or fbn. Add one of them"
    if light.fbp is not None and light.dac_volts < light.v_fbp:
        return f"dac_volts: {light.dac_volts:g} V cannot reach v_fbp, {light.v_fbp:g} V"
    if light.fbp is not None and light.v_fbp < 0.6:
        return "v_fbp: must be 0.6 V or more, to leave the DAC on FBP room to dim"
    if (light.r_ovp_top is None) != (light.r_ovp_bottom is None):
        return "r_ovp_top: and r_ovp_bottom go together. Give both or neither"
    if (light.r_fbp_top is None) != (light.r_fbp_bottom is None):
        return "r_fbp_top: and r_fbp_bottom go together. Give both or neither"
    if light.ovp is not None and normal is not None:
        low = max(0.1, limit(light, "short_circuit"))
        high = min(1.19, limit(light, "overvoltage"))
        if not low <= normal <= high:
            return (
                f"{'v_ovp' if light.v_ovp else 'r_ovp_top'}: puts the OVP pin at {normal:.3g} V "
                f"when lit, outside {low:g} V to {high:g} V. Aim at {min(1, high / 1.2):.2g} V"
            )
    if light.fbn is not None:
        trip = light.v_fbp * limit(light, "overcurrent")
        if trip / light.fbn_divider > 3.2:
            return (
                f"fbn_divider: over-current is {trip:.3g} V on FBN, more than the ADC can read. "
                f"Divide FBN by {int(trip / 3.2) + 1} and give that as fbn_divider"
            )
    return None
