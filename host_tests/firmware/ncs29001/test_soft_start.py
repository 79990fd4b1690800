"""What the watch blanks during soft start, and what ends the blanking."""

import itertools

import pytest
from panels import NAMES, Fed, running
from waves import times, to_phase, until


@pytest.mark.parametrize("fault", ["all_leds_shorted", "output_short"])
def test_the_worst_faults_stay_armed_during_soft_start(bench, ncs, fault):
    tv, chip = ncs()
    tv.duty(3)
    bench.sleep(100)
    assert chip.state == "starting"
    chip.inject(fault)
    bench.sleep(11)
    assert {tv.fault()} == NAMES[fault]


def test_blanking_ends_when_feedback_is_first_in_regulation(bench, ncs):
    tv, chip = ncs()
    tv.duty(10)
    until(bench, lambda: chip.state == "running")
    bench.sleep(6)
    chip.inject("heat")
    bench.sleep(11)
    assert tv.fault() == "stopped"


@pytest.mark.parametrize(("duty", "limit"), [(5, 45), (30, 45), (30, 90)])
def test_the_deadline_is_a_length_of_on_time(bench, ncs, duty, limit):
    tv, chip = ncs(limits={"soft_start_ms": limit} if limit != 45 else None)
    chip.inject("heat")
    tv.duty(duty)
    until(bench, tv.fault)
    assert 0 <= times(bench, 8, 1)[-1] - times(bench, 8, 0)[0] - 100 * limit / duty <= 25


def test_wild_readings_do_not_end_the_blanking(bench, ncs):
    tv, chip = ncs()
    tv.duty(3)
    script = iter([0.8, 0.8, 0, 0, 0.8, 0.8, 0.8, 0, 0.8, 0.8, 3.0, 0.8] * 5)
    bench.wires.feed(27, lambda: next(script, chip.fbn))
    bench.sleep(2000)
    assert tv.fault() is None


@pytest.mark.parametrize(
    ("v_ovp", "ovp", "name"),
    [
        (1, 1.099, None),
        (1, 1.104, "no_feedback"),
        (None, 1.141, None),
        (None, 1.146, "no_feedback"),
    ],
)
def test_in_soft_start_a_high_output_with_no_current_is_an_open_string(
    bench, ncs, v_ovp, ovp, name
):
    assert Fed(bench, ncs, ovp, 0, v_ovp=v_ovp).after(30) == name


@pytest.mark.parametrize(("ovp", "name"), [(0.888, "no_feedback"), (0.884, "stopped")])
def test_at_the_deadline_the_output_tells_an_open_string_from_a_stop(bench, ncs, ovp, name):
    fed = Fed(bench, ncs, ovp, 0)
    assert (fed.after(96), fed.after(15)) == (None, name)


@pytest.mark.parametrize(("fbn", "state"), [(0.68, "starting"), (0.683, "running")])
def test_regulation_begins_at_85_percent(bench, ncs, fbn, state):
    fed = Fed(bench, ncs, 1, fbn)
    assert fed.after(30) is None and fed.tv.status()["state"] == state


def test_with_late_readings_regulation_takes_three_periods_at_most(bench, ncs):
    bench.latency(140)
    fed = Fed(bench, ncs, 1, 0)
    fed.tv.duty(3)
    fed.after(20)
    to_phase(bench, fed.chip, 4)
    states = [fed.after(5, fbn=0.8) or fed.tv.status()["state"] for _ in range(3)]
    assert states[-1] == "running"


@pytest.mark.parametrize("wild", [range(3), range(3, 6)])
def test_wild_readings_do_not_refuse_a_start(bench, ncs, wild):
    tv, chip = ncs()
    count = itertools.count()
    bench.wires.feed(26, lambda: 0 if next(count) in wild else chip.ovp)
    tv.on()
    assert chip.state == "starting"


@pytest.mark.parametrize("duty", [3, 50])
def test_current_from_a_charge_left_in_the_output_does_not_end_the_blanking(bench, ncs, duty):
    tv, chip = running(bench, ncs, 95, circuit={"c_out": 10e-6})
    chip.inject("undervoltage")  # Nothing then empties the output.
    bench.sleep(20)
    chip.repair()
    tv.clear()
    tv.duty(duty)
    assert chip.v_out > 70
    bench.sleep(5000 / duty)
    assert tv.fault() is None and chip.state == "running"


def test_with_fbn_alone_a_start_is_no_fault(bench, ncs):
    tv, _ = running(bench, ncs, ovp=None)
    assert tv.status()["state"] == "running"
