"""The drawn NCS29001 circuit in ngspice, against the datasheets' limits at every corner."""

import functools
import re
from dataclasses import replace

import board_files
import pytest
from spice import cases
from spice import ncs_circuit as circuit
from spice import ncs_power as power
from spice.ngspice import MISSING
from spice.parts import altered

from backlight_tools import boardfile
from backlight_tools._boards.units import parse
from backlight_tools._circuit import ncs_sizing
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


def changed(**change):
    keys = board_files.shipped("pico_ncs29001") | change
    (light,) = boardfile.loads(board_files.toml(it=keys)).lights
    return light, parts(light)


@pytest.fixture(params=[{}, {"vin": 28, "fbp": 14}], ids=["shipped", "every pin"])
def wired(request):
    return changed(**request.param)


@pytest.fixture(params=cases.PANELS)
def panel(request):
    light = light_of(request.param)
    return light, parts(light)


@pytest.mark.parametrize("state", ["unpowered", "reset"])
def test_the_chip_is_in_standby_without_the_pico(wired, state):
    got = circuit.idle(*wired, state)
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


def test_no_pin_passes_its_rating_with_the_chip_unpowered(wired):
    for volts in circuit.chip_unpowered(*wired).values():
        assert -0.3 < min(volts) <= max(volts) < PIN_MAX


def test_a_string_7_percent_high_does_not_trip_the_chip(panel):
    light, _ = panel
    pin_at_trip = max(circuit.trips(*panel, "running", toleranced=True)["over"])
    assert 1.07 * light.normal_ovp * pin_at_trip / 1.2 < 1.2


def test_ovp_reads_within_the_watchs_limits(panel):
    light, _ = panel
    lit = circuit.ovp_reading(*panel, light.v_out)["adc"]
    assert lit == pytest.approx([light.normal_ovp] * len(lit), rel=0.08)
    assert max(lit) * (1 + ADC_GAIN) + ADC_OFFSET < 1.2
    standby = circuit.ovp_reading(*panel, light.supply - 0.7)["adc"]
    assert min(standby) * (1 - ADC_GAIN) - ADC_OFFSET > 0.075
    assert max(circuit.ovp_reading(*panel, 0)["adc"]) + ADC_OFFSET < 0.075


def test_the_ovp_reading_leaves_room_for_a_string_7_percent_high(panel):
    highest = max(circuit.ovp_reading(*panel, 1.07 * panel[0].v_out)["adc"])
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


@pytest.mark.slow
def test_a_shorted_string_takes_no_pin_past_its_rating(panel):
    steady, sudden = circuit.shorted_string(*panel), circuit.string_shorts(*panel)
    assert max(steady["fbn"] + sudden["fbn"]) < PIN_MAX
    assert max(steady["adc"] + sudden["adc"]) < ADC_PIN_MAX
    assert max(sudden["pwm_out"]) < 18  # It has no rating. docs/hardware.md assumes 18 V.
    q2 = panel[1]["Q2"]
    assert max(steady["q2_watts"]) <= q2.watts
    assert max(steady["amps"]) <= q2.amps


def as_released(light, drawn):
    return light, circuit.as_in_0_2_0(light, drawn)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["shipped", "240 V, 200 mA"])
def test_q1_stays_off_when_the_supply_comes_before_vin(name):
    light = light_of(name)
    got = power.supply_first(light, parts(light))
    assert max(got["gate"]) < 1.6  # The least threshold on the parts list, when hot.
    assert max(got["amps"]) < 1e-6 and max(got["joules"]) < 1e-4 and max(got["cs"]) < 0.5
    assert max(power.supply_first(*as_released(light, parts(light)))["amps"]) > 1


def test_and_so_does_q2(shipped):
    assert max(power.supply_first_on_a_short(*shipped)["amps"]) < 1e-4
    assert max(power.supply_first_on_a_short(*as_released(*shipped))["amps"]) > 0.1


@pytest.mark.slow
def test_the_supplies_may_come_and_go_in_any_order(wired):
    got = power.every_order(*wired)
    assert min(got["stby"]) > 2 and max(got["pwmin"]) < 1 and max(got["gate"]) < 1.6
    assert min(got["lowest"]) > -0.3 and max(got["highest"]) < PIN_MAX
    assert max(got["gpio"]) < 3.63


@pytest.mark.slow
def test_a_live_lead_keeps_vin_within_its_rating(shipped):
    assert max(power.vin_plugged_in(*shipped)["peak"]) < 30
    assert max(power.vin_plugged_in(*changed(r_vin=4.7))["peak"]) < 30
    assert min(power.vin_plugged_in(*as_released(*shipped))["peak"]) > 30


def test_the_instant_of_a_short_is_clamped_even_with_a_large_q2(panel):
    got, q2 = power.short_kick(*panel), panel[1]["Q2"]
    assert max(got["pwm_out"]) < 18
    assert max(got["fbn"]) < PIN_MAX and max(got["adc"]) < ADC_PIN_MAX
    assert f"stand {20 if max(got['gate']) < 20 else 30} V on its gate" in q2.purpose
    assert max(got["gate"]) < 30
    assert max(got["joules"]) < 0.01 and "avalanche of 10 mJ" in q2.purpose


