"""The exception for a latched fault, and what each fault means."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.light import Light

    # At the chip's OVP, FBN and VIN pins. None is not known.
    Volts = tuple[float | None, float | None, float | None]

# Scratch registers hold these numbers, so they never change. They end at 14.
SHORT_CIRCUIT = const(1)
OVERCURRENT = const(2)
NO_FEEDBACK = const(3)
OVERVOLTAGE = const(4)
STOPPED = const(5)
SHORTED_LEDS = const(6)
NO_SAMPLES = const(7)
DEAD_MAN = const(14)

# The chip's own trip, or a large output capacitor, can make these look like a stop.
_ELSE_THE_STRING = "Else look for the cathode shorted to ground, an open FBN track or an open LED."

FAULTS = {
    SHORT_CIRCUIT: (
        "short_circuit",
        "The output is shorted or has no supply. Check the supply, the diode and the OVP divider.",
    ),
    OVERCURRENT: (
        "overcurrent",
        "Too much current flows in the string. Look for bypassed LEDs, and check v_fbp.",
    ),
    NO_FEEDBACK: (
        "no_feedback",
        "No current reaches the sense resistor. Look for an open LED, an open FBN track or the "
        "cathode shorted to ground.",
    ),
    OVERVOLTAGE: (
        "overvoltage",
        "The output is too high. Check the string, the boost switch and the OVP divider.",
    ),
    STOPPED: ("stopped", "The chip has latched off. Check VIN and cooling. " + _ELSE_THE_STRING),
    SHORTED_LEDS: (
        "shorted_leds",
        "The string needs less voltage than it should. Look for shorted LEDs, and check v_ovp.",
    ),
    NO_SAMPLES: (
        "no_samples",
        "PWMin was not sampled in time. Look for code that blocks interrupts, as NeoPixel writes "
        "do, that uses that pin, or that made the light on core 1.",
    ),
    DEAD_MAN: (
        "dead_man",
        "The dead man ran out, or its state machine or pins were taken. Look for blocked "
        "interrupts, a deep call stack, or other PIO code.",
    ),
}


class Fault(Exception):
    """A fault that has put a light in standby.

    `name` is as fault() gives it, and `light` is the light. `ovp`, `fbn` and `vin` are volts at
    the chip's pins, and `ticks_ms` is when they were read; each is None if it is not known.
    `cause` is "under-voltage" or "heat" where a VIN input could tell.
    """

    name = ""
    light: "Light | None" = None
    ovp: "float | None" = None
    fbn: "float | None" = None
    vin: "float | None" = None
    ticks_ms: "int | None" = None
    cause: "str | None" = None


def make_fault(
    light: "Light", fault_number: int, volts: "Volts", ticks_ms: "int | None", is_vin_low: bool
) -> Fault:
    """The Fault for a fault's number and the readings that showed it."""
    name, advice = FAULTS[fault_number]
    cause = None
    if fault_number == STOPPED and is_vin_low:
        cause = "under-voltage"
        advice = "VIN is too low: under-voltage. Check the chip's supply."
    elif fault_number == STOPPED and volts[2] is not None:
        cause = "heat"
        advice = "The chip has latched off with VIN good: heat, or a dip too brief to see. "
        advice += _ELSE_THE_STRING
    if fault_number == STOPPED and volts[1] is None and not is_vin_low:
        advice += " With no reading of FBN, shorted LEDs look the same."
    named = zip(("OVP", "FBN", "VIN"), volts)
    read = ["%s %.2f V" % (pin, each) for pin, each in named if each is not None]
    fault = Fault("%s (%s): %s" % (name, ", ".join(read) or "no readings", advice))
    fault.name = name
    fault.light = light
    fault.ovp, fault.fbn, fault.vin = volts
    fault.ticks_ms = ticks_ms
    fault.cause = cause
    return fault
