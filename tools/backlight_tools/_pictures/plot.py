"""Draws a run: pins, the voltages at the ADC, and light, with faults marked."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..bench import NcpModel, NcsModel
from ..bench._chips.model import Model
from ..bench._signals.clock import MS
from ..bench._targets.rig import Rig
from .traces import Steps, cycle_means, thinned, within

_INK, _AMBER, _RED, _GREY, _GREEN = "#1f4e79", "#d98e04", "#b3261e", "#6b6b6b", "#2e7d5b"
_COLORS = (_AMBER, _GREEN, _INK, _RED)
_DENSE = 600  # With more steps than this in view, single pulses cannot be told apart.
_MOST_CYCLES = 75  # With more cycles than this in view, a light is drawn as its mean.
_MOST_LABELS = 6


class _View(NamedTuple):
    """A column of the picture. Its time axis counts from `zero`."""

    start: int
    end: int
    zero: int
    title: str = ""  # Only a close-up has one.

    @property
    def unit(self) -> tuple[str, float]:
        span = self.end - self.start
        return ("s", 1e9) if span > 3e9 else ("ms", 1e6) if span > 3e6 else ("µs", 1e3)

    def x(self, ns: float) -> float:
        return (ns - self.zero) / self.unit[1]


class Plot:
    """The record of a rig, up to now. Time 0 is when the rig last forgot its record.

    `inputs` is the voltages that were put on pins from outside, by GPIO.
    """

    def __init__(self, rig: Rig, inputs: Mapping[int, Steps]) -> None:
        self._rig = rig
        self._inputs = inputs
        self._zero, self._end = rig.record_start_ns, rig.wires.now()
        for chip in rig.chips.values():
            chip.catch_up()
        self._lights = {
            chip.name: [(ns, 100 * share) for ns, share in chip.history]
            for chip in rig.chips.values()
        }
        self._boosts = [chip for chip in rig.chips.values() if isinstance(chip, NcsModel)]
        self._pins: dict[int, list[tuple[int, int | None]]] = {
            gpio: [(self._zero, rig.first_levels[gpio])]
            for gpio in (*rig.wires.names, *sorted({edge.gpio for edge in rig.wires.edges}))
            if not rig.wires.is_analog(gpio)
        }
        for ns, gpio, level in rig.wires.edges:
            if gpio in self._pins:
                self._pins[gpio].append((ns, level))

    def figure(
        self, faults: Sequence[tuple[int, str]], window: tuple[float, float] | None = None
    ) -> Figure:
        """Draws the ms of `window`, or the whole run beside a close-up of what is too fine."""
        zero = self._zero
        if window:
            views = [_View(zero + round(window[0] * MS), zero + round(window[1] * MS), zero)]
        else:
            whole = _View(zero, max(self._end, zero + 1000), zero)
            views = [whole, *self._close_up(whole)]
        heights = [0.45 * len(self._pins) + 0.2, *[1.6] * len(self._boosts)]
        heights += [*[1.0] * bool(self._inputs), 1.4]
        figure = Figure(figsize=(7 + 2 * len(views), sum(heights) + 0.9), layout="constrained")
        grid = figure.subplots(
            len(heights),
            len(views),
            sharex="col",
            sharey="row",
            squeeze=False,
            height_ratios=heights,
            width_ratios=(5, 2)[: len(views)],
        )
        for view, axes in zip(views, grid.T, strict=True):
            self._draw_column(axes, view)
        self._draw_marks(grid[:, 0], views[0], faults)
        self._label_rows(grid[:, 0])
        for row in grid[1:]:
            lines, labels = row[0].get_legend_handles_labels()
            row[-1].legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        return figure

    def _close_up(self, whole: _View) -> list[_View]:
        """The last frame, or else three of the last cycles, if `whole` cannot show them."""
        chips, span = self._rig.chips.values(), whole.end - whole.start
        frames = [
            frame
            for chip in chips
            if isinstance(chip, NcpModel)
            for frame in chip.frames
            if frame.pulses and frame.start_ns >= whole.start
        ]
        if frames:
            start, end, _ = max(frames)
            margin, what, too_fine = (end - start) // 4 + 1, "the last frame", span / 20
        else:
            starts = max((self._cycle_starts(chip) for chip in chips), key=len, default=[])
            if len(starts) < 5:
                return []
            start, end = starts[-5], starts[-2]
            margin, what, too_fine = 0, "single pulses", 3 * span / _MOST_CYCLES
        if end - start > too_fine:
            return []
        return [_View(start - margin, end + margin, start, what)]

    def _cycle_starts(self, chip: Model) -> list[int]:
        if "pwm" in chip.pins:
            return [ns for ns, level in self._pins[chip.pins["pwm"]][1:] if level == 1]
        # A stepless light's cycle is two frames.
        return [ns for ns, level in self._pins[chip.pins["cs"]][1:] if level == 0][::2]

    def _draw_column(self, axes: Any, view: _View) -> None:
        for row, levels in enumerate(self._pins.values()):
            steps = [(ns, (0.5 if level is None else level) * 0.6 - row) for ns, level in levels]
            self._trace(axes[0], view, steps, color=_INK)
        for axis, chip in zip(axes[1:], self._boosts, strict=False):
            fbn = [(ns, volts) for ns, _, volts in chip.analog]
            ovp = [(ns, volts) for ns, volts, _ in chip.analog]
            self._trace(axis, view, fbn, color=_GREEN, label="FBN")
            self._trace(axis, view, ovp, color=_INK, label="OVP", linewidth=1.3)
        for (gpio, steps), color in zip(self._inputs.items(), itertools.cycle(_COLORS)):
            self._trace(axes[-2], view, steps, color=color, label=f"GP{gpio}")
        for chip, color in zip(self._rig.chips.values(), itertools.cycle(_COLORS)):
            self._draw_light(axes[-1], view, chip, color)
        margin = (view.end - view.start) / 100  # Keeps a step at either end off the frame.
        axes[-1].set_xlim(view.x(view.start - margin), view.x(view.end + margin))
        unit, after = view.unit[0], (view.zero - self._zero) / MS
        axes[-1].set_xlabel(f"{unit} after {after:.1f} ms" if view.title else f"time, {unit}")
        axes[0].set_title(view.title, fontsize="medium")
        for axis in axes:
            axis.spines[["top", "right"]].set_visible(False)

    def _draw_light(self, axis: Axes, view: _View, chip: Model, color: str) -> None:
        steps = within(self._lights[chip.name], view.start, min(view.end, self._end))
        starts = [ns for ns in self._cycle_starts(chip) if view.start <= ns <= view.end]
        pulsed = sum(later - ns < 25 * MS for ns, later in itertools.pairwise(starts))
        if pulsed > _MOST_CYCLES or (not pulsed and len(steps) > _DENSE):
            means = cycle_means(steps, starts)
            self._trace(axis, view, means, color=color, label=f"{chip.name}, mean", linewidth=1.6)
        else:
            self._trace(axis, view, steps, color=color, label=chip.name)

    def _trace(self, axis: Axes, view: _View, steps: Steps, **look: Any) -> None:
        shown = thinned(within(steps, view.start, min(view.end, self._end)))
        look.setdefault("linewidth", 0.7 if len(shown) > _DENSE else 1.3)
        times, values = [view.x(ns) for ns, _ in shown], [value for _, value in shown]
        axis.plot(times, values, drawstyle="steps-post", **look)

    def _label_rows(self, axes: Any) -> None:
        names = self._rig.wires.names
        labels = [f"{names[n]} (GP{n})" if n in names else f"GP{n}" for n in self._pins]
        axes[0].set_yticks([0.3 - row for row in range(len(labels))], labels)
        axes[0].set_ylim(0.8 - len(labels), 0.8)
        for axis, chip in zip(axes[1:], self._boosts, strict=False):
            top = min(max(axis.get_ylim()[1], 1.3), 3.4)
            axis.set(ylabel=f"{chip.name}, V", ylim=(-0.05, top))
        if self._inputs:
            axes[-2].set(ylabel="inputs, V", ylim=(-0.15, 3.45))
        top = min(max(axes[-1].get_ylim()[1], 110), 300)
        axes[-1].set(ylabel="LED current, %", ylim=(-5, top))

    def _draw_marks(self, axes: Any, view: _View, faults: Sequence[tuple[int, str]]) -> None:
        marks = [(ns, f"standby: {name}", _RED) for ns, name in faults]
        marks += [(each.ns, f"breach: {each.rule}", _RED) for each in self._rig.breaches[:3]]
        for chip in self._boosts:
            marks += [(ns, what, _GREY) for ns, what in chip.events if "STBY" not in what]
        shown = sorted(mark for mark in marks if view.start <= mark[0] <= view.end)
        labelled: set[str] = set()
        for ns, text, color in shown:
            for axis in axes:
                axis.axvline(view.x(ns), color=color, linestyle="--", linewidth=1)
            if text not in labelled and len(labelled) < _MOST_LABELS:
                axes[0].annotate(
                    text,
                    (view.x(ns), 1),
                    xycoords=("data", "axes fraction"),
                    xytext=(0, 4 + 12 * len(labelled)),
                    textcoords="offset points",
                    ha="center",
                    color=color,
                )
                labelled.add(text)
