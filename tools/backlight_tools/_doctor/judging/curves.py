"""Takes figures from the curves of a lit run. Each allows for a few wild readings."""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import linear_regression, median

from ..readings import PanelRun, Points
from .assumptions import DISCHARGE_S

_FBN_RISEN, _OVP_RISEN = 0.95, 0.99
_SETTLED = 0.02
_LAST_ROWS = 15


@dataclass(frozen=True)
class Figures:
    """Seconds and volts. None is what the wired pins cannot show, or the run did not reach."""

    soft_start: float | None
    ovp: float | None
    peak_ovp: float | None
    fbn: float | None
    settling: float | None
    drop: float | None
    decay: float | None


def figures(run: PanelRun, standby_ovp: float) -> Figures:
    """The figures of a run. `standby_ovp` is what the output falls towards."""
    ovp, fbn = _final(run.start_ovp), _final(run.start_fbn)
    start, share = (run.start_fbn, _FBN_RISEN) if run.start_fbn else (run.start_ovp, _OVP_RISEN)
    after = [volts for time, volts in smoothed(run.fall) if time >= DISCHARGE_S]
    return Figures(
        soft_start=_rise_time(start, share),
        ovp=ovp,
        peak_ovp=max((volts for _, volts in smoothed(run.start_ovp, 2)[2:-2]), default=None),
        fbn=fbn,
        settling=_settling(run.pulse),
        drop=1 - after[0] / ovp if ovp and after else None,
        decay=_time_constant(run.fall, standby_ovp),
    )


def smoothed(points: Points, reach: int = 1) -> Points:
    """Each value replaced by the median of those within `reach` of it."""
    values = [volts for _, volts in points]
    return [
        (time, median(values[max(n - reach, 0) : n + reach + 1]))
        for n, (time, _) in enumerate(points)
    ]


def _final(points: Points) -> float | None:
    return median(volts for _, volts in points[-_LAST_ROWS:]) if points else None


def _rise_time(points: Points, share: float) -> float | None:
    """When the curve first reaches a share of its final value, if it has levelled off since."""
    if not (final := _final(points)):
        return None
    curve, goal = smoothed(points, 2), share * final
    index = next(n for n, (_, volts) in enumerate(curve) if volts >= goal or n == len(curve) - 1)
    if len(curve) - index <= _LAST_ROWS:
        return None
    (then, below), (now, above) = curve[max(index - 1, 0)], curve[index]
    return then + (now - then) * (goal - below) / (above - below) if above > below else now


def _settling(pulse: Points) -> float | None:
    """The first time after which FBN stays within 2 % of its trend.

    It has a trend, because the output droops between pulses and recovers during them.
    """
    peak = sorted(volts for _, volts in pulse)[len(pulse) * 9 // 10] if pulse else 0
    # No ringing goes this high, and two wild readings together would outlast the smoothing.
    curve = smoothed([point for point in pulse if point[1] <= 1.5 * peak])
    fell = max((time for time, volts in curve if volts > peak / 2), default=0)
    curve = [point for point in curve if point[0] < fell * 0.9]
    for index, (time, _) in enumerate(curve):
        span = [point for point in curve[index:] if point[0] <= max(3 * time, time + 40e-6)]
        later = [point for point in span if point[0] > 1.5 * time]
        if len({when for when, _ in later}) < 5:
            continue
        slope, start = linear_regression(*zip(*later, strict=True))
        off = [abs(v - (start + slope * t)) > _SETTLED * (start + slope * t) for t, v in span]
        lasting = any(a and b for a, b in pairwise(off))  # Noise strays alone.
        if start > peak / 2 and not off[0] and not lasting:
            return time
    return None


def _time_constant(fall: Points, standby_ovp: float) -> float | None:
    """That of the slow fall, from the end of the discharge until the supply takes over."""
    slow = [(t, v) for t, v in smoothed(fall)[:-1] if t > DISCHARGE_S and v > 1.15 * standby_ovp]
    if len(slow) < 4:
        return None
    slope = linear_regression([t for t, _ in slow], [math.log(v) for _, v in slow]).slope
    # A fall of under 2 % in the time that was watched cannot be told from noise.
    return -1 / slope if -slope * (slow[-1][0] - slow[0][0]) > 0.02 else None
