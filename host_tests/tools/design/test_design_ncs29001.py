"""`backlight design ncs29001`. Expected values are the datasheet's equations, worked separately."""

import json
import math
import subprocess
import sys

import pytest

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools._design import ncs_loop
from backlight_tools.cli import main

EXAMPLE = "--vin 24 --vout 72 --iout 100mA --fsw 200k"
# Made-up constants, to exercise the equations that need them.
FULL = (
    f"{EXAMPLE} --inductor 68uH --cout 2.2u --esr 0.5 --leds 24 --led-resistance 2 --gi 4 "
    "--iramp 10uA/us --ioff 5uA --rea 10M --gm 100uS --cbw 470p"
)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words):
        status = main(["design", "ncs29001", *words.split()])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def design(run):
    def design(words):
        status, out, err = run(f"{words} --json")
        assert status == 0, err
        return json.loads(out)

    return design


def test_the_example(design):
    got = design(f"{EXAMPLE} --inductor 68uH")
    expected = {
        "r_t": 63_750,  # 13750 / 200 - 5 kΩ
        "l_max": 133.33e-6,  # 48 / 9 / 40000
        "duty": 0.47610,  # √130.56 / 24
        "i_peak": 0.84017,  # √(9.6 / 13.6)
        "i_limit": 2.1004,
        "r_cs": 0.23805,
        "m_ramp": 84_017,
        "r_fbn": 8,
        "c_out_min": 2.1165e-6,  # 0.1 × (1 - 0.23805) / (0.18 × 200000)
        "r_1": 480,
        "f_rhpz": 133_717,
        "v_out_trip": 86.4,
        "v_out_short": 5.4,
    }
    assert {key: got[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_the_equations_that_need_constants(design):
    got = design(FULL)
    ramp = 5e-6 + 0.47610 * 10 / 200e3
    r_cs = (0.5 - 8401.7 * ramp) / (2.1004 + ramp)
    v_c = 24 * 0.47610 * r_cs * 4 / (68e-6 * 200e3)
    r_eq = 56 * 480 / (56 + 480)
    c_comp = 0.7 * 4e-6 * 0.03 / (v_c + 0.9)
    r_comp = (0.5 + r_eq) * 2.2e-6 / c_comp
    expected = {
        "r_sc": 8401.7,
        "i_ramp_peak": ramp,
        "r_cs_adjusted": r_cs,
        "ripple": 0.1 * (1 - 0.23805) / (2.2e-6 * 200e3) + 0.05,
        "ripple_esr": 0.42008,
        "v_c": v_c,
        "v_comp": v_c + 0.9,
        "c_comp": c_comp,
        "c_comp_max": c_comp / 0.7,
        "g_c": 2 * 0.1 / v_c,  # Equation 20 is a square law.
        "r_ac": 56,
        "r_eq": r_eq,
        "h_0": math.sqrt(2 * 0.1 * 68e-6 * 200e3 / 48) / (r_cs * 4) * r_eq,
        "f_p": 1 / (math.tau * (0.5 + r_eq) * 2.2e-6),
        "f_z": 1 / (math.tau * (0.5 + r_eq) * 2.2e-6),
        "f_z_esr": 144_686,
        "r_comp": r_comp,
        "f_p1": 1 / (math.tau * 10e6 * c_comp),
        "f_p2": 1 / (math.tau * r_comp * 470e-12),
    }
    assert {key: got[key] for key in expected} == pytest.approx(expected, rel=2e-4)
    assert got["left_out"] == {}


def test_with_the_zero_on_the_pole_the_loop_is_an_integrator(design):
    got = design(FULL)
    unity = 100e-6 * got["h_0"] * 8 / 56 / (math.tau * got["c_comp"])
    assert got["f_cross"] == pytest.approx(unity, rel=0.02)
    assert got["phase_margin"] == pytest.approx(90, abs=3)


def test_the_esr_zero_leads_and_the_right_half_plane_zero_lags():
    corners = {"f_p": 1e12, "f_z_esr": 1e3, "f_rhpz": 1e12}
    assert ncs_loop.power_stage(corners, 1e3) == pytest.approx((3.01, 45), abs=0.01)
    corners |= {"f_z_esr": 1e12, "f_rhpz": 1e3}
    assert ncs_loop.power_stage(corners, 1e3) == pytest.approx((3.01, -45), abs=0.01)


def test_a_thin_phase_margin_is_warned_of(design):
    assert "below 45°" in design(f"{FULL} --cbw 100n --gm 5mS")["warnings"][0]


def test_no_constant_is_invented(design):
    got = design(EXAMPLE)
    for key, option in (("r_sc", "--iramp"), ("c_comp", "--gi"), ("f_p1", "--rea")):
        assert key not in got
        assert option in got["left_out"][key]


def test_standard_parts_and_what_they_give(design):
    got = design(f"{EXAMPLE} --series E24")["standard"]
    assert (got["r_t"], got["r_fbn"], got["c_out"]) == pytest.approx((62e3, 8.2, 2.2e-6))
    assert got["fsw"] == pytest.approx(13750e3 / 67)
    assert got["i_out"] == pytest.approx(0.8 / 8.2)
    assert got["i_peak"] == pytest.approx(math.sqrt(2 * 0.8 / 8.2 * 48 / (68e-6 * 13750e3 / 67)))
    assert 2 <= got["i_limit"] / got["i_peak"] <= 2.5


@pytest.mark.parametrize("fsw", ["100k", "500k"])
@pytest.mark.parametrize("series", ["E12", "E96"])
def test_rounding_never_leaves_the_frequency_range(design, fsw, series):
    assert 100e3 <= design(f"{EXAMPLE} --fsw {fsw} --series {series}")["standard"]["fsw"] <= 500e3


def test_an_fbp_divider_from_vref(design):
    got = design(f"{EXAMPLE} --vfbp 2.5")
    assert got["r_fbp_top"] == pytest.approx(got["r_fbp_bottom"])
    assert got["r_fbn"] == pytest.approx(25)
    assert got["fbn_divider"] == 2  # Over-current, at 3.75 V, is beyond the ADC.
    assert "r_fbp_top" not in design(EXAMPLE)


def test_the_table_shows_exact_beside_standard(run):
    status, out, _ = run(EXAMPLE)
    assert status == 0
    assert "r_t 63.75 kΩ 63.4 kΩ" in " ".join(out.split())
    assert "r_sc: give --iramp" in out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--vin 12", "is 6, outside the datasheet's 1 to 5"),
        ("--vin 8 --vout 40", "8.5 V to 80 V"),
        ("--vout 49", "50 V to 240 V"),
        ("--vin 60 --vout 241", "50 V to 240 V"),
        ("--vin 80", "only steps up"),
        ("--fsw 500.1k", "500.1 kHz, outside the datasheet's 100 kHz to 500 kHz"),
        ("--vcc 24", "8.5 V to 18 V"),
        ("--vfbp 3.1", "500 mV to 3 V"),
        ("--inductor 150u", "limit of 133.3 µH"),
        ("--inductor 123u --fsw 215k --series E12", "with standard R_T"),
        ("--esr 5", "not below the 180 mV"),
        ("--cout 1u --ripple 0.1", "above --ripple 100 mV"),
        ("--gi 4 --ccomp 1u", "equation 18"),
        ("--ccomp 4.7u", "the watch can wait"),
        ("--iramp 10 --ioff 1mA", "500 mV"),
        ("--iramp 1e6 --ioff 0", "equation 8"),
        ("--vovp 0.15", "75 mV"),
        ("--limit-factor 3", "2 to 2.5"),
        ("--led-resistance 2", "--leds"),
        ("--iout 100", '"100 mA"'),
        ("--iout 0", "--iout"),
        ("--iout nan", "--iout"),
        ("--vin 24A", "wrong unit"),
        ("--iramp 10/0", "--iramp"),
    ],
)
def test_a_refusal_names_the_limit_and_writes_nothing(run, tmp_path, words, said):
    status, out, err = run(f"{EXAMPLE} {words} --board b.toml")
    assert (status, out) == (1, "")
    assert said in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "words", [EXAMPLE, FULL, f"{EXAMPLE} --vfbp 3", "--vin 80 --vout 240 --iout 0.2 --fsw 500k"]
)
def test_the_board_file_is_the_design_and_is_clean(design, words):
    loop = "" if words == FULL else "--ccomp 220n"
    got = design(f"{words} {loop} --board b.toml")["standard"]
    board = boardfile.load("b.toml")
    assert findings(board) == []
    (light,) = board.lights
    for key in ("v_out", "i_out", "fsw", "inductor", "c_out", "v_fbp", "r_adc", "fbn_divider"):
        assert getattr(light, key) == pytest.approx(got[key], rel=1e-5)
    assert light.normal_ovp == pytest.approx(1.0, rel=0.01)


