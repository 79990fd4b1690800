"""The circuit of an NCS29001 light. docs/hardware.md explains it.

Values come from the board file. One that the file leaves out is sized as `design` would size it.
"""

from collections.abc import Iterator
from dataclasses import replace

from .._boards.units import show
from ..board import NcsLight
from . import ncs_chip as chip
from . import ncs_sizing as sizing
from . import part, pico
from .part import Circuit, Part, capacitor, lacks, resistor, setting, to_add
from .standard import Standard, amp_rating, nearest, volt_rating, watt_rating

_STANDARD = Standard("E96")
_RINGING = 1.25  # on the switch node, over the output
_DIODE_V = 1.0
_C_ADC = 1e-9
_R_VIN_BOTTOM = 10e3
_DAC_TOLERANCE = 0.001
_PULSE_OVERLOAD = 30  # of its steady heat at half its rating: what R_FBN takes for 60 ms
_TIMER_PINS = (
    *("1A", "1B", "1CLR", "1QN", "2Q", "2C", "2RC", "GND"),
    *("2A", "2B", "2CLR", "2QN", "1Q", "1C", "1RC", "VCC"),
)


def parts(light: NcsLight) -> Circuit:
    """Every part of the light's circuit."""
    power = (_supply, _boost, _bleeder, _load, _short)
    groups = (_chips, _control, _guard, *power, _reference, _loop, _ovp, _watch)
    return part.circuit(each for group in groups for each in group(light))


def _grounds_fbp(light: NcsLight) -> bool:
    return light.fbp is None and light.r_fbp_top is None and light.v_fbp == chip.V_FBP_INTERNAL


def _chips(light: NcsLight) -> Iterator[Part]:
    nets = {name: name for name in chip.PINS} | {"PWMin": f"GP{light.pwm}"}
    if _grounds_fbp(light):
        nets["FBP"] = "GND"
    yield part.controller(light)
    yield part.chip("U1", light.chip, chip.PINS, nets, "The LED driver")


def _control(light: NcsLight) -> Iterator[Part]:
    stby = f"GP{light.stby}"
    purpose = "Holds STBY high while the Pico is in reset"
    yield resistor("R_UP", ("3V3", stby), light.pull_up or pico.PULL, purpose, across=pico.V_IO)
    yield from to_add(
        lacks(light, "level_shifter"),
        "level_shifter = true",
        Part(
            "Q_STBY",
            "N-channel MOSFET",
            {"D": "STBY", "G": "RUN", "S": stby},
            "Cuts STBY off from a frozen or unpowered Pico. Its threshold must be 1.6 V or less",
            model="BSS138",
            volts=25,
            amps=0.1,
            watts=0.1,
        ),
        resistor(
            "R_STBY", ("VREF", "STBY"), sizing.R_STBY, "Holds STBY high while the Pico is unpowered"
        ),
    )
    ohms = light.pull_down or pico.PULL
    purpose = "Holds PWMin low while the Pico does not drive it"
    yield from to_add(
        lacks(light, "pull_down"),
        setting("pull_down", ohms, "Ω"),
        resistor("R_DOWN", (f"GP{light.pwm}", "GND"), ohms, purpose, across=pico.V_IO),
    )


