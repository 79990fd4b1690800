"""The exception for a latched fault, and what each fault means."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A fault's number is its place here, counted from 1. Scratch registers hold it: only append.
NAMES = (
    "short_circuit",
    "overcurrent",
    "no_feedback",
    "overvoltage",
    "stopped",
    "shorted_leds",
    "no_samples",
)

_ADVICE = (
    "The output is shorted or has no supply. Check the supply, the diode and the OVP divider.",
    "Too much current flows in the string. Look for bypassed LEDs, and check v_fbp.",
    "No current reaches the sense resistor. Look for an open LED, an open FBN track or the "
    "cathode shorted to ground.",
    "The output is too high. Check the string, the boost switch and the OVP divider.",
    "The chip has latched off. Check VIN, cooling and the feedback path.",
    "The string needs less voltage than it should. Look for shorted LEDs, and check v_ovp.",
    "PWMin was not sampled in time. Look for code that blocks interrupts or uses that pin.",
)


class Fault(Exception):
    """A fault that has put a light in standby.

    `name` is as fault() gives it, and `light` is the light. `ovp`, `fbn` and `vin` are volts at
    the chip's pins, and `ticks_ms` is when they were read; each is None if it is not known.
    `cause` is "under-voltage" or "heat" where a VIN input could tell.
    """

    name = ""
    light: "Any" = None
    ovp: "float | None" = None
    fbn: "float | None" = None
    vin: "float | None" = None
    ticks_ms: "int | None" = None
    cause: "str | None" = None


def make(light: object, code: int, volts: "list[Any]", ticks_ms: "Any", low: bool) -> Fault:
    """The Fault for fault number `code`, where `volts` is OVP, FBN and VIN, and VIN was `low`."""
    name = NAMES[code - 1]
    advice = _ADVICE[code - 1]
    cause = None
    if name == "stopped" and low:
        cause = "under-voltage"
        advice = "VIN is too low: under-voltage. Check the chip's supply."
    elif name == "stopped" and volts[2] is not None:
        cause = "heat"
        advice = "The chip has latched off with VIN good: heat, or a trip too brief to see."
    read = ["%s %.2f V" % pair for pair in zip(("OVP", "FBN", "VIN"), volts) if pair[1] is not None]
    fault = Fault("%s (%s): %s" % (name, ", ".join(read) or "no readings", advice))
    fault.name = name
    fault.light = light
    fault.ovp, fault.fbn, fault.vin = volts
    fault.ticks_ms = ticks_ms
    fault.cause = cause
    return fault
