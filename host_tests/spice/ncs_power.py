"""The drawn NCS29001 circuit as its supplies come and go, and as its string shorts.

Q1 and Q2 are large MOSFETs here, whose drains lift their gates the most. Where the datasheet says
nothing of an unpowered pin, the pin floats.
"""

import itertools

from .parts import altered, changed, only, pico, plugged_in, simulate, string_as, tolerances

_SLOT = 0.02  # between two supplies
_RATED = ("STBY", "PWMin", "FBP", "OVP", "FBN", "CS")
_UNPOWERED = "Rgate GATE 0 1g\nRpwmout PWMout 0 1g"


def _large(circuit):
    return changed(circuit, "Q1", "Q2", model="large")


def supply_first(light, circuit):
    """SUPPLY comes on in 10 µs or 2 ms, with no VIN.

    `amps` is Q1's current at the end, and `joules` all that it takes. `cs` and `gate` are the
    highest voltages on those pins.
    """
    around = f"""Vsupply live 0 pwl(0 0 1u 0 {{rise}} {light.supply})
Llead live SUPPLY 1u
{_UNPOWERED}
Bheat heat 0 v=v(SWITCH,SOURCE)*v(SOURCE)/{circuit["R_CS"].value}
Bamps amps 0 v=v(SOURCE)/{circuit["R_CS"].value}"""
    corners = {"rise": (10e-6, 2e-3), "fuse_ohms": (0.1,), "R_GATE": (1,)}
    corners["weather"] = ({"celsius": 85, "vto": 1.6}, {"celsius": -40, "vto": 4.4})
    probes = {"amps": "meas find v(amps) at=4m", "cs": "meas max v(CS)"}
    probes |= {"joules": "meas integ v(heat)"}
    probes |= {"gate": "meas max v(GATE)"}
    power = ("F", "C_IN", "L", "Q1", "R_GATE", "R_CS", "R_SC", "D", "C_OUT", "LINK", "R_OVP1")
    drawn = _large(only(circuit, *power, "R_OVP2"))
    return simulate(drawn, around, corners, probes, "tran 4u 4.1m")


def supply_first_on_a_short(light, circuit):
    """The same with the string shorted, which leaves the supply on Q2: its current at the end."""
    gate = ("Q2", "R_DIM", "D_GATE", "R_PWM", "D_PWM", "WIRE_PWMout_DIM", "R_FBN")
    around = f"Vsupply CATHODE 0 pwl(0 0 1u 0 100u {light.supply})\n{_UNPOWERED}"
    corners, probes = {"vto": (1,), "celsius": (85,)}, {"amps": "meas find i(Vsupply) at=4m"}
    got = simulate(_large(only(circuit, *gate)), around, corners, probes, "tran 10u 4.1m")
    return {"amps": [-amps for amps in got["amps"]]}


def every_order(light, circuit):
    """The Pico's rail, VCC and SUPPLY come on in each order, and go off in each order.

    The Pico is in reset, and the pulse guard gives no help. A supply that is off is a load of
    100 Ω, or of 1 MΩ. `stby` and `pwmin` are the worst while the chip is above its lock-out.
    """
    lines = [pico(light, "reset").replace("Vrail 3V3 0 {rail}", "")]
    for net, volts in (("3V3", 3.4), ("VCC", light.vcc), ("SUPPLY", light.supply)):
        on, off = f"{_SLOT}*turn_{net}+1m", f"{_SLOT}*(turn_{net}+3)"
        lines += [
            f"Von{net} on{net} 0 pwl(0 0 {{{on}}} 0 {{{on}+1m}} 1 {{{off}}} 1 {{{off}+10u}} 0)",
            f"Bon{net} 0 {net} i=v(on{net})*(v(on{net})*{volts}-v({net}))/2",
            f"Roff{net} {net} 0 {{load}}",
        ]
    lines.append(f"""Crail 3V3 0 1u
Bawake awake 0 v=(1+tanh((v(VIN)-7.5)*10))/2
Rchip VIN 0 2.4k
Bref 0 VREF i=(min(v(VIN)/2,3.5)-v(VREF))/100
Rstby VREF STBY 5meg
Rpwmin VREF GP{light.pwm} 5meg
Brun 0 RUN i=v(3V3,RUN)/100
{_UNPOWERED}
Bgate GATE 0 i=v(awake)*v(GATE)/6
Bpwmout PWMout 0 i=v(awake)*v(PWMout)/230
Bstby awake_stby 0 v=v(STBY)+5*(1-v(awake))
Bpwmin awake_pwmin 0 v=v(GP{light.pwm})*v(awake)
.options method=gear""")
    nets = [circuit["U1"].pins[name] for name in _RATED if circuit["U1"].pins[name] != "GND"]
    for name, pick in (("highest", "max"), ("lowest", "min")):
        worst = f"v({nets[0]})"
        for net in nets[1:]:
            worst = f"{pick}({worst},v({net}))"
        lines.append(f"B{name} {name} 0 v={worst}")
    turns = ("turn_3V3", "turn_VCC", "turn_SUPPLY")
    corners = {
        "order": [dict(zip(turns, n, strict=True)) for n in itertools.permutations(range(3))]
    }
    corners |= {"load": (100, 1e6), "fuse_ohms": (0.3,), "leaky": (4,)}
    corners["weather"] = ({"celsius": 85, "vto": 1.6}, {"celsius": -40, "vto": 1.8})
    probes = {"stby": "meas min v(awake_stby)", "pwmin": "meas max v(awake_pwmin)"}
    probes |= {"highest": "meas max v(highest)", "lowest": "meas min v(lowest)"}
    probes |= {"gate": "meas max v(GATE)", "gpio": f"meas max v(GP{light.stby})"}
    return simulate(_large(circuit), "\n".join(lines), corners, probes, f"tran 200u {6 * _SLOT}")


