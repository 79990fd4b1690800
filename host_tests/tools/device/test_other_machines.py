"""Boards that are not an RP2040, and PCs that have no mpy-cross."""

import dataclasses
import sys
import tomllib
from pathlib import Path

import pytest
from deploying import deploy, tree
from packaging.requirements import Requirement

from backlight_tools._device import compiler, flash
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
    assert all(word in said for word in (*words, "--force"))
    assert deploy(pico, "pico_ncp5008", "--force", "--source") == 0
    said = capsys.readouterr().out
    assert all(word in said for word in words)
    pico.run("level(2)")
    assert pico.chip.level == 2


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