def test_without_its_parts_that_instant_passes_the_ratings():
    light = light_of("240 V, 200 mA")
    got = power.short_kick(*as_released(light, parts(light)))
    assert max(got["pwm_out"]) > 25 and max(got["fbn"]) > PIN_MAX and max(got["gate"]) > 30


def test_r_fbn_is_listed_for_the_heat_of_a_short(panel):
    listed = re.search(r"up to (.+W) on it", panel[1]["R_FBN"].purpose)[1]
    assert max(circuit.shorted_string(*panel)["r_fbn_watts"]) < parse(listed, "W")


def test_a_q2_that_fails_short_draws_enough_to_open_the_fuse(shipped):
    assert min(power.q2_failed(*shipped)["amps"]) > 3 * shipped[1]["F"].value


@pytest.mark.parametrize("v_fbp", [0.6, 0.8, 1.5, 3])
def test_fbp_from_a_pin_stays_between_half_a_volt_and_little_over_its_rating(v_fbp):
    got = power.fbp(*changed(fbp=14, v_fbp=v_fbp, dac_volts=v_fbp, fbn_divider=2))
    assert min(got["floor"]) > 0.5
    assert max(got["stuck"]) < 1.08 * v_fbp


def test_without_its_shunt_it_does_neither():
    got = power.fbp(*as_released(*changed(fbp=14)))
    assert min(got["floor"]) < 0.5 and min(got["stuck"]) > 4 * 0.8


@pytest.mark.parametrize("c_out", [1.5e-6, 47e-6])
@pytest.mark.parametrize("name", ["shipped", "240 V, 200 mA"])
def test_the_output_is_safe_within_5_s_and_by_the_time_that_the_drawing_states(name, c_out):
    light = replace(light_of(name), c_out=c_out, r_bleed=None)
    drawn = parts(light)
    bleeder = drawn["R_BLEED"].value if "R_BLEED" in drawn else None
    stated = ncs_sizing.discharge(light) * ncs_sizing.drain(light, bleeder)
    seconds = max(power.discharge(light, drawn)["seconds"])
    assert 0.8 * stated < seconds < stated <= 5
    if bleeder:
        assert max(power.discharge(*as_released(light, drawn))["seconds"]) > 5


def test_no_pin_passes_its_rating_if_r_fbn_opens_under_a_short(panel):
    got = circuit.r_fbn_open(*panel)
    assert max(got["fbn"]) < PIN_MAX
    assert max(got["adc"]) < ADC_PIN_MAX


@pytest.mark.parametrize(
    ("change", "rule", "fails"),
    [
        ({"pull_up": "220k"}, "pull-up", lambda *b: min(circuit.idle(*b, "reset")["stby"]) < 2),
        ({"fbn_clamp": 5.6}, "clamp", lambda *b: max(circuit.shorted_string(*b)["fbn"]) > PIN_MAX),
        ({"r_vin": 0.5}, "part-value", lambda *b: max(power.vin_plugged_in(*b)["peak"]) > 30),
        ({"r_gate": "1M"}, "part-value", lambda *b: max(power.supply_first(*b)["gate"]) > 1.6),
        (
            {"r_adc": "4k7"},
            "adc-protection",
            lambda *b: max(circuit.shorted_string(*b)["adc"]) > ADC_PIN_MAX,
        ),
        (
            {"r_ovp_top": "680k"},
            "watch-limit",
            lambda *b: max(circuit.ovp_reading(*b, 77)["adc"]) * (1 + ADC_GAIN) + ADC_OFFSET > 1.2,
        ),
    ],
)
def test_a_wrong_value_in_the_board_file_fails_both_in_ngspice_and_in_check(change, rule, fails):
    assert fails(*changed(**change))
    found = board_files.errors_and_warnings(it=board_files.shipped("pico_ncs29001") | change)
    assert [finding.rule for finding in found] == [rule]


def test_the_released_circuit_fails_each_of_these(shipped):
    light, drawn = shipped
    bare = light, circuit.unprotected(light, drawn)
    idle = circuit.idle(*bare, "unpowered")
    assert min(idle["stby"]) < 1 and max(idle["pwmin"]) > 2
    assert min(circuit.trips(*bare, "unpowered")["over"]) < 0.7
    assert max(circuit.trips(*bare, "running")["short"]) > 0.2
    assert max(circuit.ovp_reading(*bare, 72)["adc"]) > 1.2
    assert max(circuit.shorted_string(*bare)["fbn"]) > PIN_MAX


def test_a_vcc_that_is_the_wrong_way_round_is_blocked(shipped):
    light, drawn = shipped
    assert max(power.vcc_reversed(*shipped)["amps"]) < 1e-3
    bare = altered(drawn, ("D_VCC",), [("VCC", "BLOCKED")])
    assert min(power.vcc_reversed(light, bare)["amps"]) > 0.9


def test_the_switchs_edges_do_not_trip_ovp(shipped):
    light, drawn = shipped
    assert max(power.ovp_pickup(*shipped)["ovp"]) < 1.1
    assert min(power.ovp_pickup(light, altered(drawn, ("C_OVP",)))["ovp"]) > 1.2