def _guard(light: NcsLight) -> Iterator[Part]:
    """Two one-shots, which let STBY be low only while PWMin moves.

    The second holds RUN high for a while after STBY's pin falls, and after each TICK. The first
    makes a TICK of each pulse, but only while RUN is high, so that a trip lasts.
    """
    nets = {"VCC": "3V3", "GND": "GND"}
    nets |= {"1A": "GND", "1B": f"GP{light.pwm}", "1CLR": "RUN", "1QN": "TICK"}
    nets |= {"2A": f"GP{light.stby}", "2B": "TICK", "2CLR": "3V3", "2Q": "RUN"}
    nets |= {"1C": "EDGE_C", "1RC": "EDGE_RC", "2C": "GUARD_C", "2RC": "GUARD_RC"}
    guard = "The pulse guard, which ends a frozen light. A 74HC123 or 74LV123 has other times"
    edge = "Makes a short tick of each pulse on PWMin"
    wait = f"Lets PWMin stand still for about {show(sizing.R_GUARD * sizing.C_GUARD, 's')}"
    steady = f"{wait}. X7R, and of this voltage so that it keeps its value"
    yield from to_add(
        lacks(light, "pulse_guard"),
        "pulse_guard = true",
        part.chip("U2", "74LV123A", _TIMER_PINS, nets, guard),
        capacitor("C_U2", ("3V3", "GND"), 100e-9, "Bypasses U2, at the pin"),
        resistor("R_EDGE", ("3V3", "EDGE_RC"), 10e3, edge),
        capacitor("C_EDGE", ("EDGE_RC", "EDGE_C"), 1e-9, edge),
        resistor("R_GUARD", ("3V3", "GUARD_RC"), sizing.R_GUARD, wait),
        capacitor("C_GUARD", ("GUARD_RC", "GUARD_C"), sizing.C_GUARD, steady, across=20),
        resistor("R_RUN", ("RUN", "GND"), 47e3, "Holds Q_STBY off while U2 is unpowered"),
    )


def _supply(light: NcsLight) -> Iterator[Part]:
    vin, vout, iout = light.supply, light.v_out, light.i_out
    amps, farads = light.fuse, light.c_in
    if vin and vout and iout:
        amps = amps or sizing.fuse(vin, vout, iout)
        if light.fsw:
            farads = farads or sizing.c_in(_STANDARD, vin, vout, iout, light.fsw)
    yield from to_add(
        lacks(light, "fuse") and amps is not None,
        setting("fuse", amps or 0, "A"),
        part.fuse(("SUPPLY", "FUSED"), amps, vin, "A slow fuse, rated for DC"),
    )
    purpose = "Gives the inductor its pulses. Plugging in can ring it to twice the supply"
    rung = vin and sizing.INRUSH * vin
    yield from to_add(
        lacks(light, "c_in") and farads is not None,
        setting("c_in", farads or 0, "F"),
        capacitor("C_IN", ("FUSED", "PGND"), farads, purpose, across=rung, key="c_in"),
    )
    purpose = "Blocks a VCC that is connected the wrong way round"
    pins = {"A": "VCC", "K": "BLOCKED"}
    diode = Part(
        "D_VCC", "Schottky diode", pins, purpose, model="Schottky", volts=40, amps=0.5, watts=0.1
    )
    yield from to_add(lacks(light, "vcc_diode"), "vcc_diode = true", diode)
    ohms = light.r_vin or sizing.R_VIN
    purpose = "Damps the ringing of a live lead that is plugged in. Buy a pulse-withstanding one"
    damper = replace(resistor("R_DAMP", ("BLOCKED", "VIN"), ohms, purpose), watts=0.25)
    yield from to_add(lacks(light, "r_vin"), setting("r_vin", ohms, "Ω"), damper)
    yield capacitor("C_VIN", ("VIN", "GND"), 1e-6, "Bypasses VIN, at the pin", across=chip.VCC_MAX)
    yield capacitor("C_VREF", ("VREF", "GND"), 1e-6, "Bypasses VREF, at the pin")
    purpose = "The only joint of the two grounds, at the chip"
    yield Part("LINK", "link", {"1": "GND", "2": "PGND"}, purpose)


