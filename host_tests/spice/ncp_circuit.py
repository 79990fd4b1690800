"""The drawn NCP5008 or NCP5009 circuit in each state that can do harm.

Each function takes a light and its parts, and returns every corner's result for each probe.
Levels at the chip's inputs are shares of Vbat.
"""

from dataclasses import replace

from backlight_tools._circuit.part import resistor

from .parts import altered, changed, only, pico, plugged_in, simulate, string_as, tolerances

_BATTERIES = (2.7, 5.5)
_HOT_AND_COLD = (-40, 85)
_PULL_UPS = (20e3, 80e3)
_LOW_THRESHOLDS = (0.5, 1.25)  # Q_LOCAL's 0.7 V to 1.1 V, and its drift with temperature
_THRESHOLDS = (0.3, 0.7)  # of the level shifter's inputs, as shares of their supply


def as_in_0_2_0(light, circuit):
    """The board as version 0.2.0 drew it: R_LOCAL goes straight to ground."""
    return altered(circuit, remove=("Q_LOCAL", "R_ASLEEP"), link=(("HOLD", "GND"),))


def unprotected(light, circuit):
    """The board as version 0.1.0 drew it: wired straight to the Pico, with one 15 V Zener diode."""
    clamp = replace(circuit["D_CLAMP1"], pins={"A": "GND", "K": "OUT"}, value=15, tolerance=0.05)
    pins = {key: f"GP{gpio}" for key, gpio in light.pins.items()}
    return altered(
        circuit,
        remove=(
            *("U2", "R_LOCAL", "R_IDLE", "R_CLOCK", "R_PHOTO", "D_CLAMP2"),
            *("D_AWAKE", "R_AWAKE", "C_AWAKE", "R_WEAK", "Q_LOCAL", "R_ASLEEP"),
        ),
        link=[*((pin, key.upper()) for key, pin in pins.items()), ("PHOTO", "SENSOR")],
        add=(resistor("R_UP2", ("3V3", pins["local"]), 10e3, ""), clamp),
    )


def _around(light, circuit, state, battery="Vbattery BATTERY 0 {vbat}", **drive):
    nets = circuit["U1"].pins
    return f"""{pico(light, state, **drive)}
{battery}
Rstandby Vbat 0 1.2meg
Rcs Vbat CS {{inner}}
Rlocal Vbat {nets["LOCAL"]} {{inner}}
Cclock {nets["CLOCK"]} 0 {{farads}}
Rsense Vbat coil {{sense}}
Rwinding coil L1 0.71
{_shifter(circuit["U2"].pins) if "U2" in circuit else ""}
"""


def _shifter(nets):
    """A TXU0104: push-pull while both supplies are over 1.1 V, and else only a leak."""
    awake = "(1+tanh((min(v(3V3),v(Vbat))-1.1)/0.02))/2"
    lines = ["Bleak leak 0 v={to_high}*max(v(3V3),v(Vbat))"]
    for n in (n for n in "1234" if f"A{n}" in nets):
        into, out = nets[f"A{n}"], nets[f"B{n}"]
        volts = "0" if into == "GND" else f"v({into})"
        high = f"(1+tanh(({volts}-{{threshold}}*v(3V3))/0.02))/2"
        lines += [
            f"Rdown{n} {into} 0 5meg" * (into != "GND"),
            f"Boff{n} {out} 0 i=(1-{awake})*v({out},leak)/1.3meg",
            f"Bup{n} Vbat {out} i={awake}*{high}*v(Vbat,{out})/50",
            f"Bdown{n} {out} 0 i={awake}*(1-{high})*v({out})/50",
        ]
    return "\n".join(lines)


def _corners(**more):
    usual = {"vbat": (3.6,), "inner": (50e3,), "threshold": (0.5,), "to_high": (0,), "lux": (0,)}
    return usual | {"farads": (10e-12,), "sense": (1.8,)} | more


def _inputs(circuit, template):
    nets = circuit["U1"].pins
    volts = {name: "0" if nets[name] == "GND" else f"v({nets[name]})" for name in nets}
    return {name.lower(): template.format(volts[name]) for name in ("CS", "CLOCK", "LOCAL")}


