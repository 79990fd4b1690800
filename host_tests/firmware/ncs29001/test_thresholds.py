"""The readings at which the watch names each fault, as the manual states them."""

import pytest
from panels import Fed, Pins
from waves import to_phase


@pytest.mark.parametrize(
    ("ovp", "fbn", "name"),
    [
        (0.073, 0.8, "short_circuit"),
        (0.073, 3.0, "short_circuit"),
        (0.077, 0.8, "shorted_leds"),
        (1.0, 1.21, "overcurrent"),
        (1.3, 1.21, "overcurrent"),
        (1.0, 1.19, None),
        (1.0, 0.195, "no_feedback"),
        (1.0, 0.205, None),
        (0.957, 0.11, "no_feedback"),
        (0.95, 0.11, "stopped"),
        (1.013, 0, "no_feedback"),
        (1.008, 0, "stopped"),
        (1.3, 0, "no_feedback"),
        (0.95, 0, "stopped"),
        (1.203, 0.8, "overvoltage"),
        (1.197, 0.8, None),
        (0.893, 0.8, "shorted_leds"),
        (0.914, 0.8, "shorted_leds"),
        (0.92, 0.8, None),
        (0.85, 0.685, "shorted_leds"),
        (0.85, 0.675, None),
    ],
)
def test_the_first_row_that_matches_names_the_fault(bench, ncs, ovp, fbn, name):
    assert Pins(bench, ncs).fault_at(ovp, fbn) == name


@pytest.mark.parametrize(
    ("limit", "value", "fine", "bad"),
    [
        ("short_circuit", 0.3, (0.31, 0.5), (0.29, 0.5)),
        ("overvoltage", 1.1, (1.09, 0.8), (1.11, 0.8)),
        ("overcurrent", 2, (1, 1.59), (1, 1.61)),
        ("no_feedback", 0.5, (1, 0.41), (1, 0.39)),
        ("shorted_leds", 0.3, (0.71, 0.8), (0.69, 0.8)),
    ],
)
def test_thresholds_are_adjustable(bench, ncs, limit, value, fine, bad):
    pins = Pins(bench, ncs, limits={limit: value})
    assert pins.fault_at(*fine) is None
    assert pins.fault_at(*bad) == limit


@pytest.mark.parametrize(("ovp", "name"), [(1.147, None), (1.15, "overvoltage")])
def test_with_ovp_alone_15_percent_over_is_too_much(bench, ncs, ovp, name):
    assert Fed(bench, ncs, ovp, 0, fbn_off=True).after(30) == name


def test_with_both_inputs_15_percent_over_is_not(bench, ncs):
    assert Fed(bench, ncs, 1.17, 0.8).after(200) is None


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
