"""The dark checks of OVP, FBN and VIN."""

import pytest
from patient import CIRCUITS, board, bursts_us, deployed, examine, only_finding, rules

KEYS = ("ovp", "fbn", "vin")
MISTAKES = [
    *[(("cut", key), "open") for key in KEYS],
    *[(("short", key, "3V3"), "short-to-supply") for key in KEYS],
    (("short", "ovp", "GND"), "short-to-ground"),
    (("short", "fbn", "GND"), "short-to-ground"),
    (("short", "vin", "GND"), "vin-standby"),
    (("short", "ovp", "fbn"), "short"),
    (("swap", "ovp", "fbn"), "swapped"),
    (("swap", "ovp", "vin"), "swapped"),
    (("swap", "fbn", "vin"), "swapped"),
]


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize(("mistake", "rule"), MISTAKES, ids=str)
def test_each_mistake_is_named_and_no_other(mistake, rule, circuit, sign):
    bench = deployed(board(circuit=circuit, vin=28), mistake)
    bench.adc.worst(sign)
    found = only_finding(examine(bench))
    assert found.rule == rule
    assert all(key.upper() in found.problem for key in mistake[1:] if key in KEYS)
    assert not bursts_us(bench.chip)


@pytest.mark.parametrize(
    ("parts", "rule", "words"),
    [
        ({"supply": 0}, "no-supply", "supply is off"),
        ({"supply": 12}, "ovp-standby", "a supply of 12 V"),
        ({"supply": 36}, "ovp-standby", "expected 333 mV"),
        ({"r_ovp_bottom": 20_000}, "ovp-standby", "the divider"),
        ({"vcc": 0}, "vin-standby", "the chip has no supply"),
        ({"vcc": 7}, "vin-standby", "reads 7 V in standby, expected 12 V"),
    ],
    ids=str,
)
def test_a_supply_or_divider_that_is_not_the_files_is_named(parts, rule, words):
    bench = deployed(board(vin=28))
    bench.chip.vary(**parts)
    bench.sleep(20_000)
    found = only_finding(examine(bench))
    assert found.rule == rule and words in found.problem


@pytest.mark.parametrize("seed", range(12))
def test_right_boards_at_their_supplys_tolerance_get_no_finding_from_the_worst_adc(seed):
    sign, keys = (-1, 1)[seed % 2], ({}, {"fbn_divider": 2}, {"supply": 15})[seed % 3]
    bench = deployed(board(circuit=CIRCUITS[seed // 6], vin=28, **keys))
    parts = bench.chip.parts
    bench.chip.vary(supply=parts.supply * (1 + 0.08 * sign), vcc=parts.vcc * (1 + 0.08 * sign))
    bench.sleep(5000)
    bench.adc.worst(sign, seed)
    assert rules(examine(bench)) == []


def test_noise_is_measured_and_too_much_is_named():
    bench = deployed(board(pulse_guard=False))
    bench.adc.noise = 0.01
    report = examine(bench)
    assert rules(report) == []
    assert report.value("panel", "ovp_noise") == pytest.approx(0.01, rel=0.1)
    bench.adc.noise = 0.04
    assert rules(examine(bench)) == ["adc-noise"]


@pytest.mark.parametrize(("c_out", "notes"), [(2.2e-6, 0), (100e-6, 1)])
def test_an_output_that_is_still_charged_is_no_fault(c_out, notes):
    bench = deployed(board())
    bench.chip.vary(c_out=c_out)
    bench.adc.worst(1)
    bench.run("duty(90)")
    bench.sleep(300)
    bench.run("off()")
    bench.sleep(60)
    report = examine(bench)
    assert rules(report) == [] and len(report.findings) == notes
    assert bench.wires.levels[8:10] == [1, 0]


def test_a_file_without_circuit_values_gets_a_note_and_still_shows_a_swap():
    bare = board(supply=None, r_ovp_top=None, r_ovp_bottom=None, v_out=None, r_adc=None)
    (note,) = examine(deployed(bare)).findings
    assert note.rule == "unchecked" and "supply" in note.fix
    assert rules(examine(deployed(bare, ("swap", "ovp", "fbn")))) == ["swapped"]
