"""`backlight sim`, as a user types at it."""

import itertools
import re
import signal
import struct
import subprocess
import sys

import pytest
from PIL import Image
from terminal import mpremote

from backlight_tools import boardfile
from backlight_tools.bench import NcsModel
from backlight_tools.cli import main


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ("pico_ncp5008", "[led, NCP5008 model] level B2, inductor peak 77 mA"),
        ("pico_ncp5009", "NCP5009 model] level B2"),
        ("pico_ncp5008_local", "LOCAL, duty 31.5 %"),
        ("pico_ncp5008_stepless", "alternating shutdown and B1, LED current about 18.9 %"),
        ("pico_ncs29001", "running, duty 19.5 % at 200 Hz, output 7"),
        ("pico_two_lights", "[keypad, NCP5008 model] dark"),
    ],
)
def test_brightness_40_on_each_shipped_board(sim, board, words):
    assert words in sim(board, "-c", "brightness(40)") and board in boardfile.shipped()


def test_a_lit_panel_is_reported_at_its_rating_but_for_the_droop_between_pulses(sim):
    said = sim("pico_ncs29001", "-c", "brightness(40)", "-c", "status()")
    assert float(re.search(r"output ([\d.]+) V, 100 mA", said)[1]) == pytest.approx(72, rel=0.01)
    assert float(re.search(r"fbn +([\d.]+) V", said)[1]) == pytest.approx(0.8, rel=0.05)


def test_the_report_is_the_models_and_not_the_drivers(sim):
    said = sim("pico_ncp5008", "-c", "level(5); Pin(10).off(); Pin(10).on(); level()")
    assert said.splitlines() == ["5", "[led, NCP5008 model] dark"]


def test_a_breach_is_shown_and_fails_the_run(sim):
    assert "[datasheet breach] panel" in sim("pico_ncs29001", "-c", "Pin(8).off()", status=1)


def test_status_and_commands_are_for_people(sim):
    said = sim("pico_two_lights", "-c", "brightness(40)", "-c", "status()", "-c", "commands()")
    for line in (
        "brightness    40 %",
        "fbp           0.8 V",
        "fault         none",
        "watched       yes",
    ):
        assert said.count(line) == 1
    assert all(word in said for word in ("fade(percent", "clear()", "keypad", "inject(fault"))
    assert "level(n)" not in said and "{" not in said


def test_the_prompt_survives_mistakes_and_takes_blocks(sim):
    typed = "brightnes(4)\nlevel(9)\n)\nfor n in (1, 6):\n    level(n)\n"
    said = sim("pico_ncp5008", typed=typed, status=1)
    assert all(word in said for word in ("NameError", "0 to 7", "SyntaxError", "level B6"))


def test_ctrl_c_ends_a_wait_and_the_board_runs_on(sim, mocker):
    edges = itertools.count()
    catch_up = NcsModel._catch_up

    def press_once(model):
        if next(edges) == 500:
            signal.raise_signal(signal.SIGINT)
        catch_up(model)

    mocker.patch.object(NcsModel, "_catch_up", press_once)
    said = sim("pico_ncs29001", typed="pulse(low=50); wait()\non()\n", status=1)
    assert "KeyboardInterrupt" in said and "running, duty 95.0 %" in said and "breach" not in said


def test_faults_are_injected_and_repaired_at_the_prompt(sim):
    typed = "on()\ninject('shorted_leds', leds=6)\nsoft_reset()\nfault()\nrepair(); clear(); on()\n"
    said = sim("pico_ncs29001", typed=typed)
    assert "'shorted_leds'" in said and "running, duty 95.0 %" in said.splitlines()[-2]
    assert "no such fault" in sim("pico_ncs29001", "-c", "inject('fire')", status=1)
    assert "no NCS29001" in sim("pico_ncp5008", "-c", "inject('heat')", status=1)


