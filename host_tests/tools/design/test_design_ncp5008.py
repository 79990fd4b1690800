"""`backlight design ncp5008` and `ncp5009`. test_spice.py holds the estimate against ngspice."""

import json

import pytest

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools.cli import main

EXAMPLE = "--vbat 3.0-4.2 --leds 4 --iled 20mA"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, chip="ncp5008"):
        status = main(["design", chip, *words.split()])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def design(run):
    def design(words, chip="ncp5008"):
        status, out, err = run(f"{words} --json", chip)
        assert status == 0, err
        return json.loads(out)

    return design


def test_each_peak_is_table_1(design):
    got = design(EXAMPLE)
    unit = 1.24 / got["r_iref"] * 746
    peaks = [level["i_peak"] / unit for level in got["levels"].values()]
    assert peaks == pytest.approx([1, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5])


def test_the_wanted_current_is_met_at_mid_battery(design):
    got = design(EXAMPLE)
    assert got["levels"]["B7"]["i_led"] == pytest.approx(0.02, rel=1e-4)
    assert got["i_led_min"] < 0.02 < got["i_led_max"]
    assert got["r_iref"] == pytest.approx(design("--vbat 3.6 --leds 4 --iled 20mA")["r_iref"])
    assert got["standard"]["r_iref"] in (37_400, 38_300)


def test_power_balances(design):
    got = design("--vbat 3.6 --leds 4 --iled 20mA")
    taken, given = 3.6 * got["i_bat"], 0.02 * 4 * 3.4
    assert given + 0.9 * got["p_chip_typical"] < taken < given / 0.7


def test_margins_are_to_the_datasheets_limits(design):
    got = design(EXAMPLE)
    assert got["v_out"] + got["v_out_margin"] == pytest.approx(15)
    assert got["p_chip"] + got["p_margin"] == pytest.approx(0.2)
    assert got["i_led_max"] + got["i_led_margin"] == pytest.approx(0.075)
    assert got["t_junction"] == pytest.approx(85 + 200 * got["p_chip"])
    # The comparator's 60 ns adds less than Vbat / L × 60 ns to the set peak.
    assert 0 < 0.4 - got["i_peak_margin"] - got["i_peak"] < 4.2 / 22e-6 * 60e-9
    cool = design(f"{EXAMPLE} --ambient 25C")
    assert cool["p_chip"] + cool["p_margin"] == pytest.approx(0.5)


@pytest.mark.parametrize("written", ["3..4.2", "3V-4V2", "4.2:3.0", "3000mV-4.2V"])
def test_ways_to_write_a_range(design, written):
    assert design(f"{EXAMPLE} --vbat {written}") == design(EXAMPLE)


def test_photo_current_is_taken_from_iref(design):
    got = design(f"{EXAMPLE} --photo 20uA", "ncp5009")
    assert got["lux_dark"] == pytest.approx(1000 * got["i_ref"] / 20e-6)
    assert 0 < got["i_led_1000lx"] < 0.01
    dark = design(f"{EXAMPLE} --leds 3 --photo 60uA", "NCP5009")
    assert dark["i_led_1000lx"] == 0
    assert "goes out" in dark["warnings"][0]


def test_the_table_calls_the_led_current_an_estimate(run):
    status, out, _ = run(EXAMPLE)
    assert status == 0
    assert "our estimate" in out
    assert all(f"\n  B{n} " in out for n in range(1, 8))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--vbat 2.6-4", "2.7 V to 6 V"),
        ("--vbat 3-6.1", "2.7 V to 6 V"),
        ("--leds 5", "17 V, above the chip's 15 V"),
        ("--leds 1", "only steps up"),
        ("--iled 76mA", "75 mA"),
        ("--iled 50mA", "65 µA"),
        ("--iled 100uA", "2.5 µA"),
        ("--local", "leave out --local"),
        ("--led-vf 3.74", "above the limit of 15 V"),
        ("--inductor 1u --iled 28mA", "400 mA"),
        ("--inductor-resistance 30", "resistance"),
        ("--iled 26.3mA --inductor-resistance 3", "200 mW"),
        ("--inductor 0.1u --inductor-resistance 100", "resistance"),
        ("--ambient 90", "85 °C"),
        ("--vbat 3-4-5", "3.0-4.2"),
        ("--leds 2.5", "whole"),
        ("--vbat 5.8 --board b.toml", "level shifter"),
    ],
)
def test_a_refusal_names_the_limit(run, tmp_path, words, said):
    status, out, err = run(f"{EXAMPLE} {words}")
    assert (status, out) == (1, "")
    assert said in err
    assert not list(tmp_path.iterdir())


def test_only_a_battery_beyond_the_level_shifter_is_warned_of(design):
    assert design("--vbat 2.7-5.5 --leds 3 --iled 15mA")["warnings"] == []
    (high,) = design("--vbat 2.7-6 --leds 3 --iled 15mA")["warnings"]
    assert "5.5 V or less" in high


def test_four_white_leds_get_a_warning_that_three_are_safe(design):
    (warning,) = design(EXAMPLE)["warnings"]
    assert "absolute maximum of 16 V" in warning and "3 LEDs are safe" in warning


def test_parallel_strings_each_get_the_wanted_current(design):
    one = design(f"{EXAMPLE} --leds 2")
    two = design(f"{EXAMPLE} --leds 2 --strings 2 --board b.toml")
    assert two["i_led"] == pytest.approx(0.02) and "r_ballast" not in one
    assert two["i_load"] == pytest.approx(0.075 - two["i_led_margin"])
    assert two["i_load"] == pytest.approx(2 * two["i_led_max"])
    assert two["v_out"] - one["v_out"] == pytest.approx(
        two["i_led_max"] * two["r_ballast"], rel=0.1
    )
    assert 1.5 * two["i_led_max"] < two["i_led_one_open"] < 2 * two["i_led_max"]
    (light,) = boardfile.load("b.toml").lights
    assert (light.strings, light.r_ballast) == (2, two["r_ballast"])


def test_the_chips_75_ma_is_for_all_strings_together(capsys):
    assert main(["design", "ncp5008", *f"{EXAMPLE} --leds 2 --strings 4".split()]) == 1
    assert "--iled × --strings is 80 mA" in capsys.readouterr().err


@pytest.mark.parametrize(("leds", "clamp"), [(3, 13), (4, 14.3)])
def test_the_clamp_is_above_the_string(design, leds, clamp):
    got = design(f"{EXAMPLE} --leds {leds}")
    assert got["v_out"] < 0.98 * got["clamp"] == 0.98 * clamp


@pytest.mark.parametrize(
    ("chip", "words", "pins"),
    [
        ("ncp5008", f"{EXAMPLE} --leds 3", 3),
        ("ncp5009", f"{EXAMPLE} --leds 3 --photo 20u", 3),
        ("ncp5008", f"{EXAMPLE} --leds 2 --strings 2", 3),
        ("ncp5008", f"{EXAMPLE} --iled 5mA --local", 1),
    ],
)
def test_the_board_file_is_the_design_and_is_clean(design, chip, words, pins):
    got = design(f"{words} --board b.toml", chip)["standard"]
    board = boardfile.load("b.toml")
    assert findings(board) == []
    (light,) = board.lights
    assert (light.chip, light.r_iref, len(light.pins)) == (chip.upper(), got["r_iref"], pins)
