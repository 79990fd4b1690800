"""The rows of the tables on the drawn circuits."""

from backlight_tools import boardfile
from backlight_tools._boards.units import show
from backlight_tools._circuit.parts_list import parts

from . import ncp_circuit as ncp
from . import ncs_circuit as ncs
from . import ncs_power as power
from . import pulse_guard

# What is measured, its limit, the simulation and its arguments, the probe, and the probe's unit.
NCS29001 = (
    ("STBY, Pico unpowered", "over 2 V", (ncs.idle, "unpowered"), "stby", "V"),
    ("STBY, Pico in reset", "over 2 V", (ncs.idle, "reset"), "stby", "V"),
    ("STBY, supplies in any order", "over 2 V", (power.every_order,), "stby", "V"),
    ("PWMin, Pico unpowered", "under 1 V", (ncs.idle, "unpowered"), "pwmin", "V"),
    ("From a frozen PWMin to standby", "under 100 ms", (pulse_guard.frozen,), "trip", "s"),
    ("Q1's gate, SUPPLY before VIN", "under 1.6 V", (power.supply_first,), "gate", "V"),
    ("VIN, a live 18 V plugged in", "under 30 V", (power.vin_plugged_in,), "peak", "V"),
    ("Current from VIN, VCC reversed", "under 1 mA", (power.vcc_reversed,), "amps", "A"),
    ("OVP pin when lit, with pick-up", "under 1.2 V", (power.ovp_pickup,), "ovp", "V"),
    ("From the trip to 60 V, supply off", "under 5 s", (power.discharge,), "seconds", "s"),
    ("OVP pin at 86.4 V, Pico unpowered", "1.2 V", (ncs.trips, "unpowered"), "over", "V"),
    ("The ADC's OVP at 72 V", "under 1.2 V", (ncs.ovp_reading, 72), "adc", "V"),
    ("The ADC's FBN at 0.8 V", "680 mV to 1.2 V", (ncs.fbn_reading, 0.8), "adc", "V"),
    ("FBN pin as the string shorts", "under 5.5 V", (power.short_kick,), "fbn", "V"),
    ("The Pico's FBN pin then", "under 3.8 V", (power.short_kick,), "adc", "V"),
    ("PWMout pin then", "not rated", (power.short_kick,), "pwm_out", "V"),
    ("Energy in Q2 then", "under 10 mJ", (power.short_kick,), "joules", "J"),
    ("Heat in Q2, string shorted", "25 W", (ncs.shorted_string,), "q2_watts", "W"),
    ("Heat in R_FBN, string shorted", "24 W", (ncs.shorted_string,), "r_fbn_watts", "W"),
    ("Current once Q2 has failed", "over 1.9 A, to open F", (power.q2_failed,), "amps", "A"),
)
_OPENS = "over 500 mA, to open F"
NCP5009 = (
    ("CS over Vbat, Pico unpowered", "over 0.7", (ncp.idle, "unpowered"), "cs", ""),
    ("LOCAL over Vbat, Pico unpowered", "under 0.3", (ncp.idle, "unpowered"), "local", ""),
    ("LOCAL not low, supplies in any order", "under 200 µs", (ncp.either_order,), "remote", "s"),
    ("CLOCK above Vbat, battery out", "under 300 mV", (ncp.battery_out,), "clock", "V"),
    ("Vbat, a full cell plugged in", "under 6.5 V", (ncp.battery_plugged_in,), "peak", "V"),
    ("Battery's current, light off", "under 25 µA", (ncp.current_when_off,), "amps", "A"),
    ("CLOCK's fall time", "over 10 ns", (ncp.clock_edges,), "fall", "s"),
    ("PHOTO's current in sunlight", "under 65 µA", (ncp.photo,), "sun", "A"),
    ("L2, string open, switching", "under 16 V", (ncp.switching_into_the_clamp,), "l2", "V"),
    ("Current, string shorted, typical chip", _OPENS, (ncp.shorted_string,), "amps", "A"),
    ("The same, chip of the highest resistance", _OPENS, (ncp.shorted_string, 5), "amps", "A"),
    ("Heat in that chip", "under 200 mW", (ncp.shorted_string, 5), "watts", "W"),
)
MINIMAL = (
    ("CS over Vbat, Pico in reset", "over 0.7", (ncp.on_the_picos_rail,), "cs", ""),
    ("LOCAL over Vbat, Pico in reset", "under 0.3", (ncp.on_the_picos_rail,), "local", ""),
    ("L2, string open, switching", "under 16 V", (ncp.switching_into_the_clamp,), "l2", "V"),
    (
        "The same, loop of 25 nH",
        "under 16 V",
        (ncp.switching_into_the_clamp, 25e-9),
        "l2",
        "V",
    ),
)


def span(values, unit):
    """The lowest and the highest of the corners."""
    digits = {"V": 3, "": 3, "s": 9}.get(unit, 12)
    low, high = (show(round(each(values), digits) + 0.0, unit) for each in (min, max))
    return low if low == high else f"{low} to {high}"


def figures(name, rows):
    """For one shipped board: what, the limit and the drawn circuit's figure."""
    (light,) = boardfile.load(name).lights
    for what, limit, (simulate, *arguments), probe, unit in rows:
        yield what, limit, span(simulate(light, parts(light), *arguments)[probe], unit)
