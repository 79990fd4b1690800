"""`backlight doctor` from the command line: on the bench, and through a real serial link."""

import contextlib
import getpass
import io
import json
import signal
import subprocess
import sys
import time

import pytest
from patient import BenchLink, bursts_us, deployed

from backlight_tools._boards.shipped import shipped_path
from backlight_tools._commands import doctor
from backlight_tools.bench import Emulator
from backlight_tools.boardfile import load
from backlight_tools.cli import main


@pytest.fixture
def visit(monkeypatch, capsys):
    """Runs the command on a deployed bench. Gives the bench, the exit status and the output."""

    def visit(name, *words, mistake=None, typed=""):
        bench = deployed(load(name), mistake)
        monkeypatch.setattr(doctor, "connect", lambda _: contextlib.nullcontext(BenchLink(bench)))
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        status = main(["doctor", str(name), *map(str, words)])
        return bench, status, capsys.readouterr()

    return visit


def test_a_right_board_exits_0_with_progress_apart_from_the_report(visit):
    _, status, said = visit("pico_two_lights")
    assert status == 0 and said.out.endswith("no errors, no warnings\nVerdict: pass\n")
    assert "MicroPython 1.28.0" in said.out and "OVP in standby" in said.out
    assert "probing the control pins" in said.err and "probing" not in said.out


def test_a_mistake_exits_1_and_reads_as_a_finding_of_check(visit):
    _, status, said = visit("pico_ncs29001", mistake=("remove_pull", "stby"))
    first = said.out.splitlines()[0]
    assert status == 1 and first.startswith("error: panel: STBY (GP8) follows")
    assert all(words in first for words in ("expected 10 kΩ", "Likely cause", "Fit", "[pull-up]"))


def test_a_skipped_check_does_not_pass_and_a_wire_that_is_not_there_does(visit, tmp_path):
    _, status, said = visit("pico_ncp5008_local", "--json")
    assert (status, json.loads(said.out)["verdict"]) == (3, "not examined")
    assert visit("pico_ncp5008_local", "--light", "--yes", typed="b\n")[1] == 0
    (path := tmp_path / "b.toml").write_text('[lights.a]\nchip = "NCS29001"\nstby = 8\npwm = 9')
    _, status, said = visit(path, "--json")
    report = json.loads(said.out)
    assert (status, report["verdict"]) == (0, "pass")
    assert [each["rule"] for each in report["findings"]] == ["unseen"]


@pytest.mark.parametrize("board", ["pico_ncp5008", "secret.toml"])
def test_json_gives_a_report_without_a_board_or_its_file(board, tmp_path, capsys):
    assert main(["doctor", board, "--json", "--port", str(tmp_path / "secret")]) == 3
    said = capsys.readouterr()
    report = json.loads(said.out)
    assert (report["verdict"], report["software"]) == ("not examined", None)
    assert "secret" in said.err and "secret" not in said.out


def test_json_has_the_findings_and_nothing_personal(visit, tmp_path):
    path = tmp_path / "my secret product.toml"
    path.write_bytes(shipped_path("pico_ncs29001").read_bytes())
    _, status, said = visit(path, "--json", "--port", "/dev/mine", mistake=("cut", "fbn"))
    report = json.loads(said.out)
    assert status == 1 and [each["rule"] for each in report["findings"]] == ["open"]
    assert report["lights"][0]["stby"] == 8 and report["software"]["micropython"] == "1.28.0"
    for personal in ("secret", str(tmp_path), "/dev/", "thebench", f'"{getpass.getuser()}"'):
        assert personal not in said.out


@pytest.mark.parametrize("typed", ["n\n", "\n", "maybe\n", ""])
def test_light_asks_first_and_names_the_voltage(visit, typed):
    bench, status, said = visit("pico_ncs29001", "--light", typed=typed)
    assert status == 3 and said.out.endswith("Verdict: not examined\n")
    assert "72 V" in said.err and "[y/N]" in said.err and "declined" in said.out
    assert not bursts_us(bench.chip)


