"""The dark checks name each mistake in the control wiring, and no other, and light nothing."""

from itertools import combinations

import pytest
from patient import (
    CIRCUITS,
    BenchLink,
    Onlooker,
    PausingLink,
    board,
    bursts_us,
    deployed,
    examine,
    only_finding,
    rules,
)

from backlight_tools.boardfile import load

SHIPPED = (
    "pico_ncp5008",
    "pico_ncp5008_local",
    "pico_ncp5008_stepless",
    "pico_ncp5009",
    "pico_ncs29001",
    "pico_two_lights",
)
PINS = {"stby": 8, "pwm": 9, "cs": 10, "clock": 11, "local": 12}
PAIRS = list(combinations(PINS, 2))

# The mistake, the circuits in which it shows, and its rule.
MISTAKES = [
    *[(("short", key, "GND"), CIRCUITS, "short-to-ground") for key in PINS],
    *[(("short", key, "3V3"), CIRCUITS, "short-to-supply") for key in PINS if key != "clock"],
    *[(("short", *pair), CIRCUITS, "short") for pair in PAIRS if pair != ("cs", "clock")],
    (("short", "clock", "3V3"), CIRCUITS, "held-high"),
    (("short", "clock", "cs"), CIRCUITS, "held-high"),
    *[
        ((method, key), circuits, rule)
        for method in ("remove_pull", "cut")
        for key, circuits, rule in (
            ("stby", CIRCUITS, "pull-up"),
            ("cs", CIRCUITS, "pull-up"),
            ("local", CIRCUITS if method == "cut" else ["released"], "pull-up"),
            ("pwm", ["new"], "pull-down"),
        )
    ],
    (("swap", "stby", "pwm"), CIRCUITS, "swapped"),
    (("swap past pulls", "stby", "pwm"), CIRCUITS, "swapped"),
    (("swap", "cs", "clock"), CIRCUITS, "swapped"),
    (("swap", "cs", "pwm"), CIRCUITS, "swapped"),
    (("cut", "clock"), ["new"], "pull-up"),  # It no longer holds LOCAL high.
    (("swap", "clock", "local"), CIRCUITS, "swapped"),
]
# Here the boot leaves the chip's CS low over an edge of CLOCK, so raising it gives level 1.
OPEN_FRAMES = {
    ("swap", "cs", "pwm"): 100,
    ("short", "pwm", "cs"): 250_000,
    ("swap past pulls", "pwm", "cs"): 250_000,
}
CASES = [(mistake, circuit, rule) for mistake, circuits, rule in MISTAKES for circuit in circuits]


def words(value):
    return "-".join(value) if isinstance(value, tuple) else None


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("circuit", [*CIRCUITS, "shipped"])
@pytest.mark.parametrize("name", SHIPPED)
def test_a_right_board_with_the_worst_adc_gets_no_finding_and_still_works(name, circuit, sign):
    bench = deployed(load(name) if circuit == "shipped" else board(name, circuit))
    bench.adc.worst(sign)
    bench.forget()
    idle = list(bench.wires.levels[8:13])
    assert rules(examine(bench)) == []
    assert bench.wires.levels[8:13] == idle
    assert not any(bursts_us(chip) for chip in bench.chips.values())
    for light, chip in bench.chips.items():
        bench.run(f"{light}.brightness(100)")
        bench.sleep(150)
        assert chip.mean_light() > 0.15
    assert not bench.breaches and not bench.errors


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("deploy", [True, False], ids=["deployed", "blank"])
@pytest.mark.parametrize(("mistake", "circuit", "rule"), CASES, ids=words)
def test_each_mistake_is_named_and_no_other_and_nothing_lights(mistake, circuit, rule, deploy):
    bench = deployed(board("pico_two_lights", circuit), mistake, deploy=deploy)
    were_dark = [chip for chip in bench.chips.values() if not chip.light]
    bench.forget()
    report = examine(bench)
    bench.sleep(200)
    (found,) = [each for each in report.findings if each.rule != "files"]
    assert (found.severity, found.rule) == ("error", rule)
    for key in mistake[1:]:
        if key in PINS:
            assert f"(GP{PINS[key]})" in found.problem or rule == "held-high"
        assert key.replace("3V3", "3.3 V").replace("GND", "ground").lower() in str(found).lower()
    longest_us = OPEN_FRAMES.get(mistake, 0) if deploy and circuit == "released" else 0
    assert all(length < longest_us for chip in were_dark for length in bursts_us(chip))
    assert not any(chip.light for chip in bench.chips.values())


