"""The drawn NCS29001 circuit in ngspice, against the datasheets' limits at every corner."""

import functools

import pytest
from spice import cases
from spice import ncs_circuit as circuit
from spice.ngspice import MISSING

from backlight_tools._circuit.parts_list import parts

pytestmark = pytest.mark.skipif(MISSING is not None, reason=MISSING or "")

ADC_OFFSET, ADC_GAIN = 0.03, 0.03
PIN_MAX = 5.5
ADC_PIN_MAX = 3.3 + 0.5

light_of = functools.cache(cases.panel)


@pytest.fixture
def shipped():
    light = light_of("shipped")
    return light, parts(light)


@pytest.fixture(params=cases.PANELS)
def panel(request):
    light = light_of(request.param)
    return light, parts(light)


@pytest.mark.parametrize("state", ["unpowered", "reset"])
def test_the_chip_is_in_standby_without_the_pico(shipped, state):
    got = circuit.idle(*shipped, state)
    assert min(got["stby"]) > 2
    assert max(got["pwmin"]) < 1
    assert max(got["gpio"]) < 3.63


def test_it_stays_in_standby_while_the_picos_rail_rises(shipped):
    got = circuit.rising_rail(*shipped)
    assert min(got["stby"]) > 2
    assert max(got["pwmin"]) < 1


def test_the_pins_keep_their_polarity(shipped):
    low, high = circuit.driven(*shipped, 0), circuit.driven(*shipped, 1)
    assert max(low["stby"] + low["pwmin"]) < 1
    assert min(high["stby"] + high["pwmin"]) > 2
    assert max(high["gpio"]) < 3.63


@pytest.mark.parametrize("state", ["unpowered", "reset", "running"])
def test_the_pico_does_not_move_the_chips_trips(shipped, state):
    got = circuit.trips(*shipped, state)
    assert got["over"] == pytest.approx([1.2] * len(got["over"]), rel=1e-4)
    assert got["short"] == pytest.approx([0.075] * len(got["short"]), rel=1e-4)


def test_no_pin_passes_its_rating_with_the_chip_unpowered(shipped):
    for volts in circuit.chip_unpowered(*shipped).values():
        assert -0.3 < min(volts) <= max(volts) < PIN_MAX


def test_a_string_7_percent_high_does_not_trip_the_chip(panel):
    light, _ = panel
    pin_at_trip = max(circuit.trips(*panel, "running", toleranced=True)["over"])
    assert 1.07 * light.normal_ovp * pin_at_trip / 1.2 < 1.2


def test_ovp_reads_within_the_watchs_limits(panel):
    light, _ = panel
    lit = circuit.ovp_reading(*panel, light.v_out)["adc"]
    assert lit == pytest.approx([light.normal_ovp] * len(lit), rel=0.075)
    assert max(lit) * (1 + ADC_GAIN) + ADC_OFFSET < 1.2
    standby = circuit.ovp_reading(*panel, light.supply - 0.7)["adc"]
    assert min(standby) * (1 - ADC_GAIN) - ADC_OFFSET > 0.075
    assert max(circuit.ovp_reading(*panel, 0)["adc"]) + ADC_OFFSET < 0.075


def test_the_shipped_ovp_reading_leaves_room_for_a_string_7_percent_high(shipped):
    highest = max(circuit.ovp_reading(*shipped, 1.07 * 72)["adc"])
    assert highest * (1 + ADC_GAIN) + ADC_OFFSET < 1.2


def test_fbn_reads_within_the_watchs_limits(panel):
    light, _ = panel
    offset, rated = ADC_OFFSET * light.fbn_divider, light.v_fbp
    lit = circuit.fbn_reading(*panel, rated)
    assert min(lit["chip"]) > 0.975 * rated
    assert min(lit["adc"]) * (1 - ADC_GAIN) - offset > 0.85 * rated
    assert max(lit["adc"]) * (1 + ADC_GAIN) + offset < 1.5 * rated
    assert max(circuit.fbn_reading(*panel, 0)["adc"]) + offset < 0.25 * rated


def test_fbn_has_settled_20_us_into_a_pulse(shipped):
    got = circuit.fbn_settling(*shipped)
    assert got["at_20us"] == pytest.approx(got["end"], rel=0.001)
    assert got["end"] == pytest.approx([0.8, 0.8], rel=0.02)


def test_a_shorted_string_takes_no_pin_past_its_rating(panel):
    steady, sudden = circuit.shorted_string(*panel), circuit.string_shorts(*panel)
    assert max(steady["fbn"] + sudden["fbn"]) < PIN_MAX
    assert max(steady["adc"] + sudden["adc"]) < ADC_PIN_MAX
    assert max(sudden["pwm_out"]) < 20
    q2 = panel[1]["Q2"]
    assert max(steady["q2_watts"]) <= q2.watts
    assert max(steady["amps"]) <= q2.amps


def test_without_the_protective_parts_each_of_these_would_fail(shipped):
    light, drawn = shipped
    bare = light, circuit.unprotected(light, drawn)
    idle = circuit.idle(*bare, "unpowered")
    assert min(idle["stby"]) < 1 and max(idle["pwmin"]) > 2
    assert min(circuit.trips(*bare, "unpowered")["over"]) < 0.7
    assert max(circuit.ovp_reading(*bare, 72)["adc"]) > 1.2
    assert max(circuit.shorted_string(*bare)["fbn"]) > PIN_MAX
