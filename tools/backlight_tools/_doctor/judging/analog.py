"""Judges OVP, FBN and VIN in standby: first their wires, and then what the sound ones read."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from statistics import median, pstdev

from ..._circuit import ncs_chip
from ..._circuit.finding import Finding, Findings
from ...board import NcsLight
from ..circuit import Wire, adc_doubt, ovp_ratio, standby_range, standby_volts
from ..readings import Analog
from .verdict import Measurement, finding, unchecked, volts_text

_OPEN_SWING = 2.8  # A source of 360 kΩ or more lets the pad's pulls move the pin this far.
_TIED_HIGH = 3.05
_GROUNDED = 0.07
_LEAST_OHMS = 5e3  # A pull-up lifts a source of this much well past _GROUNDED.
_STRAY_VOLTS = 0.04  # The watch tells levels apart that are little more than this from each other.
_MOST_STRAYS = 0.06

Inputs = dict[Wire, Analog]


def measurements(inputs: Mapping[Wire, Analog]) -> Iterator[Measurement]:
    """Each input's level and noise."""
    for wire, seen in inputs.items():
        name, label = wire.light.name, wire.label
        volts, expected = _volts(wire, seen), standby_volts(wire)
        yield Measurement(name, f"{wire.key}_standby", f"{label} in standby", volts, "V", expected)
        yield Measurement(name, f"{wire.key}_noise", f"{label} noise, rms", _noise(seen), "V")


def judge(inputs: Mapping[Wire, Analog]) -> Findings:
    """Findings on one light's inputs."""
    left = dict(inputs)
    for rule in (_open_or_tied, _joined, _exchanged, _levels):
        yield from rule(left)
    yield from _noisy(left)


def _open_or_tied(inputs: Inputs) -> Findings:
    for wire, seen in list(inputs.items()):
        up, down = seen.up[wire], seen.down[wire]
        measured = (
            f"{wire} reads {volts_text(down)} pulled down and {volts_text(up)} pulled up, expected"
        )
        if up - down > _OPEN_SWING:
            rule, cause = "open", "its wire is open, or goes to another pin"
            measured += " the circuit to hold it"
        elif down > _TIED_HIGH > standby_range(wire)[1] / wire.divider:
            rule, cause = "short-to-supply", "it is shorted to 3.3 V"
            measured += f" at most {volts_text(standby_range(wire)[1] / wire.divider)} pulled down"
        elif up < _GROUNDED and _source_ohms(wire) >= _LEAST_OHMS:
            rule, cause = "short-to-ground", "it is shorted to ground"
            measured += " the pull-up to lift it"
        else:
            continue
        del inputs[wire]
        yield finding("error", wire.light, rule, measured, cause, "Check that wire and its parts")


def _joined(inputs: Inputs) -> Findings:
    for one, other in combinations(list(inputs), 2):
        if one in inputs and other in inputs:
            seen = inputs[one]
            own, induced = (seen.up[wire] - seen.down[wire] for wire in (one, other))
            if own > _GROUNDED and abs(induced - own) < own / 3:
                del inputs[one], inputs[other]
                yield finding(
                    "error",
                    one.light,
                    "short",
                    f"a pull on {one} moves {other} by {volts_text(induced)}, expected 0 V",
                    "they are shorted to each other",
                    "Look for a bridge between the two, with the power off",
                )


def _exchanged(inputs: Inputs) -> Findings:
    def fits(wire: Wire, pin: Wire) -> bool:
        low, high = standby_range(wire)
        return low <= median(inputs[pin].samples) * wire.divider <= high

    for one, other in combinations(list(inputs), 2):
        if one not in inputs or other not in inputs or fits(one, one) or fits(other, other):
            continue
        if fits(one, other) and fits(other, one):
            first, second = (volts_text(median(inputs.pop(wire).samples)) for wire in (one, other))
            yield finding(
                "error",
                one.light,
                "swapped",
                f"{one} reads {first} and {other} {second}, expected the other way round",
                "the two are swapped",
                "Exchange the two wires, or the two pins in the board file",
            )


