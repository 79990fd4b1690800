"""Prints the figures of docs/internals/evidence.md.

python -m host_tests.spice [circuits] [stages]
"""

import sys

from . import cases, ncp5008, ncs29001, safety
from .ncp5008 import PEAKS, Stage
from .ngspice import MISSING

ASSUMPTIONS = {
    "no resistance, delay or capacitance": cases.LOSSLESS,
    "a quarter of the time step": Stage(step=1e-9),
    "no switch-node capacitance": Stage(c_diode=1e-13, c_switch=1e-12),
    "twice the capacitance": Stage(c_diode=340e-12, c_switch=40e-12),
    "twice the comparator delay": Stage(delay=120e-9),
    "the chip's highest resistances": Stage(r_sense=5, r_switch=3),
}


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def percent(error):
    return f"{error * 100:+.1f} %"


def ncp_row(name, stage, estimated):
    currents = {level: ncp5008.simulate(stage, level)["i_led"] for level in PEAKS}
    shares = {level: current / currents["B7"] for level, current in currents.items()}
    cells = [f"{currents['B7'] * 1e3:.1f} mA", *(f"{shares[n]:.3f}" for n in list(PEAKS)[:-1])]
    if estimated:
        simple = [(PEAKS[level] + 0.5) / 8 / shares[level] - 1 for level in PEAKS]
        ours = [cases.estimate(stage, level).i_led / currents[level] - 1 for level in PEAKS]
        for errors in (simple, ours):
            cells.append(f"{percent(errors[0])}, {percent(max(errors[1:], key=abs))}")
    row(name, *cells)


def ncs_row(name, design):
    regulated, free = ncs29001.regulated(design), ncs29001.into_resistor(design)
    errors = [regulated[key] / design[key] - 1 for key in ("i_out", "i_peak", "duty", "ripple")]
    errors += [free[key] / design[key] - 1 for key in ("v_out", "i_peak")]
    row(name, *map(percent, errors), percent(ncs29001.pole(design) / design["f_p"] - 1))


def circuits():
    for board in (
        ("pico_ncs29001", safety.NCS29001),
        ("pico_ncp5009", safety.NCP5009),
        ("pico_ncp5008_minimal", safety.MINIMAL),
    ):
        heading("Quantity", "Limit", "As drawn")
        for cells in safety.figures(*board):
            row(*cells)


def stages():
    regulated = ("Regulated: LED current", "peak", "duty", "ripple")
    heading("Design", *regulated, "Fixed duty: output", "peak", "pole")
    for name, words in cases.NCS29001.items():
        ncs_row(name, cases.design(f"ncs29001 {words}"))
    levels = list(PEAKS)[:-1]
    heading("Circuit", "B7", *levels, "Bn + 1 is off by", "Our estimate is off by")
    for name, stage in cases.NCP5008.items():
        ncp_row(name, stage, estimated=True)
    heading("The first circuit with", "B7", *levels)
    for name, stage in ASSUMPTIONS.items():
        ncp_row(name, stage, estimated=False)


def main():
    for tables in (circuits, stages):
        if tables.__name__ in sys.argv or len(sys.argv) == 1:
            tables()


if __name__ == "__main__":
    sys.exit(MISSING or main())
