"""Circuits that stall, cannot be built, or fail at one end of their battery's range."""

import pytest
from board_files import errors_and_warnings as found
from board_files import shipped, toml

from backlight_tools import boardfile
from backlight_tools.bench import Bench
from backlight_tools.cli import main
from backlight_tools.errors import UserError

NCP, NCS = shipped("pico_ncp5008"), shipped("pico_ncs29001")
BARE = {"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words):
        assert main(words.split()) == 0
        return " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize("text", ["3.0-4.2", "3 V to 4.2 V", "4V2..3V", "3–4.2V", [3, "4.2 V"]])
def test_a_battery_is_a_range_as_people_write_it(text):
    (light,) = boardfile.loads(toml(it=NCP | {"vbat": text})).lights
    assert light.batteries == (3, 4.2)


@pytest.mark.parametrize("text", ["3-4-5", [], "3-", "3-400"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(UserError, match="vbat"):
        boardfile.loads(toml(it=NCP | {"vbat": text}))


def test_a_design_keeps_its_range_so_check_sees_a_full_cell_light_the_leds(run, tmp_path):
    run("design ncp5008 --vbat 3.0-4.2 --leds 3 --iled 20mA --board b.toml")
    text = (tmp_path / "b.toml").read_text().replace("leds = 3", "leds = 2").replace("3.4 V", "2 V")
    (tmp_path / "b.toml").write_text(text)
    assert main(["check", "b.toml"]) == 1


def test_what_holds_at_both_ends_is_said_once():
    assert len(found(it=NCP | {"vbat": "3.4-4.2", "r_clock": 220})) == 1


@pytest.mark.parametrize(
    "words", ["--leds 2 --strings 2 --iled 29mA", "--leds 3 --iled 23mA --inductor-resistance 6"]
)
def test_design_and_check_both_warn_of_a_stall(run, words):
    assert "stay on" in run(f"design ncp5008 --vbat 3.0-4.2 {words} --board b.toml")
    assert "[stall]" in run("check b.toml")


def test_a_design_without_c_comp_cannot_be_built_and_both_say_so(run):
    design = "design ncs29001 --vin 36 --vout 108 --iout 120mA --board k.toml"
    for said in (run(design), run("check k.toml --bom k.csv")):
        assert "cannot be built without a value for r_comp, c_comp, c_bw" in said


@pytest.mark.parametrize("keys", [BARE, NCS | {"fsw": None}, NCS], ids=["bare", "no fsw", "fsw"])
def test_r_t_is_held_to_the_chips_range_whatever_fsw_says(keys):
    rules = [each.rule for each in found(it=keys | {"r_t": "10k"}) if each.is_error]
    assert "switching-rate" in rules


@pytest.mark.parametrize("keys", [BARE, NCS, NCS | {"c_bw": None}])
def test_a_tiny_c_comp_is_named_and_the_bench_still_runs(keys):
    keys = keys | {"c_comp": "10p"}
    assert any(each.problem.startswith("c_comp is 10 pF") for each in found(it=keys))
    bench = Bench(boardfile.loads(toml(it=keys)))
    bench.run("it.brightness(50)")
    bench.sleep(200)
    assert bench.chips["it"].state == "running"


@pytest.mark.parametrize("chip", ["ncp5008", "ncp5009", "ncs29001"])
def test_the_example_in_designs_help_gets_no_warning(run, capsys, chip):
    with pytest.raises(SystemExit):
        main(["design", chip, "--help"])
    example = capsys.readouterr().out.rpartition("backlight design")[2]
    assert "warning" not in run(f"design {example}")