def vin_plugged_in(light, circuit, volts=18):
    """VIN as a live supply is plugged in."""
    drawn = only(circuit, "D_VCC", "R_DAMP", "WIRE_VCC_VIN", "C_VIN")
    return plugged_in(drawn, "VCC", "C_VIN", volts, **tolerances(circuit, "R_DAMP"))


def vcc_reversed(light, circuit):
    """VIN, and the current out of it, with VCC the wrong way round. The pin has a diode of 1 Ω."""
    around = f"""Vreversed VCC 0 {-light.vcc}
Vpin 0 substrate 0
Dpin substrate VIN substrate
.model substrate d is=10f rs=1"""
    drawn = only(circuit, "D_VCC", "R_DAMP", "WIRE_VCC_BLOCKED")
    probes = {"vin": "v(VIN)", "amps": "i(Vpin)"}
    return simulate(drawn, around, {"celsius": (-40, 85)}, probes)


def ovp_pickup(light, circuit):
    """The OVP pin while lit. We assume 6 pF on it, and 25 fF or 50 fF from the switch node."""
    around = f"""Vout OUT 0 {light.v_out}
Vswitch SWITCH 0 pulse(0 {light.v_out} 1u 20n 20n 1.2u 5u)
Cstray SWITCH OVP {{farads}}
Cpin OVP 0 6p"""
    corners = {"farads": (25e-15, 50e-15)} | tolerances(circuit, "C_OVP")
    drawn = only(circuit, "R_OVP1", "R_OVP2", "C_OVP")
    return simulate(drawn, around, corners, {"ovp": "meas max v(OVP)"}, "tran 2n 7u")