def test_questions_can_be_repeated_mistyped_and_left_unanswered(visit):
    _, status, said = visit("pico_ncp5008", "--light", "--yes", "--json", typed="r\nwhat\nb\nn\n")
    report = json.loads(said.out)
    assert said.err.count("brighten in steps") == 2
    assert status == 1 and report["answers"] == {"led": {"levels": "rose", "local": "nothing"}}
    bench, status, said = visit("pico_ncp5008", "--light", "--yes")
    assert status == 3 and "unanswered" in said.out and not bench.chip.light


def test_a_board_file_that_breaks_a_limit_is_not_lit(visit, tmp_path):
    path = tmp_path / "board.toml"
    path.write_text('[lights.led]\nchip = "NCP5008"\ncs = 10\nclock = 11\nleds = 9\nled_vf = 3.4\n')
    bench, status, said = visit(path, "--light", "--yes")
    assert status == 1 and "Put the errors above right" in said.out and not bursts_us(bench.chip)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["pico_ncs29001", "--plot", "a.png"], "Add --light"),
        (["pico_ncp5008", "--light", "--plot", "a.png"], "needs an NCS29001"),
        (["pico_ncs29001", "--light", "--plot", "a.jpg"], ".png or .svg"),
        (["pico_ncs29001", "--light", "--plot", "old.png"], "old.png exists"),
        (["pico_ncs29001", "--port", "absent"], "no board found"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_bytes(b"mine")
    assert main(["doctor", "--port", "absent", *words]) == 3
    assert message in capsys.readouterr().err


@pytest.fixture(params=["interpreter", pytest.param("emulator", marks=pytest.mark.slow)])
def pico(request):
    """A deployed pico_ncs29001 that runs real MicroPython."""
    if request.param == "interpreter":
        return request.getfixturevalue("real_interpreter")("pico_ncs29001")
    return Emulator(request.getfixturevalue("image"), "pico_ncs29001")


def over_serial(pico, capsys, *words):
    with pico.pty() as port:
        status = main(["doctor", "pico_ncs29001", "--port", port, "--json", *words])
    return status, json.loads(capsys.readouterr().out)


def test_a_miswired_board_through_a_serial_link(pico, capsys):
    pico.chip.vary(guard_ms=0)
    pico.wires.swap("stby", "pwm")
    pico.sleep(100)
    assert pico.chip.light > 1
    status, report = over_serial(pico, capsys)
    assert status == 1 and [each["rule"] for each in report["findings"]] == ["swapped"]
    assert pico.wires.levels[8:10] == [1, 1] and pico.chip.state == "standby"


@pytest.mark.slow
def test_a_right_board_is_lit_and_measured_through_a_serial_link(pico, capsys, tmp_path):
    pico.chip.vary(v_out=69, soft_start_ms=34)
    status, report = over_serial(pico, capsys, "--light", "--yes", "--plot", f"{tmp_path}/run.svg")
    measured = {each["name"]: each["value"] for each in report["measurements"]}
    assert (status, report["findings"]) == (0, [])
    truth = {"soft_start": 0.034, "second_start": 0.034, "ovp_lit": 69 / 72, "fbn_lit": 0.8}
    assert {name: measured[name] for name in truth} == pytest.approx(truth, rel=0.1)
    assert "up after" in (tmp_path / "run.svg").read_text(encoding="utf-8")
    assert pico.chip.state == "standby" and not pico.breaches


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"], ids=["ctrl-c", "pulled cable"])
def test_losing_the_pc_in_a_lit_run_ends_dark(pico, how):
    """A PC that is killed leaves the board as a cable does that is pulled from a powered one."""
    levels = []
    with pico.pty() as port:
        words = ["doctor", "pico_ncs29001", "--port", port, "--light", "--yes"]
        pc = subprocess.Popen([sys.executable, "-m", "backlight_tools", *words])

        def on_pwm(_):
            if pico.chip.state == "running" and not levels:
                levels.append(0)
                pico.wires.listen("stby", levels.append)
                pc.send_signal(getattr(signal, how))
                pc.wait()

        pico.wires.listen("pwm", on_pwm)
        assert pc.wait(600) == {"SIGINT": 130, "SIGKILL": -9}[how]
        deadline = time.monotonic() + 300
        while levels == [0] and time.monotonic() < deadline:
            time.sleep(0.05)
    assert levels == [0, 1] and pico.chip.state == "standby" and not pico.breaches
