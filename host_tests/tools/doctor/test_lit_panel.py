"""`--light` on an NCS29001: what it measures, what it makes of that, and that it ends dark."""

import tomllib
from dataclasses import replace
from itertools import pairwise

import pytest
from patient import (
    CIRCUITS,
    Onlooker,
    PausingLink,
    board,
    bursts_us,
    deployed,
    examine,
    only_finding,
    rules,
)

from backlight_tools._boards.units import parse
from backlight_tools._check import findings
from backlight_tools._doctor.judging import assumptions
from backlight_tools._pictures.measured import draw
from backlight_tools.bench import Bench
from backlight_tools.bench._rp2040.flash_cache import FlashCache


def lit(filed=None, sign=0, seed=0, **parts):
    bench = deployed(filed or board())
    bench.chip.vary(**parts)
    if sign:
        bench.adc.worst(sign, seed)
    return bench, examine(bench, light=True)


def on_time_until_running(filed, **parts):
    """The model's own soft start in seconds, with the chip's pins worked from outside."""
    bench = Bench(filed, deploy=False)
    bench.chip.vary(**parts, guard_ms=0)
    bench.sleep(60)
    bench.wires.drive("stby", 0)
    bench.wires.drive("pwm", 1)
    began = bench.ms
    while bench.chip.state != "running":
        bench.sleep(0.1)
    return (bench.ms - began) / 1000


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize(
    ("keys", "sign"),
    [
        *[({"circuit": circuit}, sign) for circuit in CIRCUITS for sign in (-1, 1)],
        ({"freq": 100}, -1),
        ({"freq": 300, "vin": 28}, 1),
        ({"freq": 500, "allow_500hz": True, "floor": 10}, -1),
        ({"fbn": None}, -1),
        ({"fbn": None}, 1),
        ({"ovp": None}, -1),
        ({"fbn_divider": 2}, 1),
        ({"fbp": 14, "v_fbp": 1.5}, -1),
        ({"pio": False, "retries": 3, "restore": "last"}, 1),
    ],
    ids=str,
)
def test_a_right_board_with_the_worst_adc_gets_no_finding(keys, sign):
    bench, report = lit(board(**keys), sign)
    assert {each.rule for each in report.findings} <= {"unseen"}
    assert report.value("panel", "soft_start") and report.value("panel", "second_start")
    assert bench.chip.state == "standby" and not bench.breaches and not bench.errors


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize(
    ("ceiling", "duty", "second"), [(20, 8.8, 4.4), (5, 4.06, 3), (50, 27.1, 13.5)]
)
def test_it_measures_at_the_duty_that_the_ceiling_leaves(ceiling, duty, second):
    bench, report = lit(board(ceiling=ceiling))
    duties = {round(100 * high / length, 1) for _, length, high in bench.chip.periods}
    assert sorted(duties) == pytest.approx([second, duty], rel=0.03)
    run, _ = report.runs["panel"]
    assert run.duty == pytest.approx(duty, rel=0.03) and not rules(report)
    real = on_time_until_running(board())
    assert report.value("panel", "soft_start") == pytest.approx(real, rel=0.1)


def test_a_ceiling_that_lowers_the_current_is_not_examined():
    _, report = lit(board(ceiling=2, fbp=14, v_fbp=2))
    assert not rules(report) and report.verdict == "not examined"


DIFFERENT = [
    {"v_out": 64, "soft_start_ms": 12, "fbn_settle_us": 50, "c_out": 1e-6, "knee": 0.8},
    {"v_out": 80, "soft_start_ms": 70, "fbn_settle_us": 120, "c_out": 4.7e-6, "knee": 0.92},
    {"v_out": 70, "soft_start_ms": 160, "fbn_settle_us": 250, "c_out": 3.3e-6, "knee": 0.85},
]


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize(("circuit", "sign"), [("released", 1), ("new", -1)])
@pytest.mark.parametrize("parts", DIFFERENT, ids=["quick", "slow", "slowest"])
def test_measured_values_are_within_a_tenth_of_the_models(parts, circuit, sign):
    filed = board(circuit=circuit)
    bench = deployed(filed)
    bench.chip.vary(fbn_ring_khz=0, **parts)
    bench.adc.worst(sign)
    bench.latency(40)
    outputs = []

    def on_stby(level):
        if level and bench.chip.v_out > 50:
            outputs.append(bench.chip.v_out)
            bench.after(50, lambda: outputs.append(bench.chip.v_out))

    bench.wires.listen("stby", on_stby)
    report = examine(bench, light=True)
    real = bench.chip.parts
    divider = real.r_ovp_top + real.r_ovp_bottom
    truth = {
        "soft_start": (on_time := on_time_until_running(filed, **parts)),
        "second_start": on_time,
        "ovp_lit": real.v_out * real.r_ovp_bottom / divider,
        "fbn_lit": 0.8,
        "fbn_settling": parts["fbn_settle_us"] / 1e6,
        "drop": 100 * (1 - outputs[1] / outputs[0]),
        "decay": real.c_out * divider / (2 if circuit == "new" else 1),
        "latency": 40e-6,
    }
    assert {name: report.value("panel", name) for name in truth} == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize(
    ("parts", "rule"),
    [
        ({"soft_start_ms": 100}, "soft-start"),
        ({"soft_start_ms": 2000}, "no-start"),
        ({"v_out": 62}, "ovp-lit"),
        ({"v_out": 81}, "ovp-lit"),
        ({"fbn_settle_us": 60}, "fbn-settling"),
        ({"c_out": 10e-6}, "decay"),
        ({"knee": 0.99, "c_out": 4e-6}, "discharge"),
    ],
    ids=str,
)
def test_each_difference_from_the_file_or_an_assumption_is_named_and_no_other(parts, rule):
    assert rules(lit(board(circuit="released"), -1, **parts)[1]) == [rule]


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_adcs_error_does_not_move_v_out_which_may_be_at_its_limit(sign):
    (line,) = lit(sign=sign)[1].lines["lights.panel"]
    assert parse(tomllib.loads(line)["v_ovp"], "V") == pytest.approx(1, abs=0.021)


