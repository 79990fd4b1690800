"""The NCS29001's boost stage, built from the JSON of `backlight design`.

Every run starts off target, and gives `v_out`, `i_out`, `i_peak`, `duty` and `ripple`.
"""

import math

from .ngspice import measure

_SLOPE_SHARE = 0.1  # the string's dynamic resistance over its V / I


def regulated(design):
    """As the chip runs: a clock closes the switch, and CS opens it at a level that FBN steers."""
    period, lag = 1 / design["fsw"], _string_ohms(design) * design["c_out"]
    # The loop finds the level by itself, from a start that is a tenth too low.
    first = 0.9 * design["i_peak"] * design["r_cs"]
    drive = f"""Vclock clock 0 pulse(0 10 0 1n 1n {period / 20} {period})
Bamplifier 0 level i={0.2 * first / lag}*(1-v(fbn)/{design["v_fbp"]})
Clevel level 0 1 ic={first}
Bgate gate 0 v=v(clock)-v(cs)/v(level)"""
    return _run(design, drive, _string(design), 0.97, 12 * lag)


def into_resistor(design):
    """At the design's duty with no regulation, so that nothing but the stage sets the output."""
    ohms = design["v_out"] / design["i_out"]
    load = f"Rload top fbn {ohms - design['r_fbn']}"
    return _run(design, _fixed_duty(design), load, 0.85, 2.4 * ohms * design["c_out"])


def pole(design):
    """The output pole in Hz, from how the output settles into LEDs at the design's duty."""
    period = 1 / design["fsw"]
    step = round(_string_ohms(design) * design["c_out"] / 2 / period) * period
    probes = "\n".join(
        f".meas tran rise{n} avg v(out) from={n * step} to={n * step + 2 * period}"
        for n in (1, 2, 3)
    )
    got = _run(design, _fixed_duty(design), _string(design), 0.97, 4 * step, probes)
    shrink = (got["rise2"] - got["rise1"]) / (got["rise3"] - got["rise2"])
    return math.log(shrink) / step / (2 * math.pi)


def _fixed_duty(design):
    period = 1 / design["fsw"]
    return f"Vgate gate 0 pulse(-2 2 0 1n 1n {design['duty'] * period - 1e-9} {period})"


def _string_ohms(design):
    return _SLOPE_SHARE * design["v_out"] / design["i_out"]


def _string(design):
    """The whole string as one diode, with a tenth of its slope in the junction."""
    ohms, current = _string_ohms(design), design["i_out"]
    knee = 0.1 * ohms * current
    rest = design["v_out"] - 20 * knee - (0.9 * ohms + design["r_fbn"]) * current
    return f"""Dstring top knee string
Vknee knee fbn {rest}
.model string d is={current * math.exp(-20)} n={knee / 0.025865} rs={0.9 * ohms}"""


def _run(design, drive, load, start_share, seconds, probes=""):
    period, inductor = 1 / design["fsw"], design["inductor"]
    stop = round(seconds / period) * period
    last = f"from={stop - 10 * period} to={stop}"
    # Not in the datasheet: a 0.3 Ω switch with 50 pF, and an inductor of 2 mΩ per µH that rings
    # with a Q of 10. The switch closes above 1 V, opens below -1 V and holds in between.
    return measure(f"""NCS29001 power stage
Vin in 0 {design["v_in"]}
Vcoil in coil 0
L1 coil winding {inductor}
Rwinding winding drain {inductor * 2e3}
Rcore in drain {10 * math.sqrt(inductor / 50e-12)}
Cdrain drain cs 50p
S1 drain cs gate 0 mosfet
Rcs cs 0 {design["r_cs"]}
{drive}
Vone one 0 1
S2 one closed gate 0 mosfet
Rclosed closed 0 10k
D1 drain out fast
Cout out 0 {design["c_out"]} ic={start_share * design["v_out"]}
Vload out top 0
{load}
Rfbn fbn 0 {design["r_fbn"]}
.model mosfet sw vt=0 vh=1 ron=0.3 roff=1e8
.model fast d is=10n n=1.6 rs=0.1
.options method=gear
.tran {period / 250} {stop} 0 {period / 250} uic
.meas tran v_out avg v(out) {last}
.meas tran i_out avg i(Vload) {last}
.meas tran i_peak max i(Vcoil) {last}
.meas tran duty avg v(closed) {last}
.meas tran ripple pp v(out) from={stop - period} to={stop}
{probes}
.end
""")
