"""Draws a run: pins, the voltages at the ADC, and light, with faults marked."""

import bisect
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure

from ..bench import NcsModel
from ..bench._targets.rig import Rig

Steps = list[tuple[int, float]]

_INK, _LIGHT, _RED, _GREY, _GREEN = "#1f4e79", "#d98e04", "#b3261e", "#6b6b6b", "#2e7d5b"
_DENSE = 600  # With more steps than this in view, single pulses cannot be told apart.
_MOST = 20_000
_BESIDE = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}


def draw(
    rig: Rig, path: str, faults: Sequence[tuple[int, str]], window: tuple[float, float] | None
) -> None:
    """Time 0 is when the rig last forgot its record. `window` is in ms."""
    zero, end = rig._forgotten_ns, max(rig.wires.now(), rig._forgotten_ns + 1000)
    start = zero
    if window:
        start, end = zero + round(window[0] * 1e6), zero + round(window[1] * 1e6)
    span = end - start
    unit, per = ("s", 1e9) if span > 3e9 else ("ms", 1e6) if span > 3e6 else ("µs", 1e3)
    digital = [gpio for gpio in rig.wires.names if gpio not in rig.wires._sources]
    watched = [chip for chip in rig.chips.values() if isinstance(chip, NcsModel)]
    heights = [0.45 * len(digital) + 0.2, *[1.6] * len(watched), 1.4]
    figure = Figure(figsize=(9, sum(heights) + 0.9), layout="constrained")
    axes: Any = figure.subplots(len(heights), sharex=True, height_ratios=heights)

    def trace(axis: Any, steps: Steps, style: str = "steps-post", **look: Any) -> None:
        shown = _within(steps, start, min(end, rig.wires.now()))
        shown = shown[:: len(shown) // _MOST * 2 + 1]  # An odd stride keeps both levels.
        times = [(ns - zero) / per for ns, _ in shown]
        look.setdefault("linewidth", 0.4 if len(shown) > _DENSE else 1.3)
        axis.plot(times, [value for _, value in shown], drawstyle=style, **look)

    for row, gpio in enumerate(digital):
        levels = [(zero, rig._first_levels[gpio])]
        levels += [(ns, level) for ns, pin, level in rig.wires.edges if pin == gpio]
        steps = [(ns, (0.5 if level is None else level) * 0.6 - row) for ns, level in levels]
        trace(axes[0], steps, color=_INK)
    labels = [f"{rig.wires.names[gpio]} (GP{gpio})" for gpio in digital]
    axes[0].set_yticks([0.3 - row for row in range(len(digital))], labels)
    axes[0].set_ylim(0.8 - len(digital), 0.8)
    for axis, chip in zip(axes[1:], watched, strict=False):
        points = [(zero, *chip.analog[0][1:]), *chip.analog] if chip.analog else []
        trace(axis, [(ns, fbn) for ns, _, fbn in points], color=_GREEN, label="FBN")
        trace(axis, [(ns, ovp) for ns, ovp, _ in points], color=_INK, label="OVP", linewidth=1.3)
        axis.set_ylabel(f"{chip.name}, V")
        axis.set_ylim(-0.05, min(max(axis.get_ylim()[1], 1.3), 3.4))
        axis.legend(**_BESIDE)
    for chip, color in zip(rig.chips.values(), (_LIGHT, _GREEN, _INK, _RED) * 8, strict=False):
        chip._catch_up()
        steps = [(ns, 100 * light) for ns, light in chip.history]
        if len(_within(steps, start, end)) > _DENSE // 4:
            trace(
                axes[-1],
                _averaged(steps),
                "default",
                color=color,
                label=f"{chip.name}, mean",
                linewidth=1.6,
            )
        else:
            trace(axes[-1], steps, color=color, label=chip.name)
    axes[-1].set(
        ylabel="LED current, %",
        xlabel=f"time, {unit}",
        ylim=(-5, min(max(axes[-1].get_ylim()[1], 110), 300)),
    )
    axes[-1].set_xlim((start - zero) / per, (end - zero) / per)
    axes[-1].legend(**_BESIDE)
    marks = [(ns, f"standby: {name}", _RED) for ns, name in faults]
    marks += [(b.ns, f"breach: {b.rule}", _RED) for b in rig.breaches[:3]]
    marks += [(ns, what, _GREY) for c in watched for ns, what in c.events if "STBY" not in what]
    for count, (ns, text, color) in enumerate(sorted(m for m in marks if start <= m[0] <= end)):
        for axis in axes:
            axis.axvline((ns - zero) / per, color=color, linestyle="--", linewidth=1)
        axes[0].annotate(
            text,
            ((ns - zero) / per, 1),
            xycoords=("data", "axes fraction"),
            xytext=(0, 4 + 12 * (count % 3)),
            textcoords="offset points",
            ha="center",
            color=color,
        )
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def _within(steps: Steps, start: int, end: int) -> Steps:
    """The steps from `start` to `end`, with one at each end."""
    first, last = (bisect.bisect_right(steps, ns, key=lambda step: step[0]) for ns in (start, end))
    if not last:
        return []
    return [(start, steps[max(first - 1, 0)][1]), *steps[first:last], (end, steps[last - 1][1])]


def _averaged(steps: Steps) -> Steps:
    """The mean of each cycle of a pulsed light, and the value itself where it holds still."""
    means: Steps = []
    began, area = steps[0][0], 0.0
    for (then, value), (now, following) in pairwise(steps):
        if now - then > 15e6:
            means += [(then, value), (now, value)]
            began, area = now, 0
            continue
        area += value * (now - then)
        if following > value * 1.05 and now - began > 0.9e6:
            means.append(((began + now) // 2, area / (now - began)))
            began, area = now, 0
    return means if steps[-1][1] and means else [*means, steps[-1]]
