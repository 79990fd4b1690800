"""The NCP5008's boost stage: a switch that opens at the peak current and closes at the valley."""

import math
from dataclasses import dataclass

from .ngspice import measure

# Table 1 and the LOCAL row under it, in units of Iref * k.
PEAKS = {"LOCAL": 1.0} | {f"B{n}": n + 0.5 for n in range(1, 8)}


@dataclass(frozen=True)
class Stage:
    """The defaults are the datasheet's typical application and typical values."""

    vbat: float = 3.6
    r_iref: float = 30e3
    inductor: float = 22e-6
    leds: int = 4
    r_inductor: float = 0.71
    r_sense: float = 1.8
    r_switch: float = 2.2
    delay: float = 60e-9
    # Not in the datasheet: a white LED, a 0.5 A Schottky diode, and the switch with its track.
    led_vf: float = 3.4  # at 20 mA
    led_rs: float = 15
    c_diode: float = 170e-12  # at 0 V
    c_switch: float = 20e-12
    # None is 1 nF per mA of peak current, which settles far sooner than the real 2.2 µF.
    c_out: float | None = None
    settle: float = 110e-6
    step: float = 4e-9


def simulate(stage, level):
    """Means `i_led`, `v_out`, `i_bat` and `p_chip`, and `i_peak`, `i_valley` and `period`.

    `i_led_late` is the mean over the window's second half: it shows whether the run has settled.
    """
    unit = 1.24 / stage.r_iref * 746
    peak, valley = unit * PEAKS[level], unit * 0.5
    saturation = 0.02 / math.exp((stage.led_vf - 0.02 * stage.led_rs) / (4 * 0.025865))
    start, stop = stage.settle, stage.settle + 60e-6
    string = "\n".join(
        f"Dled{n} led{n} {f'led{n + 1}' if n + 1 < stage.leds else 0} white"
        for n in range(stage.leds)
    )
    window = f"from={start} to={stop}"
    return measure(f"""NCP5008 power stage
Vbat bat 0 {stage.vbat}
Vcoil bat sense 0
Rsense sense l1 {stage.r_sense}
L1 l1 winding {stage.inductor}
Rwinding winding l2 {stage.r_inductor}
Vswitch l2 drain 0
S1 drain 0 0 late latch ON
Cswitch l2 0 {stage.c_switch}
D1 l2 out schottky
Cout out 0 {stage.c_out or peak * 1e-6} ic={stage.leds * (stage.led_vf - 0.3)}
Vled out led0 0
{string}
* The comparators see the inductor's current late, through a matched line, at 1 V per mA.
Hsense now 0 Vcoil 1000
Tdelay now 0 late 0 z0=50 td={stage.delay} rel=10 abs=1e6
Rmatch late 0 50
Bchip chip 0 v=v(sense,l1)*i(Vcoil)+v(drain)*i(Vswitch)
.model latch sw vt={-500 * (peak + valley)} vh={500 * (peak - valley)} ron={stage.r_switch} roff=1e8
.model schottky d is=2u n=1.05 rs=0.12 cjo={stage.c_diode} vj=0.5 m=0.45
.model white d is={saturation} n=4 rs={stage.led_rs}
.options method=gear
.tran {stage.step} {stop} {start} {stage.step} uic
.meas tran i_led avg i(Vled) {window}
.meas tran i_led_late avg i(Vled) from={(start + stop) / 2} to={stop}
.meas tran v_out avg v(out) {window}
.meas tran i_bat avg i(Vcoil) {window}
.meas tran p_chip avg v(chip) {window}
.meas tran i_peak max i(Vcoil) {window}
.meas tran i_valley min i(Vcoil) {window}
.meas tran period trig i(Vcoil) val={peak} rise=1 targ i(Vcoil) val={peak} rise=2
.end
""")
