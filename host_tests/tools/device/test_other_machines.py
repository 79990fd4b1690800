"""Boards that are not an RP2040, and PCs that have no mpy-cross."""

import dataclasses
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from board_files import shipped, toml
from deploying import deploy, tree
from packaging.requirements import Requirement

from backlight_tools._device import compiler, flash, port
from backlight_tools.cli import main

PICO = flash.System("rp2", "Raspberry Pi Pico with RP2040", (1, 28, 0), 0x1306, ["/lib"])
PICO_2 = dataclasses.replace(PICO, machine="Raspberry Pi Pico2 with RP2350", mpy=0x1F06)
RISC_V = dataclasses.replace(PICO, machine="Raspberry Pi Pico2 with RP2350-RISCV", mpy=0x2F06)
ESP32 = dataclasses.replace(PICO, platform="esp32", machine="Generic with ESP32", mpy=0x2B06)


@pytest.mark.parametrize("system", [PICO_2, ESP32], ids=["pico2", "esp32"])
def test_another_chip_needs_force_and_is_told_what_it_loses(pico, system, mocker, capsys):
    mocker.patch.object(flash, "System", return_value=system)
    words = (system.machine, "not an RP2040", "kept", "dead man", "take-over")
    assert deploy(pico) == 1 and not tree(pico.flash)
    said = capsys.readouterr().err
    assert all(word in said for word in (*words, "--force" if system is ESP32 else '"pico2"'))
    assert deploy(pico, "pico_ncp5008", "--force", "--source") == 0
    said = capsys.readouterr().out
    assert all(word in said for word in words)
    pico.run("level(2)")
    assert pico.chip.level == 2


@pytest.mark.parametrize(("leds", "status"), [(3, 0), (9, 1)])
def test_a_pico_2_needs_no_force_and_keeps_every_limit(
    pico, tmp_path, mocker, capsys, leds, status
):
    mocker.patch.object(flash, "System", return_value=PICO_2)
    keys = shipped("pico_ncp5008") | {"leds": leds}
    (board := tmp_path / "board.toml").write_text(f'controller = "pico2"\n{toml(led=keys)}')
    assert deploy(pico, board, "--source") == status and bool(tree(pico.flash)) != status
    said = capsys.readouterr().out
    assert status or said.index("take-over") < said.index("[1/")


@pytest.mark.parametrize(
    ("machine", "board", "words"),
    [
        (PICO_2.machine, "examples/monitor.toml", "lights.panel.follow_dim needs an RP2040"),
        ("Raspberry Pi Pico W with RP2040", "boards/pico_led.toml", "Change lights.led.pwm"),
        ("Raspberry Pi Pico 2 W with RP2350", "boards/pico_led.toml", "LED has no PWM"),
    ],
)
def test_what_cannot_run_is_refused_first_even_by_force(
    pico, mocker, capsys, machine, board, words
):
    mocker.patch.object(flash, "System", return_value=dataclasses.replace(PICO, machine=machine))
    assert deploy(pico, Path(__file__).parents[3] / board, "--force") == 1
    assert words in capsys.readouterr().err and not tree(pico.flash)


@pytest.mark.parametrize(
    ("plugged", "found"),
    [
        ({"feather": (0x239A, 0x80F2), "circuitpython": (0x239A, 0x8022)}, "feather"),
        ({"tiny": (0x16D0, 0x08C7), "modem": (0x16D0, 0x0001)}, "tiny"),
        ({"feather": (0x239A, 0x80F2), "pico or xiao": (0x2E8A, 0x0005)}, "pico or xiao"),
    ],
)
def test_other_makers_boards_are_found_and_a_pico_comes_first(mocker, plugged, found):
    ports = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, (vid, pid) in plugged.items()]
    mocker.patch("serial.tools.list_ports.comports", return_value=ports)
    assert port._only_board() == found


def test_only_arm_cores_get_machine_code():
    systems = (PICO, PICO_2, RISC_V, ESP32, dataclasses.replace(PICO, mpy=0x1307))
    assert [system.loads_our_mpy for system in systems] == [True, True, False, False, False]


@pytest.fixture
def no_mpy_cross(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    compiler.available.cache_clear()
    yield
    compiler.available.cache_clear()


def test_without_mpy_cross_deploy_and_build_give_source(
    no_mpy_cross, pico, tmp_path, mocker, capsys
):
    mocker.patch.object(flash, "System", return_value=PICO)
    (tmp_path / "main.py").write_text("level(2)")
    assert deploy(pico, "pico_ncp5008", str(tmp_path / "main.py")) == 0
    assert main(["build", "pico_ncp5008", "--out", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.count("no mpy-cross") == 2
    assert set(tree(pico.flash)) ^ set(tree(tmp_path / "out")) == {"main.py", "package.json"}
    assert pico.eval("level()") == 0 and not list(tmp_path.rglob("*.mpy"))


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheel"),
    [
        ("win32", "ARM64", False),
        ("linux", "armv6l", False),
        ("linux", "riscv64", False),
        ("freebsd14", "amd64", False),
        ("win32", "AMD64", True),
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("linux", "armv7l", True),
        ("darwin", "arm64", True),
    ],
)
def test_pip_is_asked_for_mpy_cross_only_where_it_has_a_wheel(platform, machine, has_wheel):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    (needed,) = (Requirement(each) for each in project["dependencies"] if "mpy-cross" in each)
    assert (
        needed.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == has_wheel
    )
