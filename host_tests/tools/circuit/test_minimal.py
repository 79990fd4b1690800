"""pico_ncp5008_minimal, and other circuits on the Pico's own rail."""

import pytest
from board_files import errors_and_warnings, shipped, toml
from spice import ncp5008
from spice import ncp_circuit as circuit
from spice.ngspice import MISSING

from backlight_tools import boardfile
from backlight_tools._circuit import ncp_sizing
from backlight_tools._circuit.parts_list import parts
from backlight_tools.bench import Bench
from backlight_tools.errors import UserError

NAME = "pico_ncp5008_minimal"
KEYS = shipped(NAME)
(LIGHT,) = boardfile.load(NAME).lights
PARTS = parts(LIGHT)
in_ngspice = pytest.mark.skipif(MISSING is not None, reason=MISSING or "")


def test_it_has_ten_parts_and_keeps_the_clamp():
    assert len(PARTS.keys() - {"Pico", "LED"}) == 10
    assert "D_CLAMP1" in PARTS and PARTS["U1"].pins["Vbat"] == "3V3"


@in_ngspice
def test_it_is_dark_in_reset_and_while_the_rail_rises():
    got = circuit.on_the_picos_rail(LIGHT, PARTS)
    assert min(got["cs"]) > 0.7 and max(got["local"]) < 0.3


@in_ngspice
def test_the_pico_drives_each_pin_both_ways():
    low, high = (circuit.on_the_picos_rail(LIGHT, PARTS, cs=n, clock=n, local=n) for n in (0, 1))
    assert max(map(max, low.values())) < 0.3 and min(map(min, high.values())) > 0.7


@in_ngspice
def test_an_open_string_keeps_l2_under_16_v_even_on_a_loose_layout():
    assert max(circuit.switching_into_the_clamp(LIGHT, PARTS, 25e-9)["l2"]) < 16


@in_ngspice
def test_it_suits_leds_of_20_ma_and_takes_under_100_ma_from_the_rail():
    got = ncp5008.simulate(ncp5008.Stage(vbat=3.3, r_iref=LIGHT.r_iref, leds=3), "B7")
    assert 0.017 < got["i_led"] < 0.021
    assert got["i_bat"] < ncp_sizing.top_current(LIGHT) < 0.1


def test_a_remembered_level_is_dark_in_a_reset_on_the_bench():
    bench = Bench(NAME)
    chip = bench.chips["led"]
    bench.run("led.level(5)")
    assert chip.light > 0.5
    bench.run("from machine import Pin\nfor n in (12, 11, 10): Pin(n, Pin.IN, Pin.PULL_DOWN)")
    bench.sleep(5)
    assert (chip.level, chip.light) == (5, 0)


def test_lights_that_together_overload_the_rail_are_warned_of():
    strong = KEYS | {"r_iref": "24k"}
    other = strong | {"cs": 8, "clock": 9, "local": 13}
    assert "rail" not in [each.rule for each in errors_and_warnings(a=strong)]
    assert "rail" in [each.rule for each in errors_and_warnings(a=strong, b=other)]


def test_without_the_pin_for_local_check_says_what_stays_lit():
    (found,) = errors_and_warnings(it=KEYS | {"local": None})
    assert "stays lit" in found.problem


@pytest.mark.parametrize("change", [{"vbat": 3.6}, {"level_shifter": True}])
def test_a_shared_rail_has_no_other_supply(change):
    with pytest.raises(UserError, match=f"{next(iter(change))}: with shared_rail"):
        boardfile.loads(toml(it=KEYS | change))
