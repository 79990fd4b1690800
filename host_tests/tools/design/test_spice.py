"""The design maths against ngspice, which knows circuits and none of our equations."""

import functools
from dataclasses import replace

import pytest
from spice import cases, ncp5008, ncs29001
from spice.ncp5008 import PEAKS, Stage
from spice.ngspice import MISSING

pytestmark = pytest.mark.skipif(MISSING is not None, reason=MISSING or "")

simulate = functools.cache(ncp5008.simulate)


@pytest.fixture(params=cases.NCS29001.values())
def design(request):
    return cases.design(f"ncs29001 {request.param}")


@pytest.mark.slow(but_every=4)
def test_regulated_ncs29001_agrees_within_5_percent(design):
    got = ncs29001.regulated(design)
    for key in ("v_out", "i_out", "i_peak", "duty", "ripple"):
        assert got[key] == pytest.approx(design[key], rel=0.05), key


@pytest.mark.slow
def test_the_designed_duty_alone_gives_the_output_within_5_percent(design):
    got = ncs29001.into_resistor(design)
    assert got["v_out"] == pytest.approx(design["v_out"], rel=0.05)
    assert got["i_out"] == pytest.approx(design["i_out"], rel=0.05)


def test_the_output_settles_with_the_pole_of_equation_31(design):
    assert ncs29001.pole(design) == pytest.approx(design["f_p"], rel=0.1)


@pytest.mark.slow
def test_a_wrong_duty_would_be_noticed():
    design = cases.design("ncs29001 --vin 24 --vout 72 --iout 100mA")
    got = ncs29001.into_resistor(design | {"duty": design["duty"] * 0.9})
    assert got["v_out"] < 0.95 * 72


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("level", PEAKS)
def test_the_ncp5008_estimate_holds_at_each_level_of_the_typical_circuit(level):
    got, ours = simulate(Stage(), level), cases.estimate(Stage(), level)
    assert got["i_led_late"] == pytest.approx(got["i_led"], rel=0.005), "not settled"
    assert ours.i_led == pytest.approx(got["i_led"], rel=0.05)
    assert ours.i_peak == pytest.approx(got["i_peak"], rel=0.05)
    assert ours.v_out == pytest.approx(got["v_out"], rel=0.01)


@pytest.mark.slow(but_every=7)
@pytest.mark.parametrize("name", cases.NCP5008)
def test_the_ncp5008_estimate_holds_on_other_circuits(name):
    stage = cases.NCP5008[name]
    bottom = cases.estimate(stage, "B1")
    assert bottom.i_led == pytest.approx(simulate(stage, "B1")["i_led"], rel=0.1)
    top, got = cases.estimate(stage, "B7"), simulate(stage, "B7")
    assert top.i_led == pytest.approx(got["i_led"], rel=0.02)
    assert top.i_bat == pytest.approx(got["i_bat"], rel=0.05)
    assert top.fsw == pytest.approx(1 / got["period"], rel=0.05)
    # The estimate adds the chip's own 600 µA, and counts the diode's capacitance generously.
    assert got["p_chip"] <= top.p_chip <= got["p_chip"] + 0.01


def test_bn_plus_1_is_over_10_percent_off_at_local():
    share = simulate(Stage(), "LOCAL")["i_led"] / simulate(Stage(), "B7")["i_led"]
    assert (1.5 / 8) / share > 1.1


@pytest.mark.slow
def test_without_losses_the_netlist_follows_bn_plus_1():
    ideal = replace(cases.LOSSLESS, settle=20e-6)
    share = simulate(ideal, "B1")["i_led"] / simulate(ideal, "B7")["i_led"]
    assert share == pytest.approx(2 / 8, rel=0.05)


def test_the_designed_r1_gives_the_wanted_current():
    design = cases.design("ncp5008 --vbat 3.0-4.2 --leds 3 --iled 25mA")
    got = simulate(Stage(leds=3, r_iref=design["standard"]["r_iref"]), "B7")
    assert got["i_led"] == pytest.approx(0.025, rel=0.03)
