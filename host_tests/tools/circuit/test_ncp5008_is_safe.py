"""The drawn NCP5008 and NCP5009 circuits in ngspice, against the datasheet at every corner."""

import pytest
from board_files import errors_and_warnings, shipped, toml
from spice import ncp5008
from spice import ncp_circuit as circuit
from spice.ngspice import MISSING
from spice.parts import altered

from backlight_tools import boardfile
from backlight_tools._circuit import ncp_sizing
from backlight_tools._circuit.parts_list import parts

pytestmark = pytest.mark.skipif(MISSING is not None, reason=MISSING or "")

HIGH, LOW = 0.7, 0.3  # of Vbat
FOUR = {"leds": 4, "clamp": 14.3}


def drawn(name):
    (light,) = boardfile.load(name).lights
    return light, parts(light)


@pytest.fixture(params=["pico_ncp5009", "pico_ncp5008_local", "pico_ncp5008_stepless"])
def board(request):
    """The three ways to wire the control pins. pico_ncp5008 is the first without its sensor."""
    return drawn(request.param)


def is_dark(got):
    """Table 1: only LOCAL low with CS high gives no current whatever the latch holds."""
    return min(got["cs"]) > HIGH and max(got["local"]) < LOW


@pytest.mark.parametrize("state", ["unpowered", "reset"])
def test_the_light_is_dark_without_the_pico(board, state):
    got = circuit.idle(*board, state)
    assert is_dark(got)
    assert max(got["gpio"]) < 3.63


def test_it_stays_dark_while_the_picos_rail_rises(board):
    assert is_dark(circuit.rising_rail(*board))


def test_the_pins_keep_their_polarity_over_the_batterys_range():
    board = drawn("pico_ncp5008")
    assert max(max(shares) for shares in circuit.driven(*board, 0).values()) < LOW
    assert min(min(shares) for shares in circuit.driven(*board, 1).values()) > HIGH


def test_with_the_battery_out_no_input_overshoots_vbat(board):
    assert max(max(volts) for volts in circuit.battery_out(*board).values()) < 0.3


def test_clock_has_edges_of_10_ns_and_still_reaches_both_levels_at_5_mhz():
    got = circuit.clock_edges(*drawn("pico_ncp5008"))
    assert min(got["rise"] + got["fall"]) > 10e-9
    assert max(got["low"]) < LOW * 3.6 and min(got["high"]) > HIGH * 3.6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pico_ncp5008_stepless", "pico_ncp5008"])
def test_with_no_pin_driving_it_local_follows_clock_but_not_its_pulses(name):
    got = circuit.local_follows_clock(*drawn(name))
    assert max(got["up"]) < 25e-6
    assert 150e-6 < min(got["down"]) <= max(got["down"]) < 3e-3


def test_a_program_may_leave_the_pin_for_local_alone_or_drive_it_against_clock():
    board = drawn("pico_ncp5008")
    assert min(circuit.local_under_a_high_clock(*board)["local"]) > HIGH
    got = circuit.local_under_a_high_clock(*board, local=0)
    assert max(got["local"]) < LOW and min(got["clock"]) > HIGH


def test_photo_is_limited_in_sunlight_and_untouched_at_1000_lx():
    got = circuit.photo(*drawn("pico_ncp5009"))
    assert max(got["sun"]) < 65e-6
    assert got["room"] == pytest.approx([30e-6] * len(got["room"]), rel=0.01)


def test_an_open_string_keeps_l2_under_16_v():
    assert max(circuit.open_string(*drawn("pico_ncp5008"))["l2"]) < 16


@pytest.mark.parametrize(
    ("change", "is_safe"),
    [
        ({}, True),
        ({"r_iref": "21k"}, True),
        ({"led_vf": 4, "clamp": 13.6}, True),
        (FOUR | {"clock": None, "local": None}, True),
        (FOUR, False),
        (FOUR | {"r_iref": "60k"}, False),
    ],
    ids=str,
)
def test_check_warns_of_just_the_clamps_that_let_l2_ring_past_16_v(change, is_safe):
    keys = shipped("pico_ncp5008") | change
    (light,) = boardfile.loads(toml(it=keys)).lights
    assert (max(circuit.switching_into_the_clamp(light, parts(light))["l2"]) < 16) == is_safe
    warned = [each.fix for each in errors_and_warnings(it=keys) if each.rule == "clamp"]
    assert len(warned) == (not is_safe) and all("3 LEDs are safe" in fix for fix in warned)


def test_a_light_that_is_off_takes_under_25_ua():
    for name in ("pico_ncp5009", "pico_ncp5008_stepless"):
        board = drawn(name)
        assert max(circuit.current_when_off(*board)["amps"]) < 25e-6
    assert min(circuit.current_when_off(board[0], circuit.as_in_0_2_0(*board))["amps"]) > 350e-6


