"""The pulse guard in time: a start, a freeze, pulses that resume, and a second start.

U2 is modelled by its function table. Its times come from the drawn resistors and capacitors.
"""

from .parts import changed, only, pico, simulate

_PARTS = (
    *("R_UP", "R_DOWN", "Q_STBY", "R_STBY"),
    *("C_U2", "R_EDGE", "C_EDGE", "R_GUARD", "C_GUARD", "R_RUN"),
)
# STBY's pin falls at 2 ms. The first pulse is a whole period of 100 Hz later, as under PWM.
_FALLS, _FIRST, _FREEZES, _RISES, _FALLS_AGAIN, _END = 2e-3, 12e-3, 72.001e-3, 0.2, 0.252, 0.27
_X7R = 0.25  # 10 %, and 15 % over temperature

# `gain` is a one-shot's time over R × C, and `deaf` the share of that in which it ignores a further
# trigger. `drain` is what its timing pin leaks.
_QUICK = {"R_GUARD": -1, "C_GUARD": -1, "C_EDGE": 1, "gain": 0.8, "drain": -2.5e-6, "deaf": 0.3}
_SLOW = {"R_GUARD": 1, "C_GUARD": 1, "C_EDGE": 1, "gain": 1.2, "drain": 2.5e-6, "deaf": 0.05}
TIMINGS = (_QUICK, _SLOW)
WEATHERS = ({"celsius": -40, "vto": 1.8}, {"celsius": 85, "vto": 0.4})


def _one_shot(nets, n):
    """A trigger empties the capacitor, and Q is high until that has charged again."""

    timing, low = nets[f"{n}RC"], nets[f"{n}C"]

    def ramp(value):
        return f"max(0,min(1,{value}))"

    def high(pin):
        return "0" if nets[n + pin] == "GND" else ramp(f"(v({nets[n + pin]})-1.5)*5")

    def over(share):
        return ramp(f"(v({timing},{low})/v(3V3)-({share}))*1e3")

    def flip_flop(name, sets, resets):
        state = f"{name}{n}"
        falls = (
            f"({resets}+{ramp(f'5-10*v({state})')}/10)"  # Once under half, it falls all the way.
        )
        amps = f"20*({sets}*(1-v({state}))-{falls}*v({state}))"
        return f"B{state} 0 {state} i={amps}\nC{state} {state} 0 1u"

    def is_set(name):
        return ramp(f"v({name}{n})*4-0.6")

    inputs = f"(1-{high('A')})*{high('B')}*{high('CLR')}"
    armed, disarmed = ramp(f"4*{inputs}-3"), ramp(f"1-4*{inputs}")  # As Schmitt inputs do.
    deaf = f"{is_set('q')}*(1-{over('1-exp(-{deaf}*{gain})')})"
    trigger = f"{armed}*(1-{is_set('seen')})*(1-{deaf})"
    ended = f"{over('1-exp(-{gain})')}*(1-{is_set('empty')})*(1-{trigger})"
    out, level = nets.get(f"{n}Q"), is_set("q")
    if out is None:
        out, level = nets[f"{n}QN"], f"(1-{level})"
    return f"""{flip_flop("seen", f"{armed}*{deaf}", disarmed)}
{flip_flop("empty", trigger, f"(1-{over(0.02)})")}
{flip_flop("q", trigger, f"max({ended},1-{high('CLR')})")}
Vlow{n} {low} 0 0
Ileak{n} {timing} 0 {{drain}}
Bdrain{n} {timing} 0 i={is_set("empty")}*v({timing})/100
Bout{n} 0 {out} i=({level}*v(3V3)-v({out}))/100"""


def frozen(light, circuit, timings=TIMINGS, weathers=WEATHERS, **corners):
    """PWMin runs at `hz` and `duty`, and rests at the level `rest` for `gap` seconds.

    `lit` and `relit` are STBY's highest voltage in each start, and `held` its lowest from 100 ms
    after the freeze until the Pico restarts the chip. `trip` is the seconds from the freeze until
    STBY is high for good, and `highest` is its highest voltage meanwhile.
    """
    corners = {"hz": (100,), "duty": (0.03,), "rest": (1,), "gap": (0.105,)} | corners
    corners |= {"timing": timings, "weather": weathers, "rail": (3.2,)}
    pwm = f"GP{light.pwm}"
    stby = f"pwl(0 {{rail}} {_FALLS} {{rail}} {_FALLS + 1e-7} 0 {_RISES} 0 {_RISES + 1e-7} {{rail}}"
    stby += f" {_FALLS_AGAIN} {{rail}} {_FALLS_AGAIN + 1e-7} 0)"
    resumes = f"{_FREEZES}+gap"
    around = f"""{pico(light, "running", stby=stby)}
Vpulses pulses 0 pulse(0 1 {_FIRST} 100n 100n {{duty/hz}} {{1/hz}})
Vstill still 0 pwl(0 0 {_FREEZES} 0 {_FREEZES + 1e-7} 1 {{{resumes}}} 1 {{{resumes}+1e-7}} 0)
Bpwm 0 {pwm} i=({{rail}}*(v(still)*{{rest}}+(1-v(still))*v(pulses))-v({pwm}))/100
Vref VREF 0 3.5
Cstby STBY 0 10p
Bhigh is_high 0 v=(1+tanh((v(STBY)-2)*20))/2
.options method=gear"""
    if "U2" in circuit:
        around += "".join(f"\n{_one_shot(circuit['U2'].pins, n)}" for n in "12")
    probes = {
        "lit": f"meas max v(STBY) from={_FALLS + 1e-4} to={_FREEZES}",
        "relit": f"meas max v(STBY) from={_FALLS_AGAIN + 1e-4} to={_END}",
        "held": f"meas min v(STBY) from={_FREEZES + 0.1} to={_FALLS_AGAIN - 1e-4}",
        "trip": f"meas integ v(is_high) from={_FREEZES} to={_RISES}",
        "highest": f"meas max v(STBY) from={_FREEZES} to={_RISES - 1e-4}",
    }
    drawn = changed(only(circuit, *_PARTS), "C_GUARD", "C_EDGE", tolerance=_X7R)
    got = simulate(drawn, around, corners, probes, f"tran 200u {_END}")
    return got | {"trip": [_RISES - _FREEZES - high for high in got["trip"]]}
