"""`deploy BOARD FILE ...`"""

import os
from pathlib import Path

import pytest
from deploying import contents, deploy, put, tree

from backlight_tools._device import flash, user_files
from backlight_tools.cli import main
from backlight_tools.errors import UserError

PROJECT = {
    "main.py": b"import app\napp.start()\n",
    "lib/app.py": b"from backlight_board import led\ndef start(): led.level(4)\n",
    'data/deep/it\'s "caf\u00e9".bin': bytes(range(256)) * 60,
    "data/empty": b"",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    litter = {
        "lib/.hidden": b"",
        "lib/__pycache__/app.pyc": b"",
        "src/main.py": b"",
        "src/a/b": b"",
    }
    put(tmp_path / "project", PROJECT | litter)
    monkeypatch.chdir(tmp_path / "project")


@pytest.mark.parametrize(
    ("names", "paths"),
    [
        (["main.py", "./main.py", "lib/"], ["main.py", "lib/app.py"]),
        (["lib/app.py", "data/empty"], ["lib/app.py", "empty"]),
        (["src"], ["src/a/b", "src/main.py"]),
        (["src/."], ["a/b", "main.py"]),
        (["../project/src/main.py"], ["main.py"]),
    ],
)
def test_where_files_go(names, paths):
    assert list(user_files.collect(names)) == paths


@pytest.mark.parametrize(
    ("made", "names", "words"),
    [
        (None, ["mian.py"], "mian.py: no such file"),
        (None, ["main.py", "src/main.py"], "would both be main.py"),
        ("only/.hidden", ["only"], "no file to copy"),
        ("backlight.py", ["backlight.py"], "replace or hide"),
        ("backlight/x.py", ["backlight"], "replace or hide"),
        ("lib/backlight_board.py", ["lib"], "replace or hide"),
        ("lib/backlight/x.py", ["lib"], "replace or hide"),
        ("x/lib", ["x/lib"], "has to be a folder"),
    ],
)
def test_files_that_cannot_go(made, names, words):
    put(Path(), {made: b""} if made else {})
    with pytest.raises(UserError, match=words):
        user_files.collect(names)


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_a_link_that_leads_in_a_circle():
    os.symlink("..", "src/a/up")
    with pytest.raises(UserError, match="leads back"):
        user_files.collect(["src"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"x = 1\nmatch x:\n    case 1: pass\n", "main.py, line 2: SyntaxError"),
        (b"\xef\xbb\xbfx = 1\n", "main.py: it starts with a byte order mark"),
    ],
)
def test_code_that_micropython_refuses_is_caught_before_the_board_is_opened(text, words, capsys):
    Path("main.py").write_bytes(text)
    assert main(["deploy", "pico_ncp5008", "main.py", "--port", "nowhere"]) == 1
    said = capsys.readouterr().err
    assert words in said and "nothing was deployed" in said


def test_they_arrive_whole_with_main_last_and_only_when_changed(deployed, capsys):
    pico, names = deployed, ("pico_ncp5008", "main.py", "lib", "data")
    pico.run("level(7)")
    assert deploy(pico, *names) == 0
    assert contents(pico.flash).items() >= PROJECT.items() and pico.chip.level == 0
    assert "[4/5] main.py\n[5/5] lib/backlight_board.py" in capsys.readouterr().out
    pico.run("import main")
    before = tree(pico.flash)
    assert deploy(pico, *names) == 0
    assert tree(pico.flash) == before and pico.chip.level == 4
    Path("main.py").write_bytes(b"changed = 1")
    assert deploy(pico, *names) == 0
    changed = {name for name, facts in tree(pico.flash).items() if facts != before[name]}
    assert changed == {"main.py", "lib/backlight_board.py"}


def test_their_boot_file_goes_below_our_block(deployed):
    Path("boot.py").write_bytes(b"mine = level()\n" * 40)
    assert deploy(deployed, "pico_ncp5008", "boot.py") == 0
    assert (deployed.flash / "user_boot.py").exists()
    Path("boot.py").write_bytes(b"mine = level() + 1\n")
    assert deploy(deployed, "pico_ncp5008", "boot.py") == 0
    deployed.soft_reset()
    assert deployed.eval("mine") == 1 and not (deployed.flash / "user_boot.py").exists()


def test_a_file_that_is_damaged_on_its_way_does_not_replace_the_old_one(deployed, mocker, capsys):
    put(deployed.flash, {"main.py": b"old"})
    encode = flash.base64.b64encode
    patch = mocker.patch.object(flash.base64, "b64encode", lambda data: encode(data[1:]))
    assert deploy(deployed, "pico_ncp5008", "main.py") == 1
    assert "main.py was damaged" in capsys.readouterr().err
    assert contents(deployed.flash)["main.py"] == b"old"
    mocker.stop(patch)
    put(deployed.flash, {"lib/backlight.tmp": b"from a run that was cut short"})
    assert deploy(deployed, "pico_ncp5008", "main.py") == 0
    assert contents(deployed.flash)["main.py"] == PROJECT["main.py"]


@pytest.mark.parametrize(
    ("there", "name", "words"),
    [
        ("data", "data", "data is a file"),
        ("main.py/x", "main.py", "main.py is a folder"),
        ("app.py", "app.mpy", "app.py would be imported in place of app.mpy"),
    ],
)
def test_something_in_the_way_changes_nothing(deployed, there, name, words, capsys):
    Path("app.mpy").touch()
    put(deployed.flash, {there: b"x"})
    before = tree(deployed.flash)
    assert deploy(deployed, "pico_ncp5008", name) == 1
    assert words in capsys.readouterr().err and tree(deployed.flash) == before