@pytest.mark.slow
def test_the_rail_and_the_battery_may_come_and_go_in_either_order(board):
    got = circuit.either_order(*board)
    assert min(got["cs"]) > HIGH and max(got["over"]) < 0.3
    assert max(got["remote"]) < 200e-6  # Q_LOCAL takes over from U2, as the manual says.


def test_a_cell_that_is_plugged_in_stays_within_the_level_shifters_rating():
    assert max(circuit.battery_plugged_in(*drawn("pico_ncp5008"))["peak"]) < 6.5


@pytest.mark.parametrize(("leds", "strings"), [(2, 2), (3, 2), (2, 3)])
def test_the_ballast_keeps_unlike_strings_within_a_seventh_of_their_share(leds, strings):
    keys = shipped("pico_ncp5008") | {"leds": leds, "strings": strings}
    (light,) = boardfile.loads(toml(it=keys)).lights
    refs = [f"R_LED{n + 1}" for n in range(strings)]
    bare = altered(parts(light), refs, [(f"STRING{n + 1}", "GND") for n in range(strings)])
    even, uneven = (circuit.unlike_strings(light, c, 0.02 * strings) for c in (parts(light), bare))
    assert max(even["share"]) < 1 + 1 / 7 < min(uneven["share"])


def test_a_shorted_string_opens_the_fuse_of_a_typical_chip():
    board = drawn("pico_ncp5008")
    assert min(circuit.shorted_string(*board)["amps"]) > 2 * board[1]["F"].value


def test_a_chip_of_the_highest_resistance_can_give_way_first_as_the_manual_says():
    board = drawn("pico_ncp5008")
    got = circuit.shorted_string(*board, sense=5)
    assert min(got["amps"]) < 2 * board[1]["F"].value
    assert min(got["watts"]) > 0.2


@pytest.mark.parametrize(
    ("change", "rule", "fails"),
    [
        ({"r_photo": "18k"}, "photo", lambda *b: max(circuit.photo(*b)["sun"]) > 65e-6),
        ({"r_clock": 220}, "clock-edge", lambda *b: min(circuit.clock_edges(*b)["fall"]) < 10e-9),
        ({"pull_up": "27k"}, "pull-up", lambda *b: not is_dark(circuit.idle(*b, "reset"))),
        ({"clamp": 15}, "clamp", lambda *b: max(circuit.open_string(*b)["l2"]) > 16),
        (
            FOUR | {"clamp_tolerance": 5},
            "clamp",
            lambda *b: max(circuit.open_string(*b)["l2"]) > 16,
        ),
    ],
)
def test_a_wrong_value_in_the_board_file_fails_both_in_ngspice_and_in_check(change, rule, fails):
    keys = shipped("pico_ncp5009") | change
    (light,) = boardfile.loads(toml(it=keys)).lights
    assert fails(light, parts(light))
    assert [finding.rule for finding in errors_and_warnings(it=keys)] == [rule]


def test_the_released_circuit_fails_each_of_these():
    light, circuit_parts = drawn("pico_ncp5009")
    bare = light, circuit.unprotected(light, circuit_parts)
    assert min(circuit.idle(*bare, "unpowered")["cs"]) < LOW
    assert max(circuit.idle(*bare, "reset")["local"]) > HIGH  # A latched level stays lit.
    assert max(circuit.battery_out(*bare)["clock"]) > 3
    assert min(circuit.clock_edges(*bare)["fall"]) < 10e-9
    assert max(circuit.photo(*bare)["sun"]) > 65e-6
    assert max(circuit.open_string(*bare)["l2"]) > 16


def test_a_long_loop_lets_l2_ring_past_16_v_as_the_manual_says():
    board = drawn("pico_ncp5008")
    assert max(circuit.switching_into_the_clamp(*board, 15e-9)["l2"]) < 16
    assert max(circuit.switching_into_the_clamp(*board, 30e-9)["l2"]) > 16


@pytest.mark.parametrize(("r_iref", "stalls"), [(22.1e3, True), (24.3e3, False), (30e3, False)])
def test_check_warns_of_just_the_chips_that_stall_and_knows_their_heat(r_iref, stalls):
    keys = {"vbat": "3.0-4.2", "leds": 2, "r_iref": r_iref, "fuse": "315 mA"}
    keys = shipped("pico_ncp5008") | keys
    (light,) = boardfile.loads(toml(it=keys | {"vbat": 3})).lights
    worst = ncp5008.Stage(
        vbat=3, r_iref=r_iref / 1.05, leds=2, r_sense=5, r_switch=3, r_inductor=1.71
    )
    assert ("stall" in [each.rule for each in errors_and_warnings(it=keys)]) == stalls
    if stalls:
        with pytest.raises(RuntimeError, match="did not measure period"):
            ncp5008.simulate(worst, "B7")
    else:
        heat = ncp_sizing.highest_heat(ncp_sizing.stage(light), 1.24 / r_iref, "B7")
        assert 0.95 < heat / ncp5008.simulate(worst, "B7")["p_chip"] < 1.25
