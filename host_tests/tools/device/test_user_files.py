"""`deploy BOARD FILE ...`"""

import os
import sys
from pathlib import Path

import pytest
from deploying import contents, deploy, put, tree

from backlight_tools._device import compiler, flash, user_files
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
        ("only/.hidden", ["only/."], "no file to copy"),
        ("backlight.py", ["backlight.py"], "replace or hide"),
        ("lib/backlight.py", ["lib"], "replace or hide"),
        ("backlight/x.py", ["backlight"], "replace or hide"),
        ("lib/backlight_board.py", ["lib"], "replace or hide"),
        ("lib/backlight/x.py", ["lib"], "replace or hide"),
        ("_backlight_boot.py", ["_backlight_boot.py"], "replace or hide"),
        ("x/lib", ["x/lib"], "has to be a folder"),
    ],
)
def test_files_that_cannot_go(made, names, words):
    put(Path(), {made: b""} if made else {})
    with pytest.raises(UserError, match=words):
        user_files.collect(names)


@pytest.mark.parametrize(
    ("names", "patterns", "paths"),
    [
        (["."], ["*.bin", "src", "empty"], ["lib/app.py", "main.py"]),
        (["."], ["data/", "src/a", "/main.py"], ["lib/app.py", "src/main.py"]),
        (["."], ["**/main.py", "./data/**", "src"], ["lib/app.py"]),
        (["src/."], ["src/a"], ["main.py"]),
        (["main.py", "lib/app.py", "data"], ["app.*", "data"], ["main.py"]),
        (["src/a"], ["b"], []),
    ],
)
def test_exclude(names, patterns, paths, capsys):
    assert list(user_files.collect(names, patterns)) == paths and not capsys.readouterr().err


def test_a_project_from_init_gives_only_what_the_board_needs(
    deployed, tmp_path, monkeypatch, capsys
):
    assert main(["init", str(tmp_path / "lamp")]) == 0
    monkeypatch.chdir(tmp_path / "lamp")
    mine = {"vendor/ssd1306.py": b"mine = 1", "lib/app/tests/self_test.py": b""}
    on_pc = {"tests/test_button.py": b"", "env/pyvenv.cfg": b"", "env/lib/a.py": b"match x:\n case"}
    put(Path(), mine | on_pc | {"miniforge/conda-meta/history": b""})
    before = contents(deployed.flash)
    for words in ([], ["--exclude", "tests", "--exclude", "typings"]):
        assert deploy(deployed, "board.toml", ".", *words) == 0
        assert contents(deployed.flash).keys() - before.keys() == {"main.py", *mine}
        said = capsys.readouterr()
        assert "Left out env," in said.out and "matches nothing" not in said.err
    assert "board.toml" in user_files.collect(["board.toml"])


def test_a_folder_called_tests_goes_if_init_did_not_make_the_project():
    put(Path(), {"src/tests/self_test.py": b""})
    assert "tests/self_test.py" in user_files.collect(["src/."])


def test_an_empty_folder_is_made(deployed, capsys):
    Path("src/logs/old").mkdir(parents=True)
    program = b"open('logs/old/a', 'w').close(); open('kept/b', 'w').close()"
    put(Path("src"), {"main.py": program, "kept/.gitkeep": b"", "gone/__pycache__/a.pyc": b""})
    for words in ("Deployed", "Already up to date"):
        assert deploy(deployed, "pico_ncp5008", "src/.") == 0
        assert words in capsys.readouterr().out
    assert contents(deployed.flash).keys() >= {"logs/old/a", "kept/b"}
    assert not (deployed.flash / "gone").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems take no such name")
@pytest.mark.parametrize("name", [b"data/caf\xe9.txt", b"data/caf\xe9/a.txt"])
def test_a_name_that_is_not_utf_8_is_refused(deployed, name, capsys):
    put(Path(), {os.fsdecode(name): b"x"})
    before = tree(deployed.flash)
    assert deploy(deployed, "pico_ncp5008", "data") == 1 and tree(deployed.flash) == before
    assert "this name is not UTF-8" in capsys.readouterr().err


def test_a_pattern_that_matches_nothing_or_is_empty(capsys):
    assert list(user_files.collect(["lib"], ["secrets.py", "[", "app"])) == ["lib/app.py"]
    assert capsys.readouterr().err.count("matches nothing") == 3
    with pytest.raises(UserError, match="names no file"):
        user_files.collect(["lib"], [""])