@pytest.mark.slow(but_every=7)
@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize(
    "mistake",
    [
        *[(method, *pair) for method in ("swap", "swap past pulls") for pair in PAIRS],
        *[(method, key) for method in ("cut", "cut past pulls") for key in PINS],
    ],
    ids=words,
)
def test_no_swap_or_cut_gives_a_burst_as_long_as_the_current_takes_to_settle(mistake, circuit):
    bench = deployed(board("pico_two_lights", circuit), mistake)
    were_dark = [chip for chip in bench.chips.values() if not chip.light]
    bench.forget()
    examine(bench)
    bench.sleep(200)
    longest_us = OPEN_FRAMES.get(mistake, 100) if circuit == "released" else 100
    assert all(length < longest_us for chip in were_dark for length in bursts_us(chip))
    assert not bench.chips["panel"].light


@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize("method", ["swap", "swap past pulls"])
def test_swapped_stby_and_pwmin_are_said_first_and_left_high(method, circuit):
    bench = deployed(board(circuit=circuit, pulse_guard=False), (method, "stby", "pwm"))
    bench.files["backlight.py"] = b""
    bench.adc.worst()
    assert bench.chip.light > 1
    user, levels = Onlooker(bench), []
    link = PausingLink(bench, lambda: levels.append(tuple(bench.wires.levels[8:10])))
    report = examine(bench, light=True, user=user, link=link)
    assert user.said[0] == report.findings[0] and "FULL ON" in report.findings[0].problem
    assert rules(report) == ["swapped", "hidden"]
    # Before it come the watchdog, main.py, the platform, and finding and closing the lights.
    assert set(levels[5:]) == {(1, 1)}
    assert bench.chip.state == "standby" and not report.runs


@pytest.mark.parametrize("method", ["swap", "swap past pulls"])
def test_a_swap_that_the_pulse_guard_keeps_dark_is_found_without_light(method):
    bench = deployed(board(), (method, "stby", "pwm"))
    bench.adc.worst()
    assert bench.chip.frozen
    bench.forget()
    assert rules(examine(bench, light=True)) == ["swapped"]
    assert bench.wires.levels[8:10] == [1, 1] and not bursts_us(bench.chip)


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({"fbn": None}, "swap past pulls"),
        ({"ovp": None}, "swap past pulls"),
        ({"ovp": None, "fbn": None}, "swap"),
    ],
)
def test_the_swap_is_seen_with_fewer_inputs(keys, method):
    bench = deployed(board(**keys), (method, "stby", "pwm"))
    bench.adc.worst(1)
    assert rules(examine(bench)) == ["swapped"] and bench.chip.state == "standby"


def test_a_swapped_panel_that_waits_to_retry_is_stopped_for_good():
    bench = deployed(board(retries=9, pulse_guard=False), ("swap", "stby", "pwm"))
    bench.run("brightness(100)")
    while bench.eval("panel.status()['state']") != "retrying":
        bench.sleep(20)
    bench.sleep(100)
    assert bench.chip.light > 1 and rules(examine(bench)) == ["swapped", "fault"]
    bench.sleep(5000)
    assert bench.wires.levels[8:10] == [1, 1] and not bench.chip.light


def test_the_swap_is_seen_before_the_supply_is_switched_on():
    bench = deployed(board(), ("swap", "stby", "pwm"))
    bench.chip.inject("no_supply")
    bench.sleep(20_000)
    assert rules(examine(bench)) == ["swapped", "no-supply"]
    bench.chip.repair()
    bench.sleep(200)
    assert bench.chip.state == "standby"


@pytest.mark.parametrize("deploy", [True, False])
def test_swapped_wires_with_no_pull_up_to_tell_them_by_end_in_standby(deploy):
    bench = deployed(board(circuit="released"), ("swap", "stby", "pwm"), deploy=deploy)
    bench.wires.remove_pull("stby")
    bench.sleep(100)
    found = rules(examine(bench))
    assert found == (["swapped"] if deploy else ["files", "pull-up"])
    assert bench.wires.levels[8:10] == [1, 1] and bench.chip.state == "standby"


