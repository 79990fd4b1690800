"""On a board, deploy and remove replace or delete only what they can tell is their own."""

import re
from pathlib import Path

import pytest
from deploying import contents, deploy, put, remove, tree
from release import each_release

from backlight_tools._device import image, ours
from backlight_tools._device.flash import Flash

FIRMWARE = Path(__file__).parents[3] / "firmware"
LONG = b"mine = 1\n" * 100
STRANGERS = {
    "lib/backlight/__init__.py": b"from machine import PWM",
    "lib/backlight/__init__.mpy": b"M\x06\x00\x1f",
    "lib/backlight/tft.py": b"mine = 1",
    "lib/backlight.py": b"mine = 1",
    "lib/backlight.mpy": b"M\x06\x00\x1f",
    "lib/backlight_board.py": b"PIN = 15",
}


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", [deploy, remove])
@pytest.mark.parametrize("path", STRANGERS)
def test_someone_elses_code_under_our_name_is_refused(pico, command, path, capsys):
    put(pico.flash, {path: STRANGERS[path]})
    before = tree(pico.flash)
    assert command(pico) == 1 and tree(pico.flash) == before
    said = capsys.readouterr().err
    assert f"{path} on the board is not backlight's" in said and "--force" in said


@pytest.mark.parametrize("path", ["lib/backlight/__init__.py", "lib/backlight.py"])
def test_force_is_needed_only_once(pico, path):
    put(pico.flash, {path: STRANGERS[path]})
    assert deploy(pico, "pico_ncp5008", "--force") == 0
    assert deploy(pico) == 0 and remove(pico) == 0
    assert list(contents(pico.flash)) == [path] * (path == "lib/backlight.py")


def test_a_module_that_was_put_among_ours_goes_only_by_force(deployed):
    put(deployed.flash, {"lib/backlight/tft.py": b"mine = 1"})
    assert remove(deployed) == 1 and "lib/backlight/tft.py" in contents(deployed.flash)
    assert remove(deployed, "--force") == 0 and not contents(deployed.flash)


@pytest.mark.parametrize("command", [deploy, remove])
def test_a_copy_from_mip_is_ours(pico, command):
    source = {f"lib/{p.relative_to(FIRMWARE).as_posix()}": p for p in FIRMWARE.rglob("*.py")}
    put(pico.flash, {name: path.read_bytes() for name, path in source.items()})
    assert command(pico) == 0
    left = {name for name in contents(pico.flash) if name.startswith("lib/backlight/")}
    assert left == (set(image.library()) if command is deploy else set())


@each_release
def test_what_a_release_compiled_is_ours(release):
    files = release.flash("pico_two_lights", compiled=True)
    assert ours.foreign(files.get, [name for name in files if "lib/backlight/" in name]) is None


def test_remove_keeps_a_users_file_beside_the_stored_brightness(deployed, capsys):
    put(deployed.flash, {"backlight_state/0-10": b"ours", "backlight_state/log.txt": b"mine"})
    assert remove(deployed) == 0 and list(contents(deployed.flash)) == ["backlight_state/log.txt"]
    assert "not backlight's: backlight_state/log.txt" in capsys.readouterr().out


def test_moved_lines_are_not_lost_to_an_unrelated_file(pico, capsys):
    put(pico.flash, {"boot.py": LONG})
    assert deploy(pico) == 0
    Path("user_boot.py").write_bytes(LONG)
    assert deploy(pico, "pico_ncp5008", "user_boot.py") == 0
    Path("user_boot.py").write_bytes(b"other = 1\n")
    assert deploy(pico, "pico_ncp5008", "user_boot.py") == 1
    assert "the only copy of the lines of your boot.py" in capsys.readouterr().err
    assert remove(pico) == 0 and contents(pico.flash) == {"boot.py": LONG}


def test_the_advice_for_lines_that_cannot_be_moved_works(deployed, capsys):
    put(deployed.flash, {"user_boot.py": b"other = 1\n"})
    Path("boot.py").write_bytes(LONG + b"last = level()\n")
    assert deploy(deployed, "pico_ncp5008", "boot.py") == 0
    name, line = re.search(r"such as (\S+), and put (.*) in", capsys.readouterr().out).groups()
    Path("boot.py").rename(name)
    Path("boot.py").write_text(line)
    assert deploy(deployed, "pico_ncp5008", "boot.py", name) == 0
    assert "delay the pins" not in capsys.readouterr().out and deployed.eval("last") == 0


@pytest.mark.parametrize("command", [deploy, remove])
def test_moved_lines_that_a_cut_left_behind_are_named(deployed, command, mocker, capsys):
    Path("boot.py").write_bytes(LONG)
    assert deploy(deployed, "pico_ncp5008", "boot.py") == 0
    assert "does not run" not in capsys.readouterr().out
    Path("boot.py").write_bytes(b"short = 1\n")
    delete = Flash.delete

    def cut(flash, paths):
        if "user_boot.py" in paths:
            raise KeyboardInterrupt
        delete(flash, paths)

    patch = mocker.patch.object(Flash, "delete", cut)
    assert deploy(deployed, "pico_ncp5008", "boot.py") == 130
    mocker.stop(patch)
    deployed.power_cycle()
    assert command(deployed) == 0 and "boot.py does not run user_boot.py" in capsys.readouterr().out
