"""The drawn NCS29001 circuit in each state that can do harm. The converter itself is stopped.

Each function takes a light and its parts, and returns every corner's result for each probe.
"""

from dataclasses import replace

from backlight_tools._circuit.part import resistor

from .parts import (
    BOTH_WAYS,
    TEMPERATURES,
    altered,
    bat54,
    changed,
    pico,
    simulate,
    string_as,
    tolerances,
)

_THRESHOLDS = (0.4, 1.8)  # A BSS138's 0.5 V to 1.6 V, and its drift with temperature.


def as_in_0_2_0(light, circuit):
    """The board as version 0.2.0 drew it."""
    added = ("U2", "C_U2", "R_EDGE", "C_EDGE", "R_GUARD", "C_GUARD", "R_RUN", "D_SENSE", "C_ADC")
    added += ("D_VCC", "C_OVP")
    return altered(
        changed(circuit, "Q_STBY", pins=circuit["Q_STBY"].pins | {"G": "3V3"}),
        remove=(*added, "R_DAMP", "R_GATE", "R_DIM", "R_PWM", "D_PWM", "R_BLEED", "R_DAC2"),
        link=(("VCC", "VIN"), ("PWMout", "DIM")),
    )


def unprotected(light, circuit):
    """The board as version 0.1.0 drew it: wired straight to the Pico, with BAT54 clamps."""
    ovp, fbn = f"GP{light.ovp}", f"GP{light.fbn}"
    return altered(
        as_in_0_2_0(light, circuit),
        remove=(
            *("Q_STBY", "R_STBY", "R_DOWN", "R_TWIN1", "R_TWIN2", "C_TWIN"),
            *("R_PIN", "D_PIN", "D_GATE"),
        ),
        link=((f"GP{light.stby}", "STBY"), ("SENSE", "FBN")),
        add=(
            resistor("R_SHARED", ("OVP", ovp), 10e3, ""),
            bat54("D_OVP", ovp),
            bat54("D_ADC", fbn),
        ),
    )


def _chip(light, vref="5", pwm_out="0", out=None, supply=None, run="1"):
    """The chip's pins. `out` is what the converter has charged the output to.

    `run` is the pulse guard's output, which leaks 5 µA while it is unpowered.
    """
    # The datasheet gives PWMin no pull-down, so here it leaks towards VREF as STBY does.
    return f"""Vsupply SUPPLY 0 {light.supply if supply is None else supply}
Vvin VCC 0 {0 if vref == "0" else light.vcc}
Brun 0 RUN i=(1+tanh((v(3V3)-1)/0.05))/2*({run}*v(3V3)-v(RUN))/100+(5-v(RUN))/1meg
Vref VREF 0 {vref}
Rstby VREF STBY 5meg
Rpwmin VREF GP{light.pwm} 5meg
Rgate GATE 0 6
Vpwmout drive 0 {pwm_out}
Rpwmout drive PWMout 270
{"" if out is None else f"Vout OUT 0 {out}"}
"""


def _pins(light):
    return {"stby": "v(STBY)", "pwmin": f"v(GP{light.pwm})", "gpio": f"v(GP{light.stby})"}


def idle(light, circuit, state):
    """STBY, PWMin and the Pico's STBY pin while the Pico is "unpowered" or in "reset"."""
    corners = {"vref": (3.5, 5.05), "vto": _THRESHOLDS, "celsius": (-40, 85)}
    corners |= tolerances(circuit, "R_UP", "R_STBY") | {"run": (0, 1)}
    if state == "unpowered":
        corners["pull"] = (100, 1e6)
    else:
        corners |= {"pull": (50e3, 80e3), "rail": (3.2, 3.4)}
    around = pico(light, state) + "\n" + _chip(light, "{vref}", run="{run}")
    return simulate(circuit, around, corners, _pins(light))


def rising_rail(light, circuit):
    """The same while the Pico's rail rises or falls."""
    corners = {"rail": [n / 10 for n in range(0, 34, 3)], "vto": _THRESHOLDS, "celsius": (-40, 85)}
    return simulate(
        circuit, pico(light, "reset") + "\n" + _chip(light, "3.5"), corners, _pins(light)
    )


def driven(light, circuit, level):
    """STBY and PWMin while the Pico drives both to `level`."""
    corners = {"vref": (3.5, 5.05), "vto": _THRESHOLDS, "rail": (3.2, 3.4), "celsius": (-40, 85)}
    pins = pico(light, "running", stby=level, pwm=level)
    return simulate(circuit, pins + "\n" + _chip(light, "{vref}"), corners, _pins(light))


