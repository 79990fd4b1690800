"""Names the mistake in the control wiring. A pin that one mistake explains is blamed no further."""

from collections.abc import Mapping
from itertools import combinations

from ..._boards.units import show
from ..._circuit.finding import Finding, Findings
from ..._circuit.ncp_sizing import R_LOCAL
from ...board import NcsLight, PwmLight
from ..circuit import Pull, Wire
from ..readings import Guard, Probed
from .verdict import finding, unseen

_USUAL_OHMS = 10_000

Pins = dict[Wire, Probed]


def swapped(light: NcsLight, guard: Guard) -> Finding | None:
    """The finding that comes before all others: with STBY and PWMin swapped, idle is full on."""
    stby, pwm = Wire(light, "stby"), Wire(light, "pwm")
    if guard.stopped_it:
        measured = "the chip ran with STBY high and PWMin low, expected standby"
    elif guard.released == (0, 1) and guard.left == "both high":
        measured = f"the pull-up is on GP{pwm.gpio}, expected on GP{stby.gpio}"
    else:
        return None
    left = "Both pins are left high, which is standby, but any reset or mpremote command ends that"
    if guard.left != "both high":
        left = "One of them is also held low, so both are left low"
    return finding(
        "error",
        light,
        "swapped",
        f"{stby} and {pwm} are swapped, so the idle levels mean FULL ON: {measured}",
        "",
        f"Switch off the LEDs' supply now, and exchange the two wires. {left}",
    )


def judge(pins: Mapping[Wire, Probed]) -> Findings:
    """Findings on what the probes showed."""
    left = dict(pins)
    for rule in (_grounded, _joined, _tied_high, _exchanged, _pulls):
        yield from rule(left)


def judge_pwm(light: PwmLight, stuck: list[Wire]) -> Findings:
    """Findings on a PWM light, of whose pins those in `stuck` would not go dark."""
    for wire in stuck:
        measured = f"{wire} stays at its lit level while it is driven to the other"
        cause = "it is shorted to a rail, or to another pin"
        yield finding(
            "error", light, "short", measured, cause, "Find the short, with the power off"
        )
    if not stuck:
        yield unseen(light, "what its pins lead to", "With --light, your eyes can tell")


def _grounded(pins: Pins) -> Findings:
    for wire in [wire for wire, pin in pins.items() if pin.goes_high is False]:
        del pins[wire]
        yield finding(
            "error",
            wire.light,
            "short-to-ground",
            f"{wire} reads low while it is driven high",
            "it is shorted to ground, or the part that it leads to has no power",
            "Find the short, with the power off",
        )


def _joined(pins: Pins) -> Findings:
    for one, other in combinations(list(pins), 2):
        if one not in pins or other not in pins:
            continue
        # Each of CS and LOCAL is tested against the other held high, which may win.
        both_stuck = pins[one].goes_low is False and pins[other].goes_low is False
        rivals = one.light is other.light and {one.key, other.key} == {"cs", "local"}
        if other in pins[one].dragged or one in pins[other].dragged or (both_stuck and rivals):
            del pins[one], pins[other]
            yield finding(
                "error",
                one.light,
                "short",
                f"{_both(one, other)} move together, expected each to move alone",
                "they are shorted to each other",
                "Look for a bridge between the two, with the power off",
            )


def _tied_high(pins: Pins) -> Findings:
    for wire in [wire for wire, pin in pins.items() if pin.goes_low is False]:
        del pins[wire]
        yield finding(
            "error",
            wire.light,
            "short-to-supply",
            f"{wire} reads high while it is driven low",
            "it is shorted to 3.3 V, or to something else that is high",
            "Find the short, with the power off",
        )


def _exchanged(pins: Pins) -> Findings:
    wrong = [wire for wire, pin in pins.items() if _pull_is_wrong(wire, pin)]
    for one, other in combinations(wrong, 2):
        if one not in pins or other not in pins:
            continue
        if _shows(pins[one], other.pull) and _shows(pins[other], one.pull):
            del pins[one], pins[other]
            if one.pull is None:
                one, other = other, one
            yield finding(
                "error",
                one.light,
                "swapped",
                f"the pull-{one.pull} is on GP{other.gpio}, expected on GP{one.gpio}",
                f"{_both(one, other)} are swapped",
                "Exchange the two wires, or the two pins in the board file",
            )


def _pulls(pins: Pins) -> Findings:
    for wire, pin in pins.items():
        if wire.pull != "up" and pin.pulled_up:
            yield _held_high(wire, pin)
        elif wire.pull and pin.lacks(wire.pull):
            yield _missing(wire, wire.pull)


def _held_high(wire: Wire, pin: Probed) -> Finding:
    cause = "it has a pull-up that the circuit in the board file does not have"
    if pin.goes_low is None:
        cause = f"it is shorted to {'CS' if wire.key == 'clock' else 'another pin'} or to 3.3 V"
        cause += ", or has a pull-up. A test that told these apart could light the chip"
    measured = f"{wire} stays high against the Pico's pull-down, expected low"
    return finding("error", wire.light, "held-high", measured, cause, "Remove what holds it high")


def _missing(wire: Wire, pull: Pull) -> Finding:
    is_r_local = (wire.key, pull) == ("local", "down")
    ohms = show(R_LOCAL if is_r_local else getattr(wire.light, f"pull_{pull}") or _USUAL_OHMS, "Ω")
    against, rail = ("down", "3.3 V") if pull == "up" else ("up", "ground")
    fix = f"Fit {ohms} from {wire.label} to {rail}, and check the wire"
    if wire.leader:
        return finding(
            "error",
            wire.light,
            "pull-up",
            f"{wire} follows the Pico's own pull-down, expected a high CLOCK to hold it",
            f"{wire} or {wire.leader} is open, or D_AWAKE or R_WEAK is missing",
            "Check the two wires, and the parts between them",
        )
    if wire.key == "stby":
        fix += ". Without it STBY cannot be told from PWMin, so see that the two are not swapped"
    return finding(
        "error",
        wire.light,
        f"pull-{pull}",
        f"{wire} follows the Pico's own pull-{against}, expected {ohms} to hold it",
        f"the pull-{pull} is missing or too weak, or the wire is open",
        fix,
    )


def _pull_is_wrong(wire: Wire, pin: Probed) -> bool:
    may_be_low = wire.key == "pwm" or wire.pull == "down"
    stray = (pin.pulled_up and wire.pull != "up") or (pin.pulled_down and not may_be_low)
    return bool(stray) or pin.lacks(wire.pull)


def _shows(pin: Probed, pull: Pull | None) -> bool:
    """Whether a pin answered as one with this resistor would."""
    return pin.pulled_up == (pull == "up") and not pin.lacks(pull)


def _both(one: Wire, other: Wire) -> str:
    whose = "" if one.light is other.light else f"{other.light.name}'s "
    return f"{one} and {whose}{other}"
