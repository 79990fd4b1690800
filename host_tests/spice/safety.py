"""The rows of the tables on the drawn circuits: each figure with and without the protection."""

from backlight_tools import boardfile
from backlight_tools._boards.units import show
from backlight_tools._circuit.parts_list import parts

from . import cases
from . import ncp_circuit as ncp
from . import ncs_circuit as ncs

# What is measured, its limit, the simulation and its arguments, the probe, and the probe's unit.
NCS29001 = (
    ("STBY, Pico unpowered", "over 2 V", (ncs.idle, "unpowered"), "stby", "V"),
    ("STBY, Pico in reset", "over 2 V", (ncs.idle, "reset"), "stby", "V"),
    ("STBY, Pico's rail rising", "over 2 V", (ncs.rising_rail,), "stby", "V"),
    ("PWMin, Pico unpowered", "under 1 V", (ncs.idle, "unpowered"), "pwmin", "V"),
    ("STBY, chip unpowered", "under 5.5 V", (ncs.chip_unpowered,), "STBY", "V"),
    ("OVP pin at 86.4 V, Pico unpowered", "1.2 V", (ncs.trips, "unpowered"), "over", "V"),
    ("OVP pin at 86.4 V, Pico running", "1.2 V", (ncs.trips, "running"), "over", "V"),
    ("OVP pin at 5.4 V, Pico running", "75 mV", (ncs.trips, "running"), "short", "V"),
    ("The ADC's OVP at 72 V", "under 1.2 V", (ncs.ovp_reading, 72), "adc", "V"),
    ("The ADC's OVP at 0 V", "under 75 mV", (ncs.ovp_reading, 0), "adc", "V"),
    ("The ADC's FBN at 0.8 V", "680 mV to 1.2 V", (ncs.fbn_reading, 0.8), "adc", "V"),
    ("The ADC's FBN at 0 V", "under 200 mV", (ncs.fbn_reading, 0), "adc", "V"),
    ("The ADC's FBN, 20 µs into a pulse", "about 800 mV", (ncs.fbn_settling,), "at_20us", "V"),
    ("FBN pin as the string shorts", "under 5.5 V", (ncs.string_shorts,), "fbn", "V"),
    ("PWMout pin as the string shorts", "not rated", (ncs.string_shorts,), "pwm_out", "V"),
    ("FBN pin, string shorted", "under 5.5 V", (ncs.shorted_string,), "fbn", "V"),
    ("FBN pin, once R_FBN has opened", "under 5.5 V", (ncs.r_fbn_open,), "fbn", "V"),
    ("The Pico's FBN pin, string shorted", "under 3.8 V", (ncs.shorted_string,), "adc", "V"),
    ("Heat in Q2, string shorted", "Q2's rating", (ncs.shorted_string,), "q2_watts", "W"),
    ("Heat in R_FBN, string shorted", "it gives way", (ncs.shorted_string,), "r_fbn_watts", "W"),
)
_OPENS = "over 500 mA, to open the fuse"
NCP5009 = (
    ("CS over Vbat, Pico unpowered", "over 0.7", (ncp.idle, "unpowered"), "cs", ""),
    ("LOCAL over Vbat, Pico unpowered", "under 0.3", (ncp.idle, "unpowered"), "local", ""),
    ("CS over Vbat, Pico in reset", "over 0.7", (ncp.idle, "reset"), "cs", ""),
    ("LOCAL over Vbat, Pico in reset", "under 0.3", (ncp.idle, "reset"), "local", ""),
    ("LOCAL over Vbat, its pin unused", "over 0.7", (ncp.local_under_a_high_clock,), "local", ""),
    ("CLOCK above Vbat, battery out", "under 300 mV", (ncp.battery_out,), "clock", "V"),
    ("CLOCK's fall time", "over 10 ns", (ncp.clock_edges,), "fall", "s"),
    ("PHOTO's current in sunlight", "under 65 µA", (ncp.photo,), "sun", "A"),
    ("L2, string open", "under 16 V", (ncp.open_string,), "l2", "V"),
    ("Current, string shorted, typical chip", _OPENS, (ncp.shorted_string,), "amps", "A"),
    ("The same, chip of the highest resistance", _OPENS, (ncp.shorted_string, 5), "amps", "A"),
    ("Heat in that chip", "under 200 mW", (ncp.shorted_string, 5), "watts", "W"),
)


def span(values, unit):
    """The lowest and the highest of the corners."""
    digits = 3 if unit in ("V", "") else 12
    low, high = (show(round(each(values), digits) + 0.0, unit) for each in (min, max))
    return low if low == high else f"{low} to {high}"


def compared(name, simulations, rows):
    """For one shipped board: what, the limit, the drawn circuit's figure and the bare one's."""
    (light,) = boardfile.load(name).lights
    circuits = parts(light), simulations.unprotected(light, parts(light))
    for what, limit, (simulate, *arguments), probe, unit in rows:
        yield what, limit, *(span(simulate(light, c, *arguments)[probe], unit) for c in circuits)


def designs():
    """For each panel: its name, the readings over their true values, and FBN when shorted."""
    for name in cases.PANELS:
        light = cases.panel(name)
        drawn = light, parts(light)
        ovp = [v / light.normal_ovp for v in ncs.ovp_reading(*drawn, light.v_out)["adc"]]
        fbn = [v / light.v_fbp for v in ncs.fbn_reading(*drawn, light.v_fbp)["adc"]]
        shorted = ncs.shorted_string(*drawn)
        highest = max(shorted["fbn"] + ncs.string_shorts(*drawn)["fbn"])
        watts = max(shorted["q2_watts"])
        yield name, span(ovp, ""), span(fbn, ""), show(highest, "V"), show(watts, "W")