def idle(light, circuit, state):
    """The chip's inputs, and the Pico's CS pin, while the Pico is "unpowered" or in "reset"."""
    corners = _corners(vbat=_BATTERIES, inner=_PULL_UPS, celsius=_HOT_AND_COLD)
    if state == "unpowered":
        corners |= {"pull": (100, 1e6), "to_high": (0, 1)} | tolerances(circuit, "R_LOCAL")
        corners |= {"vto_low": _LOW_THRESHOLDS}
    else:
        corners |= {"pull": (50e3, 80e3), "threshold": _THRESHOLDS} | tolerances(circuit, "R_UP")
    probes = _inputs(circuit, "{}/v(Vbat)") | {"gpio": f"v(GP{light.cs})"}
    return simulate(circuit, _around(light, circuit, state), corners, probes)


def rising_rail(light, circuit):
    """The same while the Pico's rail rises or falls."""
    corners = _corners(
        rail=[n / 10 for n in range(0, 34, 3)], threshold=_THRESHOLDS, inner=_PULL_UPS
    )
    return simulate(
        circuit, _around(light, circuit, "reset"), corners, _inputs(circuit, "{}/v(Vbat)")
    )


def on_the_picos_rail(light, circuit, **drive):
    """The inputs of a chip on the shared rail, from where it starts. The Pico is in reset."""
    nets = circuit["U1"].pins
    around = f"""{pico(light, "reset", **drive)}
Vshared 3V3 shared 0
Rcs 3V3 {nets["CS"]} {{inner}}
Rlocal 3V3 {nets["LOCAL"]} {{inner}}"""
    corners = {"rail": (2.0, 3.2, 3.4), "inner": _PULL_UPS, "celsius": _HOT_AND_COLD}
    corners |= {"pull": (50e3, 80e3, 1e9)} | tolerances(circuit, "R_UP", "R_LOCAL")
    drawn = only(circuit, "R_UP", "R_LOCAL", "R_CLOCK")
    return simulate(drawn, around, corners, _inputs(circuit, "{}/v(shared)"))


def driven(light, circuit, level):
    """The chip's inputs while the Pico drives all its pins to `level`."""
    corners = _corners(
        vbat=_BATTERIES, inner=_PULL_UPS, threshold=_THRESHOLDS, celsius=_HOT_AND_COLD
    )
    around = _around(light, circuit, "running", cs=level, clock=level, local=level)
    return simulate(circuit, around, corners, _inputs(circuit, "{}/v(Vbat)"))


def battery_out(light, circuit):
    """The volts by which each input is above Vbat, with the Pico's pins high."""
    corners = _corners(load=(1, 1e3, 1e9), inner=_PULL_UPS, to_high=(0, 1), rail=(3.4,))
    around = _around(light, circuit, "running", "Rload BATTERY 0 {load}", cs=1, clock=1, local=1)
    return simulate(circuit, around, corners, _inputs(circuit, "{}-v(Vbat)"))


def clock_edges(light, circuit):
    """CLOCK's edges at the chip, and how high and low it gets at 5 MHz."""
    corners = _corners(farads=(10e-12, 25e-12), celsius=(85,)) | tolerances(circuit, "R_CLOCK")
    around = _around(
        light, circuit, "running", cs=1, local=1, clock="pulse(3.3 0 20n 1n 1n 99n 200n)"
    )
    probes = {
        "fall": "meas trig v(CLOCK) val=3.24 fall=1 targ v(CLOCK) val=0.36 fall=1",
        "rise": "meas trig v(CLOCK) val=0.36 rise=1 targ v(CLOCK) val=3.24 rise=1",
        "low": "meas find v(CLOCK) at=120n",
        "high": "meas find v(CLOCK) at=220n",
    }
    return simulate(circuit, around, corners, probes, "tran 0.5n 230n")