def test_swapped_wires_with_the_chips_stby_grounded_are_left_low():
    bench = deployed(board(pulse_guard=False), ("swap", "stby", "pwm"))
    bench.wires.short("pwm", "GND")
    bench.sleep(100)
    assert bench.chip.light > 1 and rules(examine(bench))
    assert bench.wires.levels[8:10] == [0, 0] and not bench.chip.light


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_a_cs_that_switches_the_light_is_probed_only_with_consent(circuit):
    bench = deployed(board("pico_ncp5008_local", circuit), ("remove_pull", "cs"))
    bench.forget()
    (note,) = examine(bench).findings
    assert (note.severity, note.fix) == ("note", "Add --light") and not bench.wires.edges
    assert only_finding(examine(bench, light=True)).rule == "pull-up"


def test_a_level_that_outlived_a_reset_is_cleared_and_not_shown():
    bench = deployed(board("pico_ncp5008"))
    bench.run("level(7)")
    del bench.files["boot.py"]
    bench.run("import machine; machine.reset()")
    assert bench.chip.level == 7 and not bench.chip.light
    bench.forget()
    examine(bench)
    assert bench.chip.level == 0 and all(length < 100 for length in bursts_us(bench.chip))


@pytest.mark.parametrize("command", ["brightness(40)", "blink(10, 60_000)"])
def test_a_lit_light_does_not_hide_a_mistake(command):
    bench = deployed(board("pico_two_lights"), ("remove_pull", "cs"))
    bench.run(f"keypad.{command}")
    bench.sleep(100)
    assert rules(examine(bench)) == ["pull-up"]
    bench.forget()
    bench.sleep(61_000)
    assert not bursts_us(bench.chips["keypad"])


@pytest.mark.parametrize("light", [False, True], ids=["dark", "lit"])
@pytest.mark.parametrize("name", SHIPPED)
def test_lit_lights_come_back_as_bright_as_they_were(name, light):
    bench = deployed(load(name))
    for each in bench.chips:
        bench.run(f"{each}.brightness(60)")
    bench.sleep(1000)
    before = [chip.mean_light(100) for chip in bench.chips.values()]
    assert rules(examine(bench, light=light)) == []
    bench.sleep(1000)
    assert [chip.mean_light(100) for chip in bench.chips.values()] == pytest.approx(
        before, rel=0.02
    )
    assert not bench.breaches and not bench.errors


def test_a_swap_is_ended_even_while_another_light_is_lit():
    bench = deployed(board("pico_two_lights"), ("swap", "stby", "pwm"))
    bench.run("keypad.level(3)")
    assert rules(examine(bench)) == ["swapped"]
    assert (bench.chips["panel"].state, bench.chips["keypad"].level) == ("standby", 0)


@pytest.mark.slow
def test_ctrl_c_in_any_probe_leaves_every_pin_at_rest():
    bench = deployed(board("pico_two_lights"))
    bench.forget()
    link = BenchLink(bench)
    link.restart = str  # The boot at the end is no probe.
    examine(bench, link=link)
    for count in range(len([edge for edge in bench.wires.edges if edge.gpio < 26])):
        bench, edges = deployed(board("pico_two_lights")), iter(range(1000))
        for gpio in PINS.values():
            bench.wires.listen(
                gpio, lambda _, b=bench, e=edges, n=count: next(e) == n and b.ctrl_c()
            )
        with pytest.raises(KeyboardInterrupt):
            examine(bench)
        assert bench.wires.levels[8:13] == [1, 0, 1, 1, 1]


def test_the_minimal_circuit_passes_dark_and_lit():
    minimal = load("pico_ncp5008_minimal")
    bench = deployed(minimal)
    assert examine(bench).verdict == "pass" and not bench.breaches
    assert examine(bench, light=True).verdict == "pass" and not bench.breaches


@pytest.mark.parametrize(
    ("mistake", "rule"),
    [
        (("remove_pull", "local"), "pull-down"),
        (("cut", "cs"), "pull-up"),
        *[(("swap", *pair), "swapped") for pair in combinations(("cs", "clock", "local"), 2)],
        (("short", "cs", "local"), "short"),
        (("short", "clock", "local"), "short"),
        (("short", "local", "3V3"), "short-to-supply"),
    ],
    ids=words,
)
def test_a_mistake_on_the_minimal_circuit_is_named_in_the_dark(mistake, rule):
    bench = deployed(load("pico_ncp5008_minimal"), mistake)
    bench.forget()
    found = only_finding(examine(bench))
    assert found.rule == rule and not bursts_us(bench.chip)
    assert all(f"(GP{PINS[key]})" in str(found) for key in mistake[1:] if key in PINS)