def chip_unpowered(light, circuit):
    """Every rated pin with no VIN, the Pico's pins high, and the supply on or off."""
    pins = pico(light, "running", stby=1, pwm=1, fbp=1)
    nets, rated = circuit["U1"].pins, ("STBY", "PWMin", "FBP", "OVP", "FBN", "CS")
    probes = {name: f"v({nets[name]})" for name in rated if nets[name] != "GND"}
    corners = {"supply": (0, light.supply), "rail": (3.4,), "celsius": TEMPERATURES, "leaky": (4,)}
    return simulate(circuit, pins + "\n" + _chip(light, "0", supply="{supply}"), corners, probes)


def trips(light, circuit, state, toleranced=False):
    """The chip's OVP pin with the output where it should trip for over-voltage and for a short."""
    ratio = light.v_out / light.normal_ovp
    corners = {"celsius": TEMPERATURES, "leaky": (4,)}
    corners |= {"pull": (100, 1e6)} if state == "unpowered" else {}
    corners |= tolerances(circuit, "R_OVP1", "R_OVP2") if toleranced else {}
    found = {}
    for name, volts in (("over", 1.2), ("short", 0.075)):
        around = pico(light, state) + "\n" + _chip(light, out=volts * ratio, supply=0)
        found |= simulate(circuit, around, corners, {name: "v(OVP)"})
    return found


def ovp_reading(light, circuit, out):
    """The ADC's OVP pin, in the chip's volts, at an output of `out`."""
    corners = {"celsius": TEMPERATURES, "leak": BOTH_WAYS, "leaky": (4,)}
    corners |= tolerances(circuit, "R_TWIN1", "R_TWIN2")
    around = pico(light, "running") + "\n" + _chip(light, out=out, supply=0)
    return simulate(circuit, around, corners, {"adc": f"v(GP{light.ovp})*{light.ovp_divider}"})


def fbn_reading(light, circuit, sense):
    """The chip's and the ADC's FBN pins, in the chip's volts, with `sense` volts on R_FBN."""
    corners = {"celsius": TEMPERATURES, "leak": BOTH_WAYS, "leaky": (0.25, 4)}
    corners |= tolerances(circuit, "D_PIN", "R_ADC", "R_ADC2")
    around = f"{pico(light, 'running')}\n{_chip(light)}Vsense SENSE 0 {sense}"
    probes = {"chip": "v(FBN)", "adc": f"v(GP{light.fbn})*{light.fbn_divider}"}
    return simulate(circuit, around, corners, probes)


def fbn_settling(light, circuit):
    """The ADC's FBN pin 5 µs and 20 µs after PWMout rises, and where it ends."""
    around = pico(light, "running") + "\n" + _chip(light, "5", "pwl(0 0 1n 7.5)", "{out}")
    corners = {"out": (light.v_out + light.v_fbp,), "vto": (1, 3)}
    pin = f"v(GP{light.fbn})"
    probes = {"end": f"meas find {pin} at=39u", "at_20us": f"meas find {pin} at=20u"}
    probes["at_5us"] = f"meas find {pin} at=5u"
    return simulate(circuit, around, corners, probes, "tran 0.2u 40u")


def shorted_string(light, circuit):
    """With the string shorted, PWMout high and the supply still on: pins, currents and heat."""
    corners = {"gate": (7.5, 15), "vto": (1, 4), "celsius": (-40, 85), "leaky": (0.25,)}
    corners |= tolerances(circuit, "D_PIN", "R_PIN", "R_ADC")
    amps = f"v(SENSE)/{circuit['R_FBN'].value}"
    probes = {
        "fbn": "v(FBN)",
        "adc": f"v(GP{light.fbn})",
        "amps": amps,
        "q2_watts": f"(v(CATHODE)-v(SENSE))*{amps}",
        "r_fbn_watts": f"v(SENSE)*{amps}",
    }
    around = pico(light, "running") + "\n" + _chip(light, pwm_out="{gate}")
    return simulate(string_as(circuit, 0.01), around, corners, probes)


def r_fbn_open(light, circuit):
    """The same once R_FBN has given way."""
    opened = replace(circuit["R_FBN"], value=1e9)
    return shorted_string(light, circuit | {"R_FBN": opened})


def string_shorts(light, circuit):
    """The highest voltages as a lit string shorts within 100 ns, and C_OUT empties into Q2."""
    around = f"""{pico(light, "running")}
{_chip(light, pwm_out="15")}
Vfeed feed 0 {light.v_out + light.v_fbp}
Rfeed feed OUT 10
Vshort short 0 pwl(0 0 1u 0 1.1u 1)
Bshort OUT CATHODE i=v(OUT,CATHODE)*v(short)^4/0.5"""
    corners = {"vto": (1,), "celsius": (-40, 85), "leaky": (0.25,)} | tolerances(circuit, "D_PIN")
    probes = {"fbn": "meas max v(FBN)", "adc": f"meas max v(GP{light.fbn})"}
    probes["pwm_out"] = "meas max v(PWMout)"
    return simulate(circuit, around, corners, probes, "tran 20n 8u")