def _boost(light: NcsLight) -> Iterator[Part]:
    peak, highest = sizing.i_peak(light), sizing.highest_output(light)
    r_cs = light.r_cs or (peak and sizing.r_cs(_STANDARD, peak))
    limit = r_cs and chip.V_CS / r_cs
    volts, amps = highest and volt_rating(_RINGING * highest), limit and amp_rating(limit)
    yield part.inductor(("FUSED", "SWITCH"), light.inductor, limit)
    # The switch carries a ramp for less than a whole cycle.
    mean_square = peak and peak**2 / 3
    # Q1 is allowed half of the 5 % that the datasheet's best stage loses.
    lost = light.v_out and light.i_out and 0.025 * light.v_out * light.i_out
    yield Part(
        "Q1",
        "N-channel MOSFET",
        {"D": "SWITCH", "G": "GATE", "S": "SOURCE"},
        "The boost's switch. It must have a threshold of 2 V or more, be fully on at 7.5 V, and "
        "stand 15 V on its gate",
        volts=volts,
        amps=amps,
        watts=lost and watt_rating(lost),
        gate_volts=chip.V_GATE_MAX,
    )
    ohms, purpose = light.r_gate or sizing.R_GATE, "off while the chip has no supply"
    yield from to_add(
        lacks(light, "r_gate"),
        setting("r_gate", ohms, "Ω"),
        resistor("R_GATE", ("GATE", "PGND"), ohms, f"Holds Q1 {purpose}", across=chip.V_GATE_MAX),
        resistor(
            "R_DIM", ("DIM", "GND"), sizing.R_DIM, f"Holds Q2 {purpose}", across=chip.V_GATE_MAX
        ),
    )
    yield Part(
        "D",
        "diode",
        {"A": "SWITCH", "K": "OUT"},
        "The boost's diode. It must recover in 50 ns or less",
        model="fast",
        volts=volts,
        amps=amps,
        watts=light.i_out and watt_rating(_DIODE_V * light.i_out),
    )
    sense = resistor("R_CS", ("SOURCE", "PGND"), r_cs, "Limits the switch's current", key="r_cs")
    yield replace(sense, watts=r_cs and mean_square and watt_rating(r_cs * mean_square))
    purpose = "Slope compensation. A link serves while the inductor empties in every cycle"
    yield resistor("R_SC", ("CS", "SOURCE"), light.r_sc or 0.0, purpose, across=chip.V_CS)
    purpose = "The output capacitor. Its value must be left at the output's DC bias"
    yield capacitor("C_OUT", ("OUT", "PGND"), light.c_out, purpose, across=highest, key="c_out")
    r_t = light.r_t
    if r_t is None and light.fsw and chip.r_t(light.fsw) > 0:
        r_t = sizing.r_t(_STANDARD, light.fsw)
    yield resistor(
        "R_T", ("RT", "GND"), r_t, "Sets the switching frequency", across=1.15, key="r_t"
    )


def _bleeder(light: NcsLight) -> Iterator[Part]:
    per_ohm, dividers = sizing.discharge(light), sizing.drain(light, None)
    needed = per_ohm and dividers and sizing.bleeder(_STANDARD, per_ohm, dividers)
    if ohms := light.r_bleed or needed:
        purpose = "Drains the output once the supply is off"
        highest = sizing.highest_output(light)
        yield from to_add(
            lacks(light, "r_bleed"),
            setting("r_bleed", ohms, "Ω"),
            resistor("R_BLEED", ("OUT", "PGND"), ohms, purpose, across=highest),
        )


def _load(light: NcsLight) -> Iterator[Part]:
    highest = sizing.highest_output(light)
    ohms = light.r_fbn or (light.i_out and sizing.r_fbn(_STANDARD, light.v_fbp, light.i_out))
    yield part.string(light, "OUT", "CATHODE", light.v_out, light.i_out)
    # With the string shorted, Q2 drops what is left of the supply. That is worst at half of it.
    sense = light.supply and min(light.supply / 2, sizing.V_SENSE_SHORTED)
    shorted = light.supply and sense and ohms and (light.supply - sense) * sense / ohms
    volts = highest and volt_rating(_RINGING * highest)
    gate = 30 if volts and volts > 150 else 20  # A short rings the drain, and the gate with it.
    yield Part(
        "Q2",
        "N-channel MOSFET",
        {"D": "CATHODE", "G": "DIM", "S": "SENSE"},
        f"The dimming switch. It must be fully on at 4.5 V, stand {gate} V on its gate, and be "
        "rated for an avalanche of 10 mJ. Its power rating is for 60 ms of a shorted string, "
        "inside its safe operating area",
        volts=volts,
        amps=ohms and amp_rating(sizing.V_SENSE_SHORTED / ohms),
        watts=shorted and watt_rating(shorted / 2),
        gate_volts=gate,
    )
    purpose = "Sets the LED current. Buy a pulse-withstanding one"
    r_fbn = resistor("R_FBN", ("SENSE", "GND"), ohms, purpose, across=light.v_fbp, key="r_fbn")
    if ohms:
        pulse = sizing.V_SENSE_SHORTED**2 / ohms
        purpose += f": a shorted string puts up to {show(pulse, 'W', 2)} on it for 60 ms"
        watts = max(r_fbn.watts or 0, watt_rating(pulse / _PULSE_OVERLOAD))
        r_fbn = replace(r_fbn, purpose=purpose, watts=watts)
    yield r_fbn