def short_kick(light, circuit):
    """The first microseconds after a lit string shorts, through a loop of 0.2 µH or 1 µH.

    PWMout gives or takes only its rated 20 mA. Q2 breaks down at its rated voltage, and `joules`
    is all that it takes in that time. R_FBN may be a wirewound one.
    """
    around = f"""{pico(light, "running")}
Bdrive 0 PWMout i=0.02*tanh(({{gate}}-v(PWMout))/5)
Vfeed feed 0 {light.v_out + light.v_fbp}
Rfeed feed OUT 10
Vshort short 0 pwl(0 0 0.2u 0 0.21u 1)
Lloop OUT loop {{loop}}
Rloop OUT loop 10k
Cstring OUT CATHODE 100p
Bshort loop CATHODE i=v(loop,CATHODE)*v(short)^4/0.1
Lwound wound 0 {{wound}}
Rwound wound 0 1k
Vq2 CATHODE drain 0
Bheat heat 0 v=v(drain,SENSE)*i(Vq2)
Bgs gs 0 v=abs(v(DIM,SENSE))
Bds ds 0 v=v(drain,SENSE)
.options method=gear"""
    corners = {"loop": (0.2e-6, 1e-6), "wound": (1e-9, 1e-6), "gate": (15,), "leaky": (0.25,)}
    corners |= {"bv": (circuit["Q2"].volts,), "D_GATE": (1,), "D_PWM": (1,), "D_PIN": (1,)}
    corners["weather"] = ({"celsius": 85, "vto": 1}, {"celsius": -40, "vto": 2.5})
    probes = {"pwm_out": "meas max v(PWMout)", "fbn": "meas max v(FBN)"}
    probes |= {"adc": f"meas max v(GP{light.fbn})", "joules": "meas integ v(heat)"}
    probes |= {"gate": "meas max v(gs)", "drain": "meas max v(ds)"}
    around_q2 = ("Q2", "R_DIM", "D_GATE", "R_PWM", "D_PWM", "WIRE_PWMout_DIM", "R_FBN")
    sensing = ("R_PIN", "D_PIN", "R_ADC", "R_ADC2", "D_ADC", "C_ADC", "D_SENSE")
    drawn = _large(only(circuit, "C_OUT", "LINK", "LED", *around_q2, *sensing))
    drawn = changed(drawn, "Q2", pins=circuit["Q2"].pins | {"D": "drain"})
    drawn = changed(drawn, "R_FBN", pins={"1": "SENSE", "2": "wound"})
    return simulate(drawn, around, corners, probes, "tran 4n 3u")


def q2_failed(light, circuit):
    """The current through the fuse once Q2 has failed short under a shorted string."""
    drawn = only(string_as(circuit, 0.01), "F", "L", "D", "LED", "R_FBN", "D_SENSE", "LINK")
    drawn = altered(drawn, link=(("CATHODE", "SENSE"),))
    corners = {"fuse_ohms": (0.1, 1), "celsius": (-40, 85)} | tolerances(circuit, "R_FBN")
    return simulate(drawn, f"Vsupply SUPPLY 0 {light.supply}", corners, {"amps": "i(VF)"})


def fbp(light, circuit):
    """FBP at the driver's floor of 0.51 V, from when it starts the chip, and with its pin high."""
    duty = 0.51 / light.dac_volts
    drawn = changed(only(circuit, "R_DAC", "R_DAC2", "C_DAC"), "C_DAC", tolerance=0.25)
    low = {"R_DAC": 1, "R_DAC2": -1, "rail": 3.2}
    high = {"R_DAC": -1, "R_DAC2": 1, "rail": 3.4}
    corners = {"celsius": (-40, 85), "C_DAC": (-1, 1)}
    settled = light.settle_ms / 1e3
    # The mean of the PWM charges the filter. The ripple of one period is taken from that.
    mean = pico(light, "running", fbp=f"pwl(0 0 1u {{rail*{duty}}})")
    probes = {"start": f"meas find v(FBP) at={settled}"}
    got = simulate(drawn, mean, corners | {"ends": (low,)}, probes, f"tran 1m {settled}")
    swing = f"pulse({{rail*{duty}}} 0 0 10n 10n {20e-6 * (1 - duty)} 1)"
    around, probes = pico(light, "running", fbp=swing), {"ripple": "meas pp v(FBP)"}
    ripple = simulate(drawn, around, corners | {"ends": (high,)}, probes, "tran 1u 20u")["ripple"]
    stuck = pico(light, "running", fbp=1)
    return simulate(drawn, stuck, corners | {"ends": (high,)}, {"stuck": "v(FBP)"}) | {
        "floor": [volts - max(ripple) for volts in got["start"]]
    }


def discharge(light, circuit):
    """The seconds from the chip's latest trip, with the supply pulled, until OUT is at 60 V."""
    dividers = ("R_OVP1", "R_OVP2", "R_TWIN1", "R_TWIN2", "R_BLEED")
    drawn = only(circuit, "C_IN", "L", "D", "C_OUT", "LINK", *dividers)
    drawn = changed(drawn, "C_IN", "C_OUT", tolerance=0.2)
    trip = light.v_out * 1.2 / light.normal_ovp * 1.02
    around = f".ic v(OUT)={trip} v(FUSED)={light.supply}\n.options method=gear"
    corners = {ref: (1,) for ref in ("C_IN", "C_OUT", *dividers)} | {"celsius": (-40, 85)}
    probes = {"seconds": "meas when v(OUT)=60"}
    return simulate(drawn, around, corners, probes, "tran 0.1 150 0 0.1")
