"""Draws an NCS29001 design's loop. Importing this loads matplotlib."""

import math
from collections.abc import Callable

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MultipleLocator

from .._boards.units import show
from .._design import ncs_loop
from .._design.result import Values

_CORNERS = ("f_p1", "f_p", "f_z_esr", "f_p2", "f_rhpz")


def draw(v: Values, gm: float | None, r_ea: float | None) -> Figure:
    """Gain and phase of as much of the loop as is known."""
    curves: dict[str, Callable[[float], ncs_loop.Response]] = {}
    stage = "Power stage" if "h_0" in v else "Power stage, relative to its DC gain"
    curves[stage] = lambda hertz: ncs_loop.power_stage(v, hertz)
    if "r_comp" in v:
        name = "Compensator" if gm else "Compensator, relative to its flat part"
        curves[name] = lambda hertz: ncs_loop.compensator(v, hertz, gm, r_ea)
    if gm and "h_0" in v:
        curves["Loop"] = lambda hertz: ncs_loop.loop(v, hertz, gm, r_ea)

    corners = sorted((v[key], key) for key in _CORNERS if key in v)
    low = min(corners[0][0], v.get("f_cross", math.inf), 100) / 10
    high = max(v["f_rhpz"] * 2, v["fsw"])
    frequencies = [low * (high / low) ** (n / 400) for n in range(401)]

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    gain, phase = figure.subplots(2, sharex=True)
    for name, curve in curves.items():
        decibels, degrees = zip(*map(curve, frequencies), strict=True)
        width = 2.4 if name == "Loop" else 1.4
        gain.semilogx(frequencies, decibels, label=name, linewidth=width)
        phase.semilogx(frequencies, degrees, linewidth=width)
    for axes, label in ((gain, "Gain (dB)"), (phase, "Phase (°)")):
        axes.set(ylabel=label, xlim=(low, high))
        axes.grid(alpha=0.3)
        beyond = "Above fsw / 2: the model does not hold" if axes is gain else None
        axes.axvspan(v["fsw"] / 2, high, color="0.92", label=beyond, zorder=0)
    shown = [(hertz, key) for hertz, key in corners if low <= hertz <= high]
    for hertz, _ in shown:
        for axes in (gain, phase):
            axes.axvline(hertz, color="0.5", linestyle=":", linewidth=1)
    gain.axhline(0, color="black", linewidth=0.6)
    verdict = "The whole loop needs --gi and --gm" if "Loop" not in curves else "No crossover"
    if gm and "f_cross" in v:
        gain.plot(v["f_cross"], 0, "ko")
        phase.plot(v["f_cross"], v["phase_margin"] - 180, "ko")
        verdict = f"Crossover {show(v['f_cross'], 'Hz')}, phase margin {v['phase_margin']:.0f}°"
    gain.set_title(
        "Dotted: " + ", ".join(f"{key} {show(hertz, 'Hz')}" for hertz, key in shown), fontsize=9
    )
    phase.xaxis.set_major_formatter(EngFormatter("Hz"))
    phase.yaxis.set_major_locator(MultipleLocator(45))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(
        f"NCS29001, {show(v['v_in'], 'V')} to {show(v['v_out'], 'V')} at {show(v['i_out'], 'A')}. "
        f"{verdict}"
    )
    return figure