def _short(light: NcsLight) -> Iterator[Part]:
    """What keeps a shorted string from the chip's pins."""
    clamp = light.fbn_clamp or sizing.FBN_CLAMP
    drop = max(sizing.V_SENSE_SHORTED - clamp, 0)
    kick = "Holds Q2's gate down at the instant of a short, which would lift it with the drain"
    purpose = "Keeps the FBN pin under 5.5 V if the string shorts"
    yield from to_add(
        lacks(light, "fbn_clamp"),
        setting("fbn_clamp", clamp, "V"),
        resistor("R_PIN", ("SENSE", "FBN"), sizing.R_FBN_PIN, purpose, across=drop),
        part.zener("D_PIN", "FBN", "GND", clamp, clamp * drop / sizing.R_FBN_PIN, purpose),
        part.zener("D_GATE", "DIM", "GND", sizing.GATE_CLAMP, 0, kick),
    )
    ohms = light.r_pwmout or sizing.R_PWMOUT
    purpose = "Keeps from the PWMout pin what D_GATE lets through"
    surge = "A one-way surge suppressor. It takes the current of a short's first microsecond"
    brief = "Keeps that microsecond from the Pico's pin. A larger one delays the reading"
    at_adc = capacitor("C_ADC", (f"GP{light.fbn}", "GND"), 100e-12, brief)
    yield from to_add(
        lacks(light, "r_pwmout"),
        setting("r_pwmout", ohms, "Ω"),
        resistor("R_PWM", ("PWMout", "DIM"), ohms, purpose, across=1),
        part.zener("D_PWM", "PWMout", "GND", sizing.GATE_CLAMP, 0, purpose),
        Part("D_SENSE", "Zener diode", {"A": "GND", "K": "SENSE"}, surge, model="SMAJ15A", watts=1),
        *([at_adc] * (light.fbn is not None)),
    )


def _dac(light: NcsLight, gpio: int) -> Iterator[Part]:
    is_scaled = sizing.is_dac_scaled(light)
    full = light.dac_volts if is_scaled else light.v_fbp
    ohms = sizing.dac_shunt(full)
    # Seven time constants, which the shunt shortens, bring FBP within 0.5 % before a start.
    lags = 7 * ohms / (ohms + sizing.R_DAC)
    top, filtering = part.dac_filter(light, gpio, "FBP", sizing.R_DAC, lags)
    purpose = "Scales FBP, so that a pin that is stuck high asks for little over the rated current"
    shunt = resistor("R_DAC2", ("FBP", "GND"), ohms, purpose, across=full)
    yield from to_add(
        part.is_described(light) and not is_scaled,
        setting("dac_volts", full, "V"),
        *(replace(each, tolerance=_DAC_TOLERANCE) for each in (top, shunt)),
        filtering,
    )