def test_a_start_that_is_not_as_assumed_and_within_the_limit_is_a_note():
    report = lit(soft_start_ms=20)[1]
    (note,) = report.findings
    assert (note.severity, note.rule) == ("note", "assumption")
    assert "COMP settles at 1.1" in note.problem
    assert report.lines["lights.panel.limits"] == ["soft_start_ms = 45"]


def test_a_start_that_takes_a_set_time_at_any_duty_gets_a_limit_for_the_highest():
    bench = deployed(board())

    def take_100_ms():
        if bench.chip.state == "starting" and bench.chip.duty:
            bench.chip.vary(soft_start_ms=bench.chip.duty)

    bench.wires.listen("stby", lambda level: level or bench.after(12, take_100_ms))
    report = examine(bench, light=True)
    found = only_finding(report)
    assert found.rule == "soft-start" and "takes a set time" in found.problem
    (line,) = report.lines["lights.panel.limits"]
    assert tomllib.loads(line)["soft_start_ms"] == pytest.approx(1.5 * 95, rel=0.1)


def test_the_assumptions_are_those_that_the_manual_states():
    one_farad = board(c_comp=1, c_bw=None, v_comp=1).lights[0]
    volts = assumptions.soft_start_s(replace(one_farad, v_comp=None))
    per_farad = assumptions.soft_start_s(one_farad)
    assert assumptions.SETTLING_S == 20e-6
    assert (assumptions.DISCHARGE_S, assumptions.LEAST_DROP) == (0.05, 0.05)
    assert 1 / per_farad == pytest.approx(4e-6)
    assert volts / per_farad == pytest.approx(1.7)
    assert assumptions.soft_start_s(replace(one_farad, c_comp=None)) == pytest.approx(0.03)


@pytest.mark.parametrize("fbn", [27, None])
def test_the_plot_has_the_readings_and_says_what_was_not_measured(fbn):
    report = lit(board(fbn=fbn))[1]
    start, pulse, stop = draw(report).axes
    ms, volts = start.lines[0].get_data()
    assert (volts[0], volts[-1]) == pytest.approx((24 / 72, 1), abs=0.02) and ms[-1] > 30
    assert stop.lines[0].get_ydata()[-1] < 0.6
    assert pulse.texts[0].get_text().startswith("settled after" if fbn else "not measured")


@pytest.mark.slow(but_every=5)
@pytest.mark.parametrize("keys", [{}, {"fbn": None}, {"ovp": None, "freq": 100}], ids=str)
@pytest.mark.parametrize(
    ("guard_ms", "found"), [(20, []), (95, []), (120, ["pulse-guard"]), (0, ["pulse-guard"])]
)
def test_a_pulse_guard_must_end_a_light_within_100_ms(guard_ms, found, keys):
    bench, report = lit(board(**keys), -1, guard_ms=guard_ms)
    assert rules(report) == found
    assert bench.chip.state == "standby" and not bench.chip.frozen and not bench.errors


def test_a_bleeder_is_expected_to_hasten_the_fall():
    report = lit(board(r_bleed=360e3))[1]
    assert report.value("panel", "decay") == pytest.approx(2.2e-6 * 180e3, rel=0.1)
    assert rules(report) == []


def test_the_flash_cache_is_emptied_before_each_edge_that_is_timed(monkeypatch):
    bench, seen = deployed(board()), []
    monkeypatch.setattr(FlashCache, "write", lambda _, offset, value: seen.append((offset, value)))
    bench.wires.listen("pwm", lambda level: level and seen.append("edge"))
    examine(bench, light=True)
    assert [b for a, b in pairwise(seen) if a == (4, 1)] == ["edge"] * 105


def test_an_fbp_that_is_not_the_files_is_named():
    bench = deployed(board())
    bench.wires.feed("fbn", lambda: bench.chip.fbn * 1.2, 10_000)
    assert only_finding(examine(bench, light=True)).rule == "fbn-lit"