def test_ambient_light_dims_an_ncp5009(sim):
    assert "inductor peak 147 mA" in sim("pico_ncp5009", "-c", "level(7); ambient(500)")


@pytest.mark.parametrize(
    "chip",
    [
        ["ncs29001", "--vin", "24", "--vout", "72", "--iout", "100mA", "--fsw", "200k"],
        ["ncs29001", "--vin", "80", "--vout", "240", "--iout", "200mA", "--fsw", "150k"],
    ],
)
def test_a_designed_board_runs(sim, tmp_path, chip):
    assert main(["design", *chip, "--board", str(tmp_path / "b.toml")]) == 0
    assert "running, duty 95.0 %" in sim(tmp_path / "b.toml", "-c", "on()")


def test_a_plot_marks_the_fault_and_a_vcd_is_written(sim, tmp_path):
    svg, png, vcd = tmp_path / "a.svg", tmp_path / "a.png", tmp_path / "a.vcd"
    run = ("pico_two_lights", "--settle", "100", "-c", "on()", "-c", "inject('open_led')")
    sim(*run, "--plot", svg, "--vcd", vcd)
    assert all(word in svg.read_text() for word in ("standby: no_feedback", "panel.stby", "FBN"))
    assert "panel_pwm" in vcd.read_text()
    sim(*run, "--plot", png, "--window", "140:180")
    assert Image.open(png).width > 900
    assert "--plot writes" in sim(*run, "--plot", tmp_path / "a.txt", status=1)
    assert "no folder" in sim(*run, "--plot", tmp_path / "no" / "a.png", status=1)


def test_sim_and_help_load_no_plotting_or_emulator():
    code = (
        "import sys; from backlight_tools.cli import main\n"
        "main(['sim', 'pico_ncp5008', '-c', 'on()'])\n"
        "assert not {'matplotlib', 'schemdraw', 'rp2040py', 'mpremote'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def uf2(payload=b"MicroPython v1.28.0", family=0xE48BFF56, count=1):
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, count, family)
    return header + payload.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (None, "no such file"),
        (b"<html>", "not a UF2 file"),
        (uf2()[:300], "damaged"),
        (uf2(count=9), "cut short"),
        (uf2(family=0xE48BFF59), "another chip"),
        (uf2(b"blink"), "not a MicroPython image"),
        (uf2(b"MicroPython v1.25.0"), "older than 1.26"),
    ],
    ids=range(7),
)
def test_a_missing_or_wrong_image(sim, tmp_path, data, words):
    if data:
        (tmp_path / "a.uf2").write_bytes(data)
    assert words in sim("pico_ncp5008", "--firmware", tmp_path / "a.uf2", status=1)


def test_a_version_that_cannot_be_downloaded(sim, mocker):
    pytest.importorskip("rp2040py", reason="the emulator extra is not installed")
    retrieve = mocker.patch("rp2040py.utils.firmware_retrieve.retrieve", return_value=None)
    assert "could not download" in sim("pico_ncp5008", "--firmware", "v1.28.0", status=1)
    assert retrieve.call_args.args[1] == "1.28.0"


def test_the_same_prompt_on_the_emulated_board(sim, image):
    said = sim(
        "pico_ncs29001",
        "--firmware",
        image,
        "--settle",
        "250",
        typed="brightness(40)\ninject('heat')\nfault()\nlevel(1)\n",
        status=1,
    )
    assert all(word in said for word in ("running, duty 19.5 %", "'stopped'", "NameError"))


def test_the_pty_serves_real_mpremote(image):
    command = [
        sys.executable,
        "-m",
        "backlight_tools",
        "sim",
        "pico_ncp5008",
        "--firmware",
        image,
        "--pty",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as served:
        try:
            port = served.stdout.readline().split()[-1]
            assert "level         5" in mpremote(port, "exec", "level(5); status()")
            assert any("level B5" in line for line in served.stdout)
        finally:
            served.terminate()
            served.wait(30)
    assert served.returncode == 0