def _reference(light: NcsLight) -> Iterator[Part]:
    if light.fbp is not None:
        yield from _dac(light, light.fbp)
    elif not _grounds_fbp(light):
        top, bottom = light.r_fbp_top, light.r_fbp_bottom
        if not (top and bottom):
            top, bottom = sizing.fbp_divider(_STANDARD, light.v_fbp)
        purpose = "Sets the voltage at which the chip holds FBN"
        yield resistor("R_FBP1", ("VREF", "FBP"), top, purpose)
        yield resistor("R_FBP2", ("FBP", "GND"), bottom, purpose)


def _loop(light: NcsLight) -> Iterator[Part]:
    sized = "`backlight design` sizes it from --gi or --ccomp"
    purpose = f"Places the loop's zero. {sized}"
    yield resistor("R_COMP", ("COMP", "ZERO"), light.r_comp, purpose, across=0.1, key="r_comp")
    purpose = f"Sets the length of soft start. {sized}"
    yield capacitor("C_COMP", ("ZERO", "GND"), light.c_comp, purpose, key="c_comp")
    purpose = f"Places the loop's second pole. {sized}"
    yield capacitor("C_BW", ("COMP", "GND"), light.c_bw, purpose, key="c_bw")


def _ovp(light: NcsLight) -> Iterator[Part]:
    top, bottom, highest = light.r_ovp_top, light.r_ovp_bottom, sizing.highest_output(light)
    purpose = "Divides the output for the chip's OVP pin, and for nothing else"
    yield resistor("R_OVP1", ("OUT", "OVP"), top, purpose, across=highest, key="r_ovp_top")
    yield resistor("R_OVP2", ("OVP", "GND"), bottom, purpose, across=1.2, key="r_ovp_bottom")
    farads = light.c_ovp or sizing.C_OVP
    purpose = "Keeps the switch's edges from tripping OVP, at the pin"
    filtering = capacitor("C_OVP", ("OVP", "GND"), farads, purpose)
    yield from to_add(lacks(light, "c_ovp"), setting("c_ovp", farads, "F"), filtering)
    if light.ovp is None:
        return
    if top and bottom and light.ovp_divider > 1:
        bottom = nearest("E192", top / ((top / bottom + 1) * light.ovp_divider - 1))
    pin, purpose = f"GP{light.ovp}", "Divides the output for the Pico's ADC"
    yield from to_add(
        lacks(light, "twin_divider"),
        "twin_divider = true",
        resistor("R_TWIN1", ("OUT", pin), top, purpose, across=highest, key="r_ovp_top"),
        resistor("R_TWIN2", (pin, "GND"), bottom, purpose, across=1.2, key="r_ovp_bottom"),
        capacitor("C_TWIN", (pin, "GND"), _C_ADC, "Steadies the reading, at the Pico's pin"),
    )


def _watch(light: NcsLight) -> Iterator[Part]:
    if light.fbn is not None:
        pin, ohms = f"GP{light.fbn}", light.r_adc or sizing.R_ADC
        purpose = "Limits the current into the Pico if the string shorts"
        yield resistor("R_ADC", ("SENSE", pin), ohms, purpose, across=sizing.V_SENSE_SHORTED)
        if light.fbn_divider > 1:
            lower = ohms / (light.fbn_divider - 1)
            yield resistor("R_ADC2", (pin, "GND"), lower, "Brings FBN into the ADC's range")
        purpose = "Clamps the Pico's pin. A BAT54 or a larger diode leaks too much when hot"
        yield from to_add(
            lacks(light, "adc_leakage"),
            setting("adc_leakage", sizing.ADC_LEAKAGE, "A"),
            part.bas70("D_ADC", pin, "3V3", purpose),
        )
    if light.vin is not None:
        pin, purpose = f"GP{light.vin}", "Divides VIN for the Pico's ADC"
        top = _R_VIN_BOTTOM * (light.vin_divider - 1)
        yield resistor("R_VIN1", ("VIN", pin), top, purpose, across=chip.VCC_MAX)
        yield resistor("R_VIN2", (pin, "GND"), _R_VIN_BOTTOM, purpose)
        yield capacitor("C_VIN2", (pin, "GND"), _C_ADC, "Steadies the reading, at the Pico's pin")
