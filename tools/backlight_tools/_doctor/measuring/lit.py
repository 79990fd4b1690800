"""Lights a light for a moment, through the library, with an object that is made for the run."""

from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

from ..._boards.keys import SOFT_START_MAX_MS
from ..._circuit.ncs_chip import DUTY_MIN
from ...board import AnyLight, NcpLight, NcsLight, PwmLight
from ..circuit import Wire, soft_start_limit_ms
from ..readings import PanelRun, Points, Step
from .instrument import Instrument, to_counts, to_volts

DUTY = 30  # The datasheet gives the soft start at this duty. A ceiling may lower it.
_LEVEL_MS, _RAMP_MS = 600, 3000

_SHARED = ("freq", "floor", "ceiling", "curve", "gain")
_DAC = ("dac_volts", "settle_ms")
_PANEL = (*_DAC, "allow_500hz", "v_fbp", "ovp_divider", "fbn_divider", "vin_divider")


def start_budget_ms(light: NcsLight) -> int:
    """The on-time for which a start is followed: far more than the board file allows it."""
    return min(max(5 * soft_start_limit_ms(light), 250), SOFT_START_MAX_MS)


def run_panel(instrument: Instrument, light: NcsLight) -> PanelRun | None:
    """Measures a start, some pulses and a stop. None, and no light, if there is no dead man."""
    if (run := _run(instrument, light, DUTY, start_only=False)) is None:
        return None
    latencies_us = instrument.call("light", "latencies", light.stby, light.pwm)
    return replace(run, latencies=[us / 1e6 for us in latencies_us])


def start_again(instrument: Instrument, light: NcsLight, first: PanelRun) -> PanelRun | None:
    """Measures one more start, and ends it by a pulse guard if there is one.

    It has half the duty, at which a start that takes a set time, and not a set on-time, differs.
    """
    return _run(instrument, light, max(first.duty / 2, DUTY_MIN), start_only=True)


def _run(instrument: Instrument, light: NcsLight, duty: float, start_only: bool) -> PanelRun | None:
    # `v_ovp` and `soft_start_ms` are what is to be measured, so the watch is not held to them.
    budget_ms = start_budget_ms(light)
    keywords = _keywords(light, *_PANEL) | {"limits": {**light.limits, "soft_start_ms": budget_ms}}
    fbn = to_counts(light.v_fbp / light.fbn_divider)
    ovp = to_counts((light.normal_ovp or 1) / light.ovp_divider)
    ends = budget_ms * 1000, fbn, ovp
    last = ("freeze" if light.pulse_guard else "start") if start_only else "fall"
    if (run := instrument.call("light", "run_panel", keywords, duty, ends, last)) is None:
        return None

    def points(key: str, times_us: list[Any], counts: list[int]) -> Points:
        if key not in light.pins:
            return []
        divider = Wire(light, key).divider
        return [(us / 1e6, to_volts(n) * divider) for us, n in zip(times_us, counts, strict=True)]

    start, fall = run["start"], run["fall"]
    pulse = [each for times, fbn in run["pulses"] for each in points("fbn", _aligned(times), fbn)]
    thawed = None
    if counts := run["thawed"]:
        thawed = to_volts(counts[0]) * light.fbn_divider, to_volts(counts[1]) * light.ovp_divider
    return PanelRun(
        duty=run["duty"],
        is_current_lowered=run["fbp_v"] < 0.98 * light.v_fbp and not run["fault"],
        least_duty=run["least_duty"],
        start_fbn=points("fbn", start[0::3], start[1::3]),
        start_ovp=points("ovp", start[0::3], start[2::3]),
        pulse=sorted(pulse),
        fall=points("ovp", [us for us, _ in fall], [ovp for _, ovp in fall]),
        latencies=[],
        fault=run["fault"],
        thawed=thawed,
    )


def _aligned(times_us: list[int]) -> list[float]:
    """The edge and each reading are stamped equally late, but for the poll that saw the edge."""
    poll_us = median(b - a for a, b in pairwise(times_us[:10])) / 8
    return [us + poll_us for us in times_us]


def show(instrument: Instrument, light: NcpLight | PwmLight, step: Step) -> None:
    """Takes a light from dim to bright in one way, and then turns it off."""
    if isinstance(light, PwmLight):
        instrument.call(
            "light", "ramp", _keywords(light, "invert"), "brightness", _RAMP_MS, "PWMLight"
        )
        return
    keywords = _keywords(light, "r_iref", *_DAC)
    if step == "cs for local":
        keywords |= {"cs": light.local, "local": light.cs}
    elif step == "clock for local":
        keywords |= {"clock": light.local, "local": light.clock}
    if step in ("levels", "cs for local", "clock for local"):
        keywords.pop("iref", None)
        instrument.call("light", "step_levels", keywords, _LEVEL_MS)
    elif step == "dimmer":
        keywords["stepless"] = light.stepless
        instrument.call("light", "ramp", keywords, "brightness", _RAMP_MS)
    else:  # LOCAL mode at its brightest is dimmer than the lowest level.
        if step == "as local":  # The other pins stay high, as the step before left them.
            keywords = {key: keywords[key] for key in keywords.keys() - {"clock", "local", "iref"}}
        instrument.call("light", "ramp", keywords, "duty", _RAMP_MS)


def _keywords(light: AnyLight, *keys: str) -> dict[str, Any]:
    return light.pins | {key: getattr(light, key) for key in (*_SHARED, *keys)}
