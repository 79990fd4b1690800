"""The readings at which the watch names each fault, as the manual states them."""

import itertools

import pytest
from waves import to_phase


def test_the_median_of_any_three(bench):
    middle = bench.load("backlight._sensor").middle
    assert all(
        middle(*three) == sorted(three)[1] for three in itertools.product(range(3), repeat=3)
    )


class Fed:
    """A light whose ADC pins read what the test says from the very start."""

    def __init__(self, bench, ncs, ovp, fbn, **keywords):
        self.bench, self.ovp, self.fbn = bench, ovp, fbn
        wiring = {key[:3]: None for key in ("ovp_off", "fbn_off") if keywords.pop(key, False)}
        self.tv, self.chip = ncs(**wiring | keywords)
        bench.wires.feed(26, lambda: self.ovp)
        bench.wires.feed(27, lambda: self.fbn)
        self.tv.duty(50)

    def after(self, ms, **volts):
        vars(self).update(volts)
        self.bench.sleep(ms)
        return self.tv.fault()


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


@pytest.mark.parametrize(("ovp", "name"), [(1.147, None), (1.15, "overvoltage")])
def test_with_ovp_alone_15_percent_over_is_too_much(bench, ncs, ovp, name):
    assert Fed(bench, ncs, ovp, 0, fbn_off=True).after(30) == name


def test_with_both_inputs_15_percent_over_is_not(bench, ncs):
    assert Fed(bench, ncs, 1.17, 0.8).after(200) is None


@pytest.mark.parametrize(("fbn", "state"), [(0.68, "starting"), (0.683, "running")])
def test_regulation_begins_at_85_percent(bench, ncs, fbn, state):
    fed = Fed(bench, ncs, 1, fbn)
    assert fed.after(30) is None and fed.tv.status()["state"] == state


@pytest.mark.parametrize(
    ("ovp", "fbn", "normal"),
    [(1, 0.7, 0.93), (1, 0.776, 0.969), (1, 0.9, 1.047), (0.9, None, 0.93), (0.98, None, 0.977)],
)
def test_the_adcs_error_is_believed_from_7_percent_low_to_5_high(bench, ncs, ovp, fbn, normal):
    fed = Fed(bench, ncs, ovp, fbn, fbn_off=fbn is None)
    fed.after(200)
    assert fed.tv.status()["ovp_normal_v"] == pytest.approx(normal, abs=0.001)
    assert not fed.tv._watch.limits.settling
    assert fed.after(20, ovp=normal * 0.9) is None
    assert fed.after(20, ovp=normal * 0.895)


@pytest.mark.parametrize(
    ("pin", "values", "learns"),
    [
        ("ovp", (1.0, 1.04), False),
        ("ovp", (1.0, 1.025), True),
        ("fbn", (0.8, 0.835), False),
        ("fbn", (0.8, 0.82), True),
        ("fbn", (0.6, 0.6), False),
    ],
)
def test_only_two_periods_that_agree_in_regulation_are_learned_from(
    bench, ncs, pin, values, learns
):
    fed = Fed(bench, ncs, 0.9, 0.8, v_ovp=None)
    fed.after(30)
    to_phase(bench, fed.chip, 1)
    fed.ovp = 1.0
    for value in values * 20:
        fed.after(5, **{pin: value})
    assert (fed.tv.status()["ovp_normal_v"] > 0.99) == learns


def test_one_high_period_is_not_taken_for_the_normal_output(bench, ncs):
    fed = Fed(bench, ncs, 0.95, 0.3, v_ovp=None)
    fed.after(30)
    to_phase(bench, fed.chip, 1)
    fed.after(5, ovp=1.19, fbn=0.8)
    assert fed.after(200, ovp=0.96) is None


def test_the_last_good_output_is_followed_from_the_first_regulation_on(bench, ncs):
    fed = Fed(bench, ncs, 1.05, 0.8)
    fed.after(20)
    assert fed.after(11, ovp=0.95, fbn=0) == "stopped"


def test_what_led_to_a_stop_names_it_and_an_old_suspicion_does_not(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    to_phase(bench, fed.chip, 1)
    fed.after(5, fbn=2)
    fed.after(5, fbn=0.8)
    assert fed.after(10, ovp=0.9, fbn=0) == "stopped"
    fed.tv.clear()
    fed.tv.on()
    fed.after(200, ovp=1, fbn=0.8)
    to_phase(bench, fed.chip, 1)
    fed.after(5, fbn=2)
    assert fed.after(5, ovp=0.9, fbn=0) == "overcurrent"


def test_wild_readings_on_the_two_pins_do_not_add_up(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    to_phase(bench, fed.chip, 1)
    ovp, fbn = iter([3, 3, 1] * 2), iter([0.8, 0.8, 3] * 2)
    bench.wires.feed(26, lambda: next(ovp, 1))
    bench.wires.feed(27, lambda: next(fbn, 0.8))
    assert fed.after(30) is None


def test_a_short_is_caught_even_while_every_fbn_reading_is_dropped(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    bench.latency(3000)
    assert fed.after(30) is None
    to_phase(bench, fed.chip, 4)
    assert (fed.after(5, ovp=0), fed.after(5)) == (None, "short_circuit")
    assert fed.tv.faults()[0].fbn is None


def test_with_one_reading_a_period_regulation_takes_three_periods(bench, ncs):
    bench.latency(2490)
    fed = Fed(bench, ncs, 1, 0)
    fed.after(20)
    to_phase(bench, fed.chip, 4)
    states = [fed.after(5, fbn=0.8) or fed.tv.status()["state"] for _ in range(3)]
    assert states == ["starting", "starting", "running"]


@pytest.mark.parametrize("wild", [range(3), range(3, 6)])
def test_wild_readings_do_not_refuse_a_start(bench, ncs, wild):
    tv, chip = ncs()
    count = itertools.count()
    bench.wires.feed(26, lambda: 0 if next(count) in wild else chip.ovp)
    tv.on()
    assert chip.state == "starting"


@pytest.mark.parametrize(("volts", "cause"), [(7.95, "under-voltage"), (8.05, "heat")])
def test_under_8_v_a_stop_is_put_down_to_vin(bench, ncs, volts, cause):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    bench.wires.feed(28, lambda: volts / 11)
    fed.after(11, ovp=0.9, fbn=0)
    assert fed.tv.faults()[0].cause == cause


def test_other_faults_get_no_cause_from_vin_and_keep_each_reading(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    fed.after(11, ovp=0.7, fbn=2)
    (fault,) = fed.tv.faults()
    assert fault.cause is None
    assert (fault.ovp, fault.fbn, fault.vin) == pytest.approx((0.7, 2, 12), abs=0.01)


def test_with_a_fault_latched_only_effects_that_give_light_are_refused(bench, ncs):
    fed = Fed(bench, ncs, 1, 3)
    assert fed.after(20) == "overcurrent"
    fed.tv.fade(0)
    with pytest.raises(bench.load("backlight").Fault):
        fed.tv.pulse()
