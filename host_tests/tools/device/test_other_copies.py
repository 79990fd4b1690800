"""Deploying where another copy of the library is frozen, installed by mip, or in the way."""

import os

import pytest
from deploying import contents, deploy, put, remove, tree
from release import FIRST

from backlight_tools._device import image, ours, start_code
from backlight_tools._device.compare import differences
from backlight_tools._device.flash import open_flash
from backlight_tools._device.link import connect
from backlight_tools.bench import Emulator
from backlight_tools.cli import main

MIP = {
    "lib/backlight/_core/light.py": b"",
    "lib/backlight/_rp2040/deep/pins.py": b"",
    "lib/backlight/_ncp5008/__init__.py": b"",
    "lib/backlight/incoming.tmp": b"",
    "lib/backlight/_mine/notes.txt": b"",
    "backlight_state/10": b"kept",
}
VERSION = ours.version()
WHERE = "__import__('backlight').__file__"


def compared(pico):
    with pico.pty() as port, connect(port) as link, open_flash(link) as flash:
        return differences(pico.board, flash)


@pytest.mark.parametrize("command", ["deploy", "build"])
def test_stale_modules_and_their_folders_go_at_any_depth(deployed, command):
    before = set(tree(deployed.flash))
    put(deployed.flash, MIP)
    if command == "deploy":
        assert deploy(deployed) == 0
    else:
        assert (
            main(["build", "pico_ncp5008", "--source", "--force", "--out", str(deployed.flash)])
            == 0
        )
    assert (set(tree(deployed.flash)) - {"package.json", "manifest.py"}) ^ before == set(
        list(MIP)[-2:]
    )
    folders = [path.name for path in (deployed.flash / image.LIBRARY).iterdir() if path.is_dir()]
    assert sorted(folders) == ["_mine", "chips"]


@pytest.mark.parametrize("name", ["backlight.py", "backlight/notes.txt", "backlight_board.mpy"])
def test_a_file_that_hides_the_library_is_named_and_left_alone(deployed, name, capsys):
    put(deployed.flash, {name: b"raise SystemExit"})
    before = tree(deployed.flash)
    assert deploy(deployed, "pico_ncp5008_local") == 1
    assert f": {name.split('/')[0]} on the board hides the library" in capsys.readouterr().err
    assert tree(deployed.flash) == before


def test_a_deploy_ends_a_failed_boot_once_the_hiding_file_is_gone(deployed, capsys):
    put(deployed.flash, {"backlight.py": b"mine = 1"})
    deployed.soft_reset()
    with pytest.raises(Exception, match=r"backlight\.py hides the library"):
        deployed.run("level(3)")
    (deployed.flash / "backlight.py").unlink()
    assert deploy(deployed) == 0
    with deployed.pty() as port:
        assert main(["doctor", "pico_ncp5008", "--port", port]) == 0
    deployed.run("level(3)")
    assert deployed.chip.level == 3


@pytest.mark.parametrize(
    ("files", "before"),
    [
        ({}, "none"),
        (None, "0.1.0"),
        (
            {"lib/backlight/__init__.py": b"NCP5009 = NCS29001 = 1 / 0"},
            "a copy that does not import (ZeroDivision",
        ),
    ],
    ids=["none", "release", "damaged"],
)
def test_the_version_before_and_after(pico, files, before, capsys):
    put(pico.flash, FIRST.flash("pico_ncp5008") if files is None else files)
    assert deploy(pico) == 0
    said = capsys.readouterr().out
    assert f"Library before: {before}" in said and f"Library now: {VERSION}\n" in said


def test_differences_from_a_board_file(deployed):
    put(deployed.flash, {"boot.py": contents(deployed.flash)["boot.py"] + b"mine = 1\n" * 99})
    assert compared(deployed) == {}
    put(deployed.flash, {"lib/backlight/_old.py": b"", image.BOARD_MODULE: b""})
    (deployed.flash / "lib/backlight/__init__.py").unlink()
    assert compared(deployed) == {
        "lib/backlight/_old.py": "stale",
        image.BOARD_MODULE: "different",
        "lib/backlight/__init__.py": "missing",
    }


def test_differences_of_the_boot_modules(deployed):
    compiled = image.start_files(deployed.board, compiled=True)
    put(deployed.flash, compiled)
    assert compared(deployed) == {"_backlight_boot.py": "stale", "_backlight_failed.py": "stale"}
    for name in ("_backlight_boot.py", "_backlight_failed.py", "_backlight_failed.mpy"):
        (deployed.flash / name).unlink()
    assert compared(deployed) == {"_backlight_failed.mpy": "missing"}
    assert deploy(deployed) == 0 and compared(deployed) == {}


def in_rom(pico, version, mocker):
    """The interpreter cannot freeze a module, but /rom has the same place in sys.path."""
    files = {name.replace("lib/", "rom/"): data for name, data in image.library().items()}
    files["rom/backlight/__init__.py"] += b"\n__version__ = %a\n" % version
    put(pico.flash, files)
    with_rom = "import sys; sys.path.insert(1, '/rom')"
    pico.run(with_rom)
    mocker.patch.object(start_code, "BOOT_LINES", (with_rom, *start_code.BOOT_LINES))


def test_the_same_version_in_the_image_is_used(deployed, mocker, capsys):
    in_rom(deployed, VERSION, mocker)
    assert deploy(deployed) == 0
    said = capsys.readouterr().out
    assert "so the library is not copied" in said and f"now: {VERSION}, frozen" in said
    assert not (deployed.flash / image.LIBRARY).exists() and compared(deployed) == {}
    deployed.run("level(3)")
    assert deployed.eval(WHERE).startswith("/rom/") and deployed.chip.level == 3
    assert remove(deployed) == 0
    assert f"{VERSION} frozen in, and that stays" in capsys.readouterr().out


def test_another_version_in_the_image_is_passed_over(pico, mocker, capsys):
    in_rom(pico, "9.9.9", mocker)
    assert deploy(pico) == 0
    said = capsys.readouterr().out
    assert "before: 9.9.9, frozen" in said and f"now: {VERSION}\n" in said
    pico.run("level(3)")
    assert pico.eval(WHERE).startswith("/lib/") and pico.chip.level == 3
    assert pico.eval("sys.path[:2]") == ["", "/rom"] and compared(pico) == {}
    assert deploy(pico) == 0
    said = capsys.readouterr().out
    assert f"before: {VERSION}\n" in said and "Already up to date" in said


@pytest.mark.parametrize("same", [True, False], ids=["same", "another"])
def test_an_image_with_the_library_frozen(same, mocker, capsys):
    if not (path := os.environ.get("BACKLIGHT_FROZEN_FIRMWARE")):
        pytest.skip("set BACKLIGHT_FROZEN_FIRMWARE to a UF2 file that was built with manifest.py")
    if not same:
        mocker.patch.object(ours, "version", return_value="9.9.9")
    pico = Emulator(path, "pico_ncp5008", deploy=False)
    assert deploy(pico) == 0
    assert ("is not copied" if same else "another version frozen in") in capsys.readouterr().out
    pico.run("level(3)")
    pico.soft_reset()
    assert pico.eval(WHERE).startswith("/lib/") != same
    assert pico.eval("level()") == pico.chip.level == 3
