"""Turns the parts of a drawing into a netlist, and models the Pico's pins.

Values, tolerances and connections are the product's own. The semiconductors' models are ours, and
generic: docs/internals/evidence.md lists what they assume.
"""

import math
from dataclasses import replace

from backlight_tools._circuit.part import Part, resistor

from .ngspice import sweep

TEMPERATURES = (-40, 25, 85)
BOTH_WAYS = (-1, 1)

# `leaky` scales the BAS70's leakage. At 4 it passes the 2 µA of the board files.
_MODELS = """
.model BAS70 d is={4n*leaky} n=1.02 rs=30 cjo=2p eg=0.69 xti=2
.model BAT54 d is=0.2u n=1.02 rs=2.5 cjo=12p eg=0.69 xti=2
.model Schottky d is=2u n=1.05 rs=0.12 cjo=170p vj=0.5 m=0.45 eg=0.69 xti=2
.model fast d is=10n n=1.6 rs=0.1
.model SMAJ15A d bv=19 ibv=1m rs=0.4 cjo=1.5n
.model pad d is=1f rs=10
.model BSS138 vdmos vto={vto} kp=0.2 ksubthres=0.1 rds=2meg cgs=25p cgdmax=10p cgdmin=3p cjo=15p
.model power vdmos vto={vto} kp=3 rs=0.05 cgs=400p cgdmax=300p cgdmin=20p cjo=150p
.model large vdmos vto={vto} kp=8 rg=2 rs=0.03 rd=0.1 cgs=1.1n cgdmax=1.6n cgdmin=80p cjo=1n bv={bv}
.model FDV301N vdmos vto={vto_low} kp=0.2 ksubthres=0.05 rds=4meg cgs=10p cgdmax=5p cgdmin=1p cjo=6p
"""
_DEFAULTS = {"leaky": (1,), "vto": (1.5,), "rail": (3.3,), "pull": (50e3,), "leak": (0,)}
_DEFAULTS |= {"fuse_ohms": (0.01,), "bv": (1000,), "vto_low": (0.9,)}
_DRIFT, _PRECISE_DRIFT = 100e-6, 25e-6  # per °C, of a 1 % resistor and of a better one


def simulate(circuit, surroundings, corners, probes, analysis="op"):
    """Each probe's results. A part's reference among the `corners` moves it by its tolerance."""

    def rename(values):
        return {f"x_{name}" if name in circuit else name: each for name, each in values.items()}

    named, varied = {}, set(corners)
    for name, values in rename(corners).items():
        named[name] = [rename(each) if isinstance(each, dict) else each for each in values]
        varied.update(*(each for each in values if isinstance(each, dict)))
    lines = [_element(part, part.ref in varied) for part in circuit.values()]
    netlist = "\n".join(["The drawn circuit", *lines, _MODELS, surroundings])
    return sweep(f"{netlist}\n.options rshunt=1e10", _DEFAULTS | named, probes, analysis)


def tolerances(circuit, *refs):
    """Corners that put each of these parts, where it is fitted, at both ends of its tolerance."""
    return {ref: BOTH_WAYS for ref in refs if ref in circuit}


def altered(circuit, remove=(), link=(), add=()):
    """The circuit without some parts, with wires between pairs of nets, and with other parts."""
    wires = [resistor(f"WIRE_{'_'.join(ends)}", ends, 0, "") for ends in link]
    kept = {ref: part for ref, part in circuit.items() if ref not in remove}
    return kept | {part.ref: part for part in (*wires, *add)}


def only(circuit, *refs):
    """Those of these parts that are fitted."""
    return {ref: circuit[ref] for ref in refs if ref in circuit}


def changed(circuit, *refs, **fields):
    """The circuit with other fields for these parts."""
    return circuit | {ref: replace(part, **fields) for ref, part in only(circuit, *refs).items()}


def plugged_in(circuit, lead, capacitor, volts, **corners):
    """The highest voltage on a ceramic capacitor as a live supply meets the net `lead`.

    The lead is 0.3 m to 3 m long. At its worst the capacitor has lost half its value at a third of
    its rated voltage.
    """
    part = circuit[capacitor]
    net, knee = part.pins["1"], f"({{bias}}*{part.volts})"
    around = f"""Vlive live 0 pwl(0 0 1u 0 1.02u {volts})
Llead live copper {{henries}}
Rlead copper {lead} {{henries*5e4}}
Vinto {net} plate 0
Fcount 0 charge Vinto 1
Ccount charge 0 {0.9 * part.value}
Bceramic plate esr v={knee}*sinh(v(charge)/{knee})
Resr esr 0 10m"""
    corners |= {"henries": (0.3e-6, 1e-6, 3e-6), "bias": (0.19, 100), "celsius": (-40, 85)}
    probes = {"peak": f"meas max v({net})"}
    return simulate(altered(circuit, (capacitor,)), around, corners, probes, "tran 50n 60u uic")