@pytest.mark.parametrize(
    ("words", "c_comp", "on_time"),
    [
        ("--gi 4 --soft-start 150ms", 220e-9, 220e-9 * (0.9 + 4 * 0.2) / 4e-6),
        ("--ccomp 100n", 100e-9, 100e-9 * 5 / 4e-6 / 1.5),  # COMP may have to reach 5 V.
        ("--gi 4 --soft-start 10ms", 15e-9, 0.03),  # The datasheet's fixed number of cycles
        ("", None, 0.03),
    ],
)
def test_the_board_file_tells_the_watch_how_long_the_start_takes(design, words, c_comp, on_time):
    design(f"{EXAMPLE} {words} --board b.toml")
    (light,) = boardfile.load("b.toml").lights
    assert light.c_comp == (c_comp and pytest.approx(c_comp))
    assert light.limits["soft_start_ms"] == pytest.approx(1.5e3 * on_time, rel=0.06)


def test_a_small_string_gets_light_dividers_and_a_capacitor_that_holds_it_up(design):
    got = design("--vin 12 --vout 50 --iout 5mA --ccomp 220n")
    ohms = (got["standard"]["r_ovp_top"] + got["standard"]["r_ovp_bottom"]) / 2
    assert 50 / ohms <= 0.01 * 5e-3
    assert ohms * got["standard"]["c_out"] >= 0.5
    assert got["warnings"] == []


