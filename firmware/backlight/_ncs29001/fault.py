"""The exception for a latched fault, and what each fault means."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.light import Light

    # A fault's number, the millivolts at OVP, FBN and VIN (-1 is not known), and its ticks_ms.
    Verdict = tuple[int, list[int], object]

VIN_LOW_MV = const(8000)  # The chip stops under 7.5 V. Under this, that is the likely reason.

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
_ELSE_THE_STRING = const(
    "Else look for the cathode shorted to ground, an open FBN track or an open LED."
)
_FIELDS = const(("name", "light", "ovp", "fbn", "vin", "ticks_ms", "cause"))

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
    STOPPED: ("stopped", "The chip has latched off. Check VIN and cooling. "),
    SHORTED_LEDS: (
        "shorted_leds",
        "The string needs less voltage than it should. Look for shorted LEDs, and check v_ovp.",
    ),
    NO_SAMPLES: (
        "no_samples",
        "PWMin was not sampled in time. Look for NeoPixel writes, a hard timer in step with the "
        "pulses, a free-running ADC, other use of that pin, or a light made on core 1.",
    ),
    DEAD_MAN: (
        "dead_man",
        "The dead man ran out, or its state machine or pins were taken. Look for blocked "
        "interrupts, a deep stack of calls or imports, or other PIO code.",
    ),
}


class Fault(Exception):
    """A fault that has put a light in standby.

    `name` is as fault() gives it, and `light` is the light. `ovp`, `fbn` and `vin` are volts at
    the chip's pins, and `ticks_ms` is when they were read; each is None if it is not known.
    `cause` is "under-voltage" or "heat" where a VIN input could tell, or "pulse guard".
    """

    name = ""
    light: "Light | None" = None
    ovp: "float | None" = None
    fbn: "float | None" = None
    vin: "float | None" = None
    ticks_ms: "int | None" = None
    cause: "str | None" = None


def make_fault(light: object, verdict: "Verdict", was_frozen: bool = False) -> Fault:
    """The Fault for a verdict. `was_frozen` is whether the pulse guard may have acted."""
    number, millivolts, ticks_ms = verdict
    ovp, fbn, vin = volts = [None if each < 0 else each / 1000 for each in millivolts]
    name, advice = FAULTS[number]
    cause = None
    if number == STOPPED and 0 <= millivolts[2] < VIN_LOW_MV:
        cause, advice = "under-voltage", "VIN is too low: under-voltage. Check the chip's supply."
    elif number == STOPPED and was_frozen:
        cause, advice = (
            "pulse guard",
            "PWMin stood still, so the pulse guard acted. Look for a sleep.",
        )
    elif number == STOPPED:
        if vin is not None:
            cause = "heat"
            advice = "The chip has latched off with VIN good: heat, or a dip too brief to see. "
        advice += _ELSE_THE_STRING
        if fbn is None:
            advice += " With no reading of FBN, shorted LEDs look the same."
    read = ["%s %.2f V" % (pin, v) for pin, v in zip(("OVP", "FBN", "VIN"), volts) if v is not None]
    fault = Fault("%s (%s): %s" % (name, ", ".join(read) or "no readings", advice))
    for field, value in zip(_FIELDS, (name, light, ovp, fbn, vin, ticks_ms, cause)):
        setattr(fault, field, value)
    return fault


def print_fault(fault: Fault) -> None:
    """What hears of a fault that no function of the user's does."""
    print("backlight: %r: %s" % (fault.light, fault))


def raise_again(latched: Fault) -> None:
    """Raises a copy of a fault. Raising the same one again would make its traceback grow."""
    fault = Fault("%s Call clear() once it is mended." % latched)
    for field in _FIELDS:
        setattr(fault, field, getattr(latched, field))
    raise fault