def local_follows_clock(light, circuit):
    """With no pin driving LOCAL: the seconds from CLOCK's rise to LOCAL's, and from its fall."""
    corners = _corners(threshold=_THRESHOLDS, celsius=_HOT_AND_COLD, leaky=(0.25, 4))
    corners |= {"pull": (50e3, 80e3), "rail": (3.2,)} | tolerances(circuit, "C_AWAKE")
    around = _around(light, circuit, "reset", cs=1, clock="pulse(0 {rail} 0 5n 5n 100u 1)")
    probes = {
        "up": "meas when v(LOCAL)=2.52 rise=1",
        "down": "meas trig at=100u targ v(LOCAL) val=1.08 fall=1",
    }
    return simulate(circuit, around, corners, probes, "tran 20u 4m")


def local_under_a_high_clock(light, circuit, **drive):
    """The chip's inputs while CS and CLOCK idle high. LOCAL's pin is left alone, or driven."""
    corners = _corners(threshold=_THRESHOLDS, celsius=_HOT_AND_COLD, leaky=(0.25,), inner=_PULL_UPS)
    corners |= {"rail": (3.2, 3.4)} | tolerances(circuit, "R_WEAK")
    around = _around(light, circuit, "reset", cs=1, clock=1, **drive)
    return simulate(circuit, around, corners, _inputs(circuit, "{}/v(Vbat)"))


def photo(light, circuit):
    """The current from PHOTO, at its highest voltage, in sunlight and at 1000 lx."""
    corners = _corners(celsius=_HOT_AND_COLD) | tolerances(circuit, "R_PHOTO")
    found = {}
    for name, lux in (("sun", 100_000), ("room", 1000)):
        around = _around(light, circuit, "reset") + "Vphoto PHOTO 0 1.28"
        found |= simulate(circuit, around, corners | {"lux": (lux,)}, {name: "-i(Vphoto)"})
    return found


def open_string(light, circuit):
    """L2 at the top of each pulse while the clamp takes all of B7's current."""
    peak = 1.05 * 7.5 * 746 * 1.24 / light.r_iref
    mean = 4.2 * 0.55 * peak / 15  # What a full cell delivers at the clamp's voltage, at most.
    corners = _corners(celsius=(-40, 25, 85)) | tolerances(circuit, "D_CLAMP1", "D_CLAMP2")
    around = _around(light, circuit, "reset") + f"Ipeak 0 L2 {peak}\nIrest OUT 0 {peak - mean}"
    opened = altered(string_as(circuit, 1e9), remove=("L",))
    return simulate(opened, around, corners, {"l2": "v(L2)"})


def shorted_string(light, circuit, sense=1.8):
    """The current through the fuse, and the heat in a chip whose sense resistor is `sense` ohms."""
    corners = _corners(vbat=(3.0, 4.2), sense=(sense,), celsius=_HOT_AND_COLD, fuse_ohms=(0.01, 1))
    probes = {"amps": "i(VF)", "watts": f"i(VF)^2*{sense}"}
    return simulate(string_as(circuit, 0.01), _around(light, circuit, "reset"), corners, probes)


def switching_into_the_clamp(light, circuit, loop=8e-9):
    """L2's highest voltage as the switch opens at the top level, with the string open.

    The loop through D and C_OUT has from 1 nH to `loop` henries, and the switch opens in 5 ns.
    """
    ratio = 1 if light.clock is None else 7.5
    peak = 1.05 * ratio * 746 * 1.24 / light.r_iref + 4.2 * 60e-9 / (0.8 * light.inductor)
    mean = 4.2 * 0.55 * peak / light.clamp
    around = f"""Icoil 0 L2 {peak}
Vopen closed 0 pwl(0 1 10n 1 15n 0)
Bswitch L2 0 i=v(closed)*{1.1 * peak}*tanh(v(L2)/0.5)
Cswitch L2 0 {{farads}}
Lstray L2 anode {{stray}}
Rstray L2 anode 100
Iheld 0 OUT {mean}
Resr esr 0 20m
.options method=gear"""
    drawn = only(circuit, "D", "C_OUT", "D_CLAMP1", "D_CLAMP2")
    drawn = changed(drawn, "D", pins={"A": "anode", "K": "OUT"})
    drawn = changed(drawn, "C_OUT", pins={"1": "OUT", "2": "esr"})
    corners = {"stray": (1e-9, 3e-9, loop), "farads": (20e-12, 40e-12), "celsius": (85,)}
    corners |= {"D_CLAMP1": (1,), "D_CLAMP2": (1,)}
    return simulate(drawn, around, corners, {"l2": "meas max v(L2)"}, "tran 0.2n 150n")