def test_what_is_excluded_is_neither_judged_nor_copied_nor_deleted(deployed):
    put(Path(), {"lib/on_pc.py": b"match x:\n case 1: pass", "lib/backlight/x.py": b""})
    put(deployed.flash, {"lib/on_pc.py": b"old"})
    before = contents(deployed.flash)
    words = ("--exclude", "*_pc.py", "lib", "--exclude", "backlight")
    assert deploy(deployed, "pico_ncp5008", *words) == 0
    assert contents(deployed.flash) == before | {"lib/app.py": PROJECT["lib/app.py"]}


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
    assert contents(pico.flash).items() >= PROJECT.items() and pico.chip.level == 4
    assert "[4/4] main.py\n" in capsys.readouterr().out
    before = tree(pico.flash)
    assert deploy(pico, *names) == 0
    assert tree(pico.flash) == before and pico.chip.level == 4
    Path("main.py").write_bytes(b"changed = 1")
    assert deploy(pico, *names) == 0
    changed = {name for name, facts in tree(pico.flash).items() if facts != before[name]}
    assert changed == {"main.py"}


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
    assert deploy(deployed, "pico_ncp5008", "main.py", "lib") == 0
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


def test_each_old_file_that_hides_a_new_one_is_named(deployed, capsys):
    hiding = {
        "ui/__init__.py": "ui/ on the board is imported in place of ui.py",
        "icons/sun.bin": "icons/ on the board is imported in place of icons.py",
        "screen.mpy": "screen.mpy on the board is imported in place of lib/screen.py",
        "fonts.py": "fonts.py on the board is imported in place of lib/fonts/big.py",
        "lib/fonts/big/x.py": "big/ on the board is imported in place of lib/fonts/big.py",
    }
    harmless = ("main/x.py", "knob", "knob.mpy", "lib/knob.py", "menu.py")
    new = ("ui.py", "icons.py", "lib/screen.py", "lib/fonts/big.py", "knob.py", "menu/__init__.py")
    put(deployed.flash, dict.fromkeys((*hiding, *harmless), b""))
    put(Path("new"), dict.fromkeys((*new, "main.py"), b""))
    for _ in range(2):  # The warnings stand when nothing has to be copied, too.
        assert deploy(deployed, "pico_ncp5008", "new/.") == 0
        said = capsys.readouterr().out
        assert all(words in said for words in hiding.values()) and "mpremote rm -r :ui\n" in said
        assert said.count("Warning") == len(hiding)


def test_two_new_files_that_hide_each_other_are_named(deployed, capsys):
    put(Path("new"), {"icons.py": b"", "icons/sun.bin": b""})
    assert deploy(deployed, "pico_ncp5008", "new/.") == 0
    assert "in place of icons.py. Rename one of them" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("header", "why"),
    [
        (b"M\x05\x02\x1f", "format 5, and MicroPython 1.28.0 loads format 6"),
        (b"M\x07\x00\x1f", "format 7"),
        (b"C\x06\x00\x1f", "not a .mpy file of MicroPython's"),
        (b"", "not a .mpy file"),
        (b"M\x06\x12\x1f", "machine code in format 6.2, and MicroPython 1.28.0 loads format 6.3"),
        (b"M\x06\x1f\x1f", "another processor"),
        (b"M\x06\x2b\x1f", "another processor"),
        (b"M\x06\x13\x1f", None),
        (b"M\x06\x00\x1f", None),
    ],
)
def test_which_mpy_files_a_pico_loads(header, why):
    refusal = flash.System("rp2", "RP2040", (1, 28, 0), 0x1306, []).refuses_mpy(header)
    assert why in refusal if why else refusal is None


def test_an_mpy_file_of_an_old_format_is_refused_and_one_of_todays_imports(deployed, capsys):
    compiled = compiler.compile_module("tools.py", b"answer = 42")
    Path("tools.mpy").write_bytes(b"M\x05" + compiled[2:])
    before = tree(deployed.flash)
    assert deploy(deployed, "pico_ncp5008", "tools.mpy") == 1 and tree(deployed.flash) == before
    assert "tools.mpy would not import: it is in .mpy format 5" in capsys.readouterr().err
    Path("tools.mpy").write_bytes(compiled)
    assert deploy(deployed, "pico_ncp5008", "tools.mpy") == 0
    assert deployed.eval("__import__('tools').answer") == 42
