"""Draws what `doctor` measured on each lit NCS29001: the start, one pulse, and the stop."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._boards.units import show
from .._doctor.readings import Points
from .._doctor.report import Report

_OVP, _FBN, _MARK = "#1f4e79", "#2e7d5b", "#6b6b6b"


def draw(report: Report) -> Figure:
    """One row for each panel. Every dot is a reading."""
    figure = Figure(figsize=(11, 3.4 * len(report.runs)), layout="constrained")
    rows = figure.subplots(len(report.runs), 3, sharey="row", squeeze=False)
    for (start, pulse, stop), (name, (run, seen)) in zip(rows, report.runs.items(), strict=True):
        start.set(title=f"{name}: the start", xlabel="on-time, ms", ylabel="V at the chip")
        _dots(start, run.start_ovp, 1e3, "OVP", _OVP)
        _dots(start, run.start_fbn, 1e3, "FBN", _FBN)
        pulse.set(title=f"One pulse at {run.duty:g} % duty", xlabel="µs after PWMin rises")
        _dots(pulse, run.pulse, 1e6, "FBN", _FBN)
        stop.set(title="The stop", xlabel="ms after STBY rises")
        _dots(stop, run.fall, 1e3, "OVP", _OVP)
        if report.value(name, "soft_start") is not None:
            _mark(start, seen.soft_start, 1e3, "soft start")
            _mark(pulse, seen.settling, 1e6, "settled")
        for axes in (start, pulse, stop):
            axes.grid(alpha=0.3)
            axes.spines[["top", "right"]].set_visible(False)
            if axes.lines:
                axes.legend(loc="best", frameon=False)
            else:
                axes.text(0.5, 0.5, "not measured", ha="center", transform=axes.transAxes)
        for axes in (pulse, stop):
            if axes.lines:
                axes.set_xscale("log")
        # A wild reading may be anywhere up to 3.3 V, and must not flatten the rest.
        top = max((volts for _, volts in run.start_ovp + run.start_fbn), default=1)
        start.set_ylim(-0.05, max(top * 1.15, 1.3))
    return figure


def _dots(axes: Axes, points: Points, scale: float, label: str, color: str) -> None:
    if points:
        times, volts = [time * scale for time, _ in points], [volts for _, volts in points]
        axes.plot(times, volts, ".", markersize=3.5, color=color, label=label)


def _mark(axes: Axes, seconds: float | None, scale: float, label: str) -> None:
    if seconds is not None:
        label = f"{label}: {show(seconds, 's')}"
        axes.axvline(seconds * scale, color=_MARK, linestyle="--", linewidth=1, label=label)
