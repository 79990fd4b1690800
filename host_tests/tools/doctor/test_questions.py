"""`--light` on an NCP5008: the user's answers, here taken from the model, name the wire."""

import contextlib

import pytest
from patient import CIRCUITS, PausingLink, board, deployed, examine, only_finding, rules

from backlight_tools._doctor.judging.answers import judge


@pytest.mark.parametrize("circuit", CIRCUITS)
@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("pico_ncp5008", ["levels", "local"]),
        ("pico_ncp5009", ["levels", "local"]),
        ("pico_ncp5008_local", ["dimmer"]),
        ("pico_ncp5008_stepless", ["levels", "dimmer"]),
    ],
)
def test_a_right_board_brightens_in_each_mode_and_is_dark_at_each_question(name, steps, circuit):
    bench, lights = deployed(board(name, circuit)), []
    report = examine(
        bench, light=True, link=PausingLink(bench, lambda: lights.append(bench.chip.light))
    )
    assert report.findings == [] and report.answers == {"led": dict.fromkeys(steps, "rose")}
    assert not any(lights) and not bench.breaches


@pytest.mark.parametrize("ceiling", [100, 70])
def test_every_level_is_shown_up_to_the_ceiling(ceiling):
    bench = deployed(board("pico_ncp5008", ceiling=ceiling))
    bench.run("brightness(100)")
    top = bench.chip.level
    bench.run("off()")
    bench.forget()
    examine(bench, light=True)
    shown = [frame.pulses for frame in bench.chip.frames if frame.pulses]
    assert sorted(set(shown)) == list(range(1, top + 1)) and (top < 7) == (ceiling < 100)


# The board, the mistake, the circuits in which only light shows it, its rule, and words of that.
UNSEEN = [
    ("", ("cut", "clock"), ["released"], "clock-wire", "CLOCK (GP11) does not reach"),
    ("", ("cut past pulls", "cs"), CIRCUITS, "cs-wire", "CS (GP10) is open"),
    ("", ("cut past pulls", "local"), ["released"], "local-wire", "LOCAL (GP12)"),
    ("", ("swap", "cs", "local"), CIRCUITS, "swapped", "CS (GP10) and LOCAL (GP12)"),
    ("", ("swap past pulls", "clock", "local"), ["released"], "swapped", "CLOCK (GP11) and LOCAL"),
    ("_stepless", ("cut", "clock"), ["released"], "cs-wire", "or CLOCK (GP11) is open"),
    ("_stepless", ("cut", "clock"), ["new"], "clock-wire", "CLOCK (GP11) is open"),
    ("_local", ("cut past pulls", "cs"), ["released"], "cs-wire", "CS (GP10) is open"),
    ("_local", ("short", "cs", "3V3"), CIRCUITS, "short-to-supply", "CS (GP10)"),
]


@pytest.mark.parametrize(
    ("name", "mistake", "circuit", "rule", "words"),
    [(name, how, circuit, *rest) for name, how, circuits, *rest in UNSEEN for circuit in circuits],
    ids=str,
)
def test_the_answers_name_a_wire_that_the_dark_checks_cannot(name, mistake, circuit, rule, words):
    bench = deployed(board(f"pico_ncp5008{name}", circuit), mistake)
    assert rules(examine(bench)) == []
    found = only_finding(examine(bench, light=True))
    assert found.rule == rule and words in found.problem and not bench.chip.light


def test_a_grounded_local_that_the_file_takes_to_be_open():
    filed = board("pico_ncp5008", "released", local=None)
    bench = deployed(filed)
    bench.chips["led"] = bench.wire("NCP5008", "as built", cs=10)
    bench.wires.cut("GP11")
    found = only_finding(examine(bench, light=True))
    assert found.rule == "local-wire" and "LOCAL is grounded" in found.problem


@pytest.mark.parametrize(
    ("keys", "answers", "rule"),
    [
        ({}, {"levels": "uneven", "local": "rose"}, "clock-wire"),
        ({}, {"levels": "steady", "local": "rose"}, "current"),
        ({}, {"levels": "stays lit"}, "cs-wire"),
        ({"local": None, "stepless": True}, {"levels": "rose", "dimmer": "uneven"}, "stepless"),
        ({"local": None, "clock": None, "iref": 14}, {"dimmer": "steady"}, "iref-wire"),
    ],
)
def test_answers_that_the_model_cannot_give(keys, answers, rule):
    (found,) = judge(board("pico_ncp5008", **keys).lights[0], answers)
    assert found.rule == rule


@pytest.mark.parametrize("ms", [700, 2500, 5000, 7000])
def test_ctrl_c_ends_dark(ms):
    bench, was_lit = deployed(board("pico_ncp5008")), []
    bench.after(ms, lambda: was_lit.append(bench.chip.mean_light(5)))
    bench.after(ms, bench.ctrl_c)
    with contextlib.suppress(KeyboardInterrupt):
        examine(bench, light=True)
    bench.sleep(50)
    assert was_lit[0] and not bench.chip.mean_light() and bench.ms < ms + 1000