def current_when_off(light, circuit):
    """What the battery gives while the Pico holds the light off, with every leak at its most.

    The chip takes its 10 µA at 6 V, and the level shifter 3 µA.
    """
    corners = _corners(vbat=(2.7, 4.2, 5.5), celsius=_HOT_AND_COLD, vto_low=_LOW_THRESHOLDS)
    corners |= tolerances(circuit, "R_ASLEEP")
    around = _around(light, circuit, "running", cs=1, clock=1, local=1)
    around += "\nRworst Vbat 0 1.2meg\nIshifter Vbat 0 3u"
    return simulate(circuit, around, corners, {"amps": "i(VF)"})


def either_order(light, circuit):
    """The Pico's rail and the battery come on in either order, and go off in either order.

    While Vbat is over 2.3 V, where the chip starts, `cs` is its lowest share of that, and `remote`
    the seconds for which LOCAL is not low. `over` is the most by which an input is above Vbat.
    """
    lines = [_around(light, circuit, "reset", "").replace("Vrail 3V3 0 {rail}", "")]
    for net, volts in (("3V3", "{rail}"), ("BATTERY", "{vbat}")):
        on, off = f"0.02*turn_{net}+1m", f"0.02*(turn_{net}+2)"
        lines += [
            f"Von{net} on{net} 0 pwl(0 0 {{{on}}} 0 {{{on}+1m}} 1 {{{off}}} 1 {{{off}+10u}} 0)",
            f"Bon{net} 0 {net} i=v(on{net})*(v(on{net})*{volts}-v({net}))/2",
            f"Roff{net} {net} 0 200",
        ]
    shares = _inputs(circuit, "{}/max(v(Vbat),0.1)")
    above = _inputs(circuit, "{}-v(Vbat)")
    lines.append(f"""Crail 3V3 0 10u
Bstarted started 0 v=(1+tanh((v(Vbat)-2.3)*20))/2
Bcs worst_cs 0 v={shares["cs"]}+1-v(started)
Blocal remote 0 v=(1+tanh(({shares["local"]}*v(started)-0.3)*200))/2
Bover over 0 v=max({above["cs"]},max({above["clock"]},{above["local"]}))
.options method=gear""")
    corners = _corners(vbat=_BATTERIES, inner=(20e3,), to_high=(0, 1), fuse_ohms=(1,))
    corners["order"] = ({"turn_3V3": 0, "turn_BATTERY": 1}, {"turn_3V3": 1, "turn_BATTERY": 0})
    corners["weather"] = ({"celsius": -40, "vto_low": 1.25}, {"celsius": 85, "vto_low": 0.5})
    probes = {"cs": "meas min v(worst_cs)", "remote": "meas integ v(remote)"}
    probes["over"] = "meas max v(over)"
    return simulate(circuit, "\n".join(lines), corners, probes, "tran 200u 80m")


def battery_plugged_in(light, circuit):
    """Vbat as a full cell is plugged in, through a fuse of the least resistance on the list."""
    return plugged_in(only(circuit, "F", "C_IN"), "BATTERY", "C_IN", 4.2, fuse_ohms=(0.5,))


def unlike_strings(light, circuit, amps):
    """The highest string's share of `amps` over an even one, if its LEDs are each 0.1 V lower."""
    drawn = {ref: part for ref, part in circuit.items() if "LED" in ref or "WIRE" in ref}
    drawn = changed(drawn, "LED1", value=circuit["LED1"].value - 0.1 * light.leds)
    drawn = changed(drawn, "LED1", pins=circuit["LED1"].pins | {"A": "first"})
    probes = {"share": f"i(Vfirst)*{light.strings / amps}"}
    around = f"Iout 0 OUT {amps}\nRout OUT 0 1meg\nVfirst OUT first 0"
    return simulate(drawn, around, tolerances(circuit, "R_LED1"), probes)