@pytest.mark.parametrize("option", ["--board", "--bode"])
def test_a_file_is_replaced_only_with_force(run, tmp_path, option):
    mine = tmp_path / "mine.svg"
    mine.write_text("mine")
    status, _, err = run(f"{EXAMPLE} {option} mine.svg")
    assert (status, mine.read_text()) == (1, "mine")
    assert "--force" in err
    assert run(f"{EXAMPLE} {option} mine.svg --force")[0] == 0
    assert "NCS29001" in mine.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--board b.toml --bode b.pdf", ".png or .svg"),
        ("--board nowhere/b.toml", "no folder"),
        ("--board . --force", "is a folder"),
        ("--board b.svg --bode ./b.svg", "both name"),
    ],
)
def test_a_bad_file_name_is_refused_before_anything_is_written(run, tmp_path, words, said):
    status, _, err = run(f"{EXAMPLE} {words}")
    assert status == 1
    assert said in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "said"), [(EXAMPLE, "relative to its DC gain"), (FULL, "phase margin")]
)
def test_the_bode_plot_draws_what_is_known(run, tmp_path, words, said):
    assert run(f"{words} --bode loop.svg")[0] == 0
    assert said in (tmp_path / "loop.svg").read_text(encoding="utf-8")


def test_plotting_loads_only_for_a_picture():
    code = f"""
import sys
from backlight_tools.cli import main
assert main("design ncs29001 {EXAMPLE}".split()) == main(["check", "pico_ncs29001"]) == 0
sys.exit(sorted({{"matplotlib", "schemdraw"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("vin", "vout", "said", "supplies"),
    [
        (24, 192, "Give --vin 50 V to 80 V, or from 38.4 V with a warning", (38.4, 50, 80)),
        (12, 72, "Give --vin 14.4 V to 24 V, or lower --vout to 60 V", (14.4, 24)),
    ],
)
def test_too_large_a_step_names_the_supplies_that_work(capsys, vin, vout, said, supplies):
    def status(volts):
        return main(f"design ncs29001 --vin {volts} --vout {vout} --iout 100mA".split())

    assert status(vin) == 1
    assert said in capsys.readouterr().err
    assert [status(volts) for volts in supplies] == [0] * len(supplies)


def test_a_large_output_capacitor_gets_a_bleeder(capsys):
    def designed(more):
        assert main(f"design ncs29001 --vin 80 --vout 240 --iout 0.5 --json {more}".split()) == 0
        return json.loads(capsys.readouterr().out)["standard"]

    got = designed("--cout 47u")
    assert 4.5 < got["t_discharge"] <= 5
    assert got["r_bleed"] * 47e-6 * math.log(288 / 60) < 5
    assert "r_bleed" not in designed("--vin 24 --vout 72")
