"""Draws what `doctor` measured on each lit NCS29001: the start, one pulse, and the stop."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._boards.units import show
from .._doctor.judging.assumptions import DISCHARGE_S
from .._doctor.readings import Points
from .._doctor.report import Report

_COLORS = {"OVP": "#1f4e79", "FBN": "#2e7d5b"}
_MARK = "#6b6b6b"


def draw(report: Report) -> Figure:
    """One row for each panel. Every dot is a reading, with the ADC's error in it."""
    figure = Figure(figsize=(11, 3.6 * len(report.runs)), layout="constrained")
    rows = figure.subplots(len(report.runs), 3, sharey="row", squeeze=False)
    for (start, pulse, stop), (name, (run, seen)) in zip(rows, report.runs.items(), strict=True):
        start.set(title=f"{name}: the start", xlabel="on-time, ms", ylabel="V, as the ADC read it")
        _dots(start, run.start_ovp, 1e3, "OVP")
        _dots(start, run.start_fbn, 1e3, "FBN")
        pulse.set(title=f"One pulse at {run.duty:g} % duty", xlabel="µs after PWMin rises")
        _dots(pulse, run.pulse, 1e6, "FBN")
        stop.set(title="The stop", xlabel="ms after STBY rises")
        _dots(stop, run.fall, 1e3, "OVP")
        for axes in (start, pulse, stop):
            axes.grid(alpha=0.3)
            axes.spines[["top", "right"]].set_visible(False)
            if not axes.lines:
                axes.set_xticks([])
                axes.text(0.5, 0.5, "not measured", ha="center", transform=axes.transAxes)
            elif axes is not start:
                axes.set_xscale("log")
                axes.xaxis.set_major_formatter("{x:g}")
        if report.value(name, "soft_start") is not None:
            _mark(start, seen.soft_start, 1e3, "up after {}")
            _mark(pulse, seen.settling, 1e6, "settled after {}")
            if seen.ovp and seen.drop is not None:
                stop.axhline(seen.ovp, color=_COLORS["OVP"], linestyle=":", linewidth=1)
                _mark(stop, DISCHARGE_S, 1e3, f"{100 * seen.drop:.0f} % down after {{}}")
        # A wild reading may be anywhere up to 3.3 V, and must not flatten the rest.
        start.set_ylim(-0.05, 1.2 * max(seen.peak_ovp or 0, seen.fbn or 0, 1.1))
    keys = [Line2D([], [], marker="o", linestyle="", color=color) for color in _COLORS.values()]
    figure.legend(keys, _COLORS, loc="outside right center", frameon=False)
    return figure


def _dots(axes: Axes, points: Points, scale: float, pin: str) -> None:
    if points:
        times, volts = [time * scale for time, _ in points], [volts for _, volts in points]
        axes.plot(times, volts, ".", markersize=3.5, color=_COLORS[pin], label=pin)


def _mark(axes: Axes, seconds: float | None, scale: float, words: str) -> None:
    """A line at a time, with `words` on whichever side of it has more room."""
    if seconds is None:
        return
    axes.axvline(seconds * scale, color=_MARK, linestyle="--", linewidth=1)
    axes.autoscale_view()
    across, _ = (axes.transScale + axes.transLimits).transform((seconds * scale, 0))
    axes.annotate(
        words.format(show(seconds, "s")),
        (seconds * scale, 0.94),
        xycoords=("data", "axes fraction"),
        xytext=(5 if across < 0.5 else -5, 0),
        textcoords="offset points",
        ha="left" if across < 0.5 else "right",
        color=_MARK,
    )