def _levels(inputs: Inputs) -> Findings:
    for wire, seen in inputs.items():
        volts, (low, high) = _volts(wire, seen), standby_range(wire)
        if seen.still_falling:
            what = "OVP in standby, because the output is still discharging"
            yield unchecked(wire.light, what, "Run doctor again in a few minutes")
        elif not low <= volts <= high:
            yield _off_level(wire, volts)
        elif wire.key == "ovp" and standby_volts(wire) is None:
            what = "OVP in standby against the supply"
            yield unchecked(wire.light, what, "Give supply, r_ovp_top and r_ovp_bottom")


def _off_level(wire: Wire, volts: float) -> Finding:
    light, expected = wire.light, standby_volts(wire)
    assert isinstance(light, NcsLight)
    wanted = (
        " to ".join(map(volts_text, standby_range(wire)))
        if expected is None
        else volts_text(expected)
    )
    measured = f"{wire} reads {volts_text(volts)} in standby, expected {wanted}"
    rule, is_dead = f"{wire.key}-standby", volts < 2 * adc_doubt(wire, 0)
    if wire.key == "fbn":
        cause = "current flows in the string, or the wire goes to another pin"
        fix = "Switch off the supply, and check Q2, the wire and the ground to the Pico"
    elif wire.key == "vin":
        cause = "the chip has no supply" if is_dead else "VIN or its divider is not as in the file"
        fix = f"Give VIN {ncs_chip.VCC_MIN:g} V to {ncs_chip.VCC_MAX:g} V"
        fix += ", and make vcc and vin_divider agree with a meter"
    elif is_dead:
        rule, cause = "no-supply", "the inductor's supply is off, or the output is shorted"
        fix = "If the supply is on, check the fuse, the diode and the divider's upper resistor"
    else:
        cause = "the supply or the divider is not as in the board file"
        if ratio := ovp_ratio(light):
            cause += f": with that divider, this is a supply of {volts_text(volts / ratio)}"
        fix = "Measure the supply, and correct supply, r_ovp_top, r_ovp_bottom or ovp_divider"
    return finding("error", light, rule, measured, cause, fix)


def _noisy(inputs: Inputs) -> Findings:
    if not inputs:
        return
    wire = max(inputs, key=lambda wire: _strays(inputs[wire]))
    if (share := _strays(inputs[wire])) > _MOST_STRAYS:
        yield finding(
            "warning",
            wire.light,
            "adc-noise",
            f"{share * 100:.0f} % of the readings of {wire} are over {volts_text(_STRAY_VOLTS)} "
            f"from their median, expected under {_MOST_STRAYS * 100:.0f} %",
            "a long wire, or no ground between the Pico and the chip. It can cause false faults",
            "Join the Pico's AGND to the chip's GND, and run the wire beside that one",
        )


def _volts(wire: Wire, seen: Analog) -> float:
    return median(seen.samples) * wire.divider


def _noise(seen: Analog) -> float:
    """Without the wild readings, which the watch would outvote."""
    trim, middle = len(seen.samples) // 20, median(seen.samples)
    reach = 5 * pstdev(sorted(seen.samples)[trim:-trim])
    return pstdev([each for each in seen.samples if abs(each - middle) <= reach])


def _strays(seen: Analog) -> float:
    middle = median(seen.samples)
    return sum(abs(each - middle) > _STRAY_VOLTS for each in seen.samples) / len(seen.samples)


def _source_ohms(wire: Wire) -> float:
    """The least resistance that the board file puts behind an input."""
    light = wire.light
    assert isinstance(light, NcsLight)
    if wire.key == "ovp":
        return (light.r_ovp_bottom or 0) * 0.9 / wire.divider
    return (light.r_adc or 0) / wire.divider if wire.key == "fbn" else 0
