"""`doctor` on a board that is lit or has a program, through a real serial link."""

import json
from pathlib import Path

import pytest
from board_files import toml
from deploying import deploy, doctor
from patient import bursts_us

from backlight_tools._boards.shipped import shipped_path

WATCHDOG = b"""import machine, time
dog = machine.WDT(timeout=500)
while True: dog.feed(); time.sleep_ms(20)
"""


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def visit(capsys):
    def visit(pico, name, *words):
        capsys.readouterr()
        status = doctor(pico, name, "--json", *words)
        report = json.loads(capsys.readouterr().out)
        return status, report["verdict"], [each["rule"] for each in report["findings"]]

    return visit


def with_brightness(name, percent):
    text = shipped_path(name).read_text(encoding="utf-8")
    Path("board.toml").write_text(text.replace("\nchip =", f"\nbrightness = {percent}\nchip ="))
    return "board.toml"


def test_a_miswired_board_that_is_lit_fails_and_is_left_dark(real_interpreter, visit):
    pico = real_interpreter(with_brightness("pico_ncp5008", 30), files={"main.py": b"ran = on()"})
    pico.wires.swap("cs", "clock")
    pico.power_cycle()
    pico.run("del ran")
    assert visit(pico, "board.toml") == (1, "fail", ["swapped"])
    assert not pico.chip.light and not pico.eval("'ran' in globals()")


@pytest.mark.slow
@pytest.mark.parametrize("target", ["interpreter", "emulator"], indirect=True)
def test_a_sound_panel_comes_back_under_its_cap_with_its_program(target, visit):
    pico = target(with_brightness("pico_ncs29001", 100), files={"main.py": b"ran = True"})
    pico.run("ran = False; brightness(70); cap('heat', 40)")
    pico.sleep(400)
    duty = pico.chip.duty
    pico.forget()
    assert visit(pico, "board.toml") == (0, "pass", [])
    pico.sleep(400)
    assert pico.eval("ran, brightness(), panel.status()['shown']") == (True, 70, 40)
    assert max(high / length for _, length, high in pico.chip.periods) * 100 < duty + 0.1
    assert pico.chip.state == "running" and not pico.breaches


@pytest.mark.slow
def test_a_hot_panel_is_not_lit_and_keeps_its_cap_through_a_failed_visit(real_interpreter, visit):
    pico = real_interpreter(with_brightness("pico_ncs29001", 100))
    pico.run("cap('heat', 0)")
    pico.sleep(20_000)
    pico.forget()
    pico.wires.remove_pull("pwm")
    assert visit(pico, "board.toml") == (1, "fail", ["pull-down"])
    pico.wires.mend()
    assert visit(pico, "board.toml", "--light", "--yes") == (3, "not examined", ["unchecked"])
    pico.sleep(300)
    assert not bursts_us(pico.chip) and pico.eval("panel.status()['caps']") == {"kept": 0}


def test_a_timer_of_the_programs_cannot_light_it_meanwhile(real_interpreter, visit):
    program = b"import machine\nt = machine.Timer(period=300, callback=lambda _: toggle())"
    pico = real_interpreter("pico_ncp5008", files={"main.py": program})
    pico.wires.remove_pull("cs")
    assert visit(pico, "pico_ncp5008") == (1, "fail", ["pull-up"])
    pico.forget()
    pico.sleep(1000)
    assert not bursts_us(pico.chip)


def test_a_watchdog_cannot_relight_a_swapped_panel(real_interpreter, capsys):
    panel = {"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "pulse_guard": False}
    Path("board.toml").write_text(toml(panel=panel))
    pico = real_interpreter("board.toml", files={"main.py": WATCHDOG})
    pico.wires.swap("stby", "pwm")
    pico.sleep(200)
    assert pico.chip.light > 1 and doctor(pico, "board.toml") == 1
    said = capsys.readouterr()
    assert "Stopped the program's watchdog" in said.err and "[swapped]" in said.out
    pico.sleep(2000)
    assert pico.chip.state == "standby"


def test_a_pico_2_is_warned_of_its_watchdog(real_interpreter, capsys):
    assert doctor(real_interpreter("pico_ncp5008", mcu="RP2350")) == 1
    assert "a watchdog, this chip cannot stop it" in capsys.readouterr().err


def test_the_program_that_a_first_deploy_held_back_is_not_started(pico_with_program, visit):
    for _ in range(2):
        assert visit(pico_with_program, "pico_ncp5008") == (0, "pass", [])
        assert not pico_with_program.chip.light


@pytest.fixture
def pico_with_program(real_interpreter):
    Path("main.py").write_text("on()")
    pico = real_interpreter("pico_ncp5008", deploy=False)
    assert deploy(pico, "pico_ncp5008", "main.py") == 0
    return pico


def test_a_program_that_dies_fails_the_board(real_interpreter, visit):
    pico = real_interpreter("pico_ncp5008", files={"main.py": b"import missing"})
    assert visit(pico, "pico_ncp5008") == (1, "fail", ["program"])


def test_a_program_that_is_in_the_way_is_dropped(real_interpreter, visit):
    pico = real_interpreter("pico_ncp5008")
    pico.run("level(3)\nimport builtins\nbuiltins.open = None")
    assert visit(pico, "pico_ncp5008") == (0, "pass", []) and pico.chip.level == 3