@pytest.mark.parametrize(("keys", "found"), [({}, ["latency"]), ({"floor": 20}, [])])
def test_latency_is_held_against_the_shortest_pulse(keys, found):
    bench = deployed(board(freq=300, **keys))
    bench.latency(95)
    assert rules(examine(bench, light=True)) == found


def test_the_printed_lines_make_a_board_that_check_and_doctor_accept():
    parts = {"v_out": 63, "soft_start_ms": 80}
    filed = board()
    report = lit(filed, 1, **parts)[1]
    assert rules(report) == ["soft-start", "ovp-lit"]
    text = "".join(f"[{table}]\n" + "\n".join(rows) + "\n" for table, rows in report.lines.items())
    keys = tomllib.loads(text)["lights"]["panel"]
    volts = {key: parse(keys[key], "V") for key in ("v_ovp", "v_out", "v_comp")}
    mended = replace(filed, lights=(replace(filed.lights[0], limits=keys["limits"], **volts),))
    assert not [each for each in findings(mended) if each.severity != "note"]
    bench, report = lit(mended, 1, **parts)
    assert report.findings == []
    bench.soft_reset()
    bench.run("brightness(60)")
    bench.sleep(1000)
    assert bench.eval("panel.status()['state']") == "running"


@pytest.mark.parametrize("mistake", [("cut past pulls", "stby"), ("cut past pulls", "pwm")])
def test_a_wire_that_is_open_beyond_its_resistor_is_a_chip_that_does_not_start(mistake):
    report = examine(deployed(board(), mistake), light=True)
    assert "STBY or PWMin does not reach" in only_finding(report).problem and not report.lines


@pytest.mark.parametrize("fbn", [27, None])
@pytest.mark.parametrize("fault", ["open_led", "open_feedback", "cathode_to_ground"])
def test_a_broken_string_ends_the_run_early_with_one_error_and_no_lines(fault, fbn):
    bench = deployed(board(fbn=fbn))
    bench.chip.inject(fault)
    report = examine(bench, light=True)
    assert only_finding(report).is_error and not report.lines
    assert bench.chip.state == "standby" and sum(bursts_us(bench.chip)) < 100_000


def test_the_run_is_brief_under_the_watch_and_over_before_the_pc_is_needed():
    bench, states = deployed(board()), []
    bench.forget()
    examine(bench, light=True, link=PausingLink(bench, lambda: states.append(bench.chip.state)))
    assert set(states) == {"standby"}
    assert 0 < len(bench.chip.periods) * 5 < 800
    assert max(high / length for _, length, high in bench.chip.periods) < 0.301


@pytest.mark.slow(but_every=5)
@pytest.mark.parametrize("ms", [20, 130, 200, 300])
@pytest.mark.parametrize("trouble", ["ctrl-c", "hang", "short"])
def test_trouble_in_the_run_ends_dark(trouble, ms):
    bench, started, struck = deployed(board()), [], []

    def strike():
        struck.append((bench.ms, bench.chip.state))
        if trouble == "ctrl-c":
            bench.ctrl_c()
        elif trouble == "hang":
            bench.interrupt(lambda: bench.erase_flash(5000), hard=True)
        else:
            bench.chip.inject("all_leds_shorted")

    def on_pwm(level):
        if level and bench.wires.level("stby") == 0 and not started:
            started.append(bench.after(ms, strike))

    bench.wires.listen("pwm", on_pwm)
    try:
        assert rules(examine(bench, light=True)) == ["fault"]
    except KeyboardInterrupt:
        assert trouble == "ctrl-c"
    ((when, state),) = struck
    stopped = max(ns for ns, what in bench.chip.events if what == "STBY high") / 1e6
    assert state != "standby" and bench.chip.state == "standby"
    assert stopped - when < {"ctrl-c": 15, "hang": 500, "short": 20}[trouble]


def test_nothing_is_lit_without_consent_a_watch_or_a_dead_man():
    class Refuser(Onlooker):
        def consents(self, light):
            return False

    bench = deployed(board())
    (note,) = examine(bench, light=True, user=Refuser(bench)).findings
    assert "declined" in note.problem
    bench.run(
        "import rp2\n"
        "@rp2.asm_pio()\n"
        "def idle():\n"
        "    wait(1, irq, 7)\n"
        "machines = [rp2.StateMachine(n, idle, freq=2000) for n in range(8)]\n"
        "for each in machines: each.active(1)"
    )
    assert rules(examine(bench, light=True)) == ["dead-man"]
    unwatched = deployed(board(ovp=None, fbn=None))
    assert "no watch" in examine(unwatched, light=True).findings[-1].problem
    assert not bursts_us(bench.chip) and not bursts_us(unwatched.chip)


def test_nothing_is_lit_after_a_dark_check_has_failed():
    bench = deployed(board("pico_two_lights"), ("cut", "fbn"))
    assert rules(examine(bench, light=True)) == ["open"]
    assert not any(bursts_us(chip) for chip in bench.chips.values())