def bat54(ref, anode):
    """An everyday Schottky diode as a clamp to the Pico's rail."""
    return Part(ref, "Schottky diode", {"A": anode, "K": "3V3"}, "", model="BAT54")


def string_as(circuit, ohms, ref="LED"):
    """The circuit with its LEDs shorted or open."""
    ends = tuple(circuit[ref].pins.values())
    return circuit | {ref: replace(resistor(ref, ends, ohms, ""), tolerance=0)}


def pico(light, state, **drive):
    """The Pico: "unpowered", in "reset" or "running". `drive` gives pins a level or a waveform.

    BOOTSEL leaves the pins as reset does. An unpowered Pico's rail has a load of `pull` ohms.
    """
    lines = ["Rrail 3V3 0 {pull}" if state == "unpowered" else "Vrail 3V3 0 {rail}"]
    for key, gpio in light.pins.items():
        pin = f"GP{gpio}"
        lines.append(f"Cpad{gpio} {pin} 0 15p")
        if gpio >= 26:  # Only the ADC pins have a diode to the rail.
            lines.append(f"Dpad{gpio} {pin} 3V3 pad")
        if key in drive:
            level = {0: "0", 1: "{rail}"}.get(drive[key], drive[key])
            lines += [f"Vout{gpio} out{gpio} 0 {level}", f"Rout{gpio} out{gpio} {pin} 100"]
        elif state == "reset":
            lines.append(f"Rpull{gpio} {pin} 0 {{pull}}")
        elif state == "running":
            lines.append(f"Ileak{gpio} 0 {pin} {{leak*1u}}")
    return "\n".join(lines)


def _element(part, varied):
    ref, nets = part.ref, " ".join(part.pins.values())  # ngspice takes GND for its node 0.
    spread = part.tolerance or 0
    if part.kind == "resistor":
        drift = _DRIFT if spread >= 0.01 else _PRECISE_DRIFT
        spread = f"({spread}+{drift}*abs(celsius-25))"
    scale = f"(1+x_{ref}*{spread})" if varied else "1"
    match part.kind:
        case "resistor" | "capacitor" | "inductor" if part.value is None:
            return f"* {ref} has no value"
        case "resistor":
            return f"R{ref} {nets} {{{part.value or 0.01}*{scale}}}"
        case "capacitor" | "inductor":
            return f"{part.kind[0].replace('i', 'L')}{ref} {nets} {{{part.value}*{scale}}}"
        case "link":
            return f"V{ref} {nets} 0"
        case "fuse":
            supply, load = nets.split()
            return f"V{ref} {supply} {ref}_wire 0\nR{ref} {ref}_wire {load} {{fuse_ohms}}"
        case "diode" | "Schottky diode":
            return f"D{ref} {nets} {part.model}"
        case "Zener diode" if part.model:
            return f"D{ref} {nets} {part.model}"
        case "Zener diode":
            return _zener(part, nets, scale)
        case "N-channel MOSFET":
            return f"M{ref} {nets} {part.model or 'power'}"
        case "LED string":
            # It has its rated voltage at its rated current, and a tenth of V / I as its slope.
            amps = part.amps or 0.02
            knee, ohms = 0.9 * part.value, 0.1 * part.value / amps
            return f"B{ref} {nets} i=max(v({nets.replace(' ', ',')})-{knee},0)/{ohms}"
        case "phototransistor":
            return f"B{ref} {nets} i={{{part.value}*lux/1000}}*tanh(v({part.pins['C']})/0.05)"
    return f"* {ref} is in the surroundings"


def _zener(part, nets, scale):
    anode, cathode = nets.split()
    # The NCP5008's clamp carries 30 mA for good, in packages that warm by 120 °C for each watt.
    heating = 0.03 * part.value * 120 if part.ref.startswith("D_CLAMP") else 0
    if part.value < 6:  # A soft knee: the most leakage that such a diode may have, 3 µA at 2 V.
        amps, knee, drift = 5e-3, (part.value - 2) / math.log(5e-3 / 3e-6), 0
    else:  # At its worst it rises by 1 mV/°C for each volt above 2 V.
        amps, knee, drift = 0.02, 0.05, f"{(part.value - 2) * 1e-3}*(celsius+{heating}-25)"
    # A source in series with a forward diode, which passes `amps` at twelve times its knee.
    offset = f"{{{part.value}*{scale}+{drift}-{12 * knee}}}"
    ref = part.ref
    return f"""V{ref} {cathode} {ref}_knee {offset}
D{ref} {ref}_knee {anode} {ref}_model temp=27
.model {ref}_model d is={amps * math.exp(-12)} n={knee / 0.025865} rs=2
C{ref} {nets} 100p"""
