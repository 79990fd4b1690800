"""On the PC, a tool replaces or deletes only what it can tell is its own."""

import os
import shutil
from pathlib import Path

import pytest
from deploying import contents, put

from backlight_tools._paths import BOARDS, FIRMWARE
from backlight_tools.cli import main
from backlight_tools.errors import UserError

BOARD = b'[lights.led]\nchip = "NCP5008"\ncs = 10\nclock = 11\n'
LONG_BOOT = b"mine = 'kept'\n" * 40
HERE = Path()
SIM = "sim {} --settle 1 -c on()"
BOARD_FILES = ("board.toml", "pico_ncp5009")
DESIGN = "design ncs29001 --vin 24 --vout 72 --iout {}"
CURRENTS = ("100mA", "80mA")

# A command, two words that give it different output, and a file that it writes.
each_command = pytest.mark.parametrize(
    ("command", "words", "written"),
    [
        (f"{SIM} --vcd out", BOARD_FILES, "out"),
        ("check {} --bom out.csv", BOARD_FILES, "out.csv"),
        (f"{DESIGN} --board out.toml", CURRENTS, "out.toml"),
        (f"{DESIGN} --bom out.csv", CURRENTS, "out.csv"),
        ("check {} --kicad k", BOARD_FILES, "k/k_1_led.kicad_sch"),
        (f"{SIM} --plot out.png", BOARD_FILES, "out.png"),
        (f"{SIM} --plot out.pdf", BOARD_FILES, "out.pdf"),
        ("check {} --wiring out.svg", BOARD_FILES, "out.svg"),
        (f"{DESIGN} --bode out.svg", CURRENTS, "out.svg"),
    ],
)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    put(tmp_path / "project", {"board.toml": BOARD, "main.py": b"led.on()\n"})
    monkeypatch.chdir(tmp_path / "project")


@pytest.fixture
def refused(capsys):
    """Runs a command that must fail and change nothing. Returns its message."""

    def refused(command):
        before = contents(HERE.resolve().parent)
        capsys.readouterr()
        assert main(command.split()) == 1
        assert contents(HERE.resolve().parent) == before
        return capsys.readouterr().err

    return refused


def run(command):
    assert main(command.split()) == 0


def link(name, target):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    try:
        Path(name).symlink_to(Path(target).absolute())
    except OSError:
        pytest.skip("this user cannot make links")


@each_command
def test_its_own_output_needs_no_flag_until_it_is_edited(command, words, written, refused):
    first, second = map(command.format, words)
    run(first)
    before = Path(written).read_bytes()
    run(second)
    assert Path(written).read_bytes() != before

    edited = Path(written).read_bytes() + b"\n"
    Path(written).write_bytes(edited)
    said = refused(first)
    assert str(Path(written)) in said and "--force" in said
    run(f"{first} --force")
    assert Path(written).read_bytes() != edited


def test_what_another_option_wrote_is_not_its_own(refused):
    run(f"{DESIGN.format('100mA')} --board panel.toml")
    assert "panel.toml exists" in refused("check board.toml --bom panel.toml")


@pytest.mark.parametrize(
    "command",
    [
        "sim board.toml --run main.py --vcd main.py",
        "sim board.toml --run main.py --vcd ../project/board.toml",
        "sim board.toml --run main.py --vcd helper.py",
        "sim board.toml --run main.py --for 10 --target bench --vcd font.bin",
        "sim board.toml --firmware image.uf2 --vcd image.uf2",
        "sim board.toml -c on() --plot linked.png",
        "check board.toml --bom board.toml",
        "check board.toml --bom same.csv",
        "check board.toml --wiring linked.png",
        "check k/sym-lib-table --kicad k",
        "build k/boot.py --out k",
    ],
)
def test_no_flag_lets_a_command_write_over_its_input(command, refused):
    put(HERE, {"main.py": b"import helper\nopen('font.bin', 'rb').read()", "helper.py": b"a = 1"})
    put(HERE, {"font.bin": b"A", "image.uf2": b"UF2", "k/sym-lib-table": BOARD, "k/boot.py": BOARD})
    link("linked.png", "board.toml")
    os.link("board.toml", "same.csv")
    assert "an input" in refused(f"{command} --force")


def test_a_shipped_board_is_an_input_too(refused, mocker):
    shutil.copytree(BOARDS, "boards")
    mocker.patch("backlight_tools._boards.shipped.BOARDS", Path("boards"))
    assert "an input" in refused("check pico_ncp5008 --bom boards/pico_ncp5008.toml --force")


def test_a_program_that_only_lists_its_folder_can_be_run_again():
    put(HERE, {"main.py": b"import os\nprint(os.listdir())"})
    for _ in range(2):
        run("sim board.toml --run main.py --for 10 --target bench --vcd run.vcd")


def test_a_file_that_appears_during_a_run_is_kept(mocker, capsys):
    mocker.patch(
        "backlight_tools._sim.session.Session.interact",
        side_effect=lambda: put(HERE, {"run.vcd": b"mine"}) or True,
    )
    assert main(["sim", "board.toml", "--vcd", "run.vcd"]) == 1
    assert "run.vcd exists" in capsys.readouterr().err and contents(HERE)["run.vcd"] == b"mine"


def test_a_device_takes_output_with_no_flag():
    run(f"sim board.toml --settle 1 -c on() --vcd {os.devnull}")


def test_a_home_that_takes_no_receipt_only_costs_a_flag(monkeypatch, refused):
    monkeypatch.setattr("backlight_tools._own_files.user_state_path", lambda *_, **__: HERE)
    put(HERE, {"written": b"a file, where the receipts' folder would be"})
    run("check board.toml --bom out.csv")
    assert "--force" in refused("check board.toml --bom out.csv")


@pytest.mark.parametrize(
    ("command", "name", "target"),
    [
        ("build board.toml --out . --force", "lib/backlight", "../checkout"),
        ("build board.toml --out . --force", "lib", "../checkout"),
        ("build board.toml --out . --force", "boot.py", "../checkout/__init__.py"),
        ("build board.toml --out . --force", "lib/backlight_board.py", "../nothing"),
        ("build board.toml --out . --force", "package.json", "../nothing"),
        ("check board.toml --kicad k --force", "k/sym-lib-table", "../checkout/__init__.py"),
        ("init .", "typings", "../checkout"),
    ],
)
def test_nothing_is_written_through_a_link_in_a_folder(command, name, target, refused):
    shutil.copytree(FIRMWARE / "backlight", "../checkout")
    link(name, target)
    assert f"{Path(name)} is a link" in refused(command)


def test_the_folder_itself_may_be_a_link():
    Path("../elsewhere").mkdir()
    link("out", "../elsewhere")
    run("build board.toml --out out --source")
    assert "boot.py" in contents(Path("../elsewhere"))


def test_build_leaves_a_copy_of_the_source_alone_unless_forced(refused):
    modules = {name: data for name, data in contents(FIRMWARE).items() if name.endswith(".py")}
    put(Path("lib"), modules)
    put(HERE, {"lib/backlight/_mine/notes.txt": b"mine"})
    assert f"more in {Path('lib/backlight')}." in refused("build board.toml --out .")
    run("build board.toml --out . --force")
    run("build board.toml --out ../fresh")
    assert contents(Path("lib")) == contents(Path("../fresh/lib")) | {
        "backlight/_mine/notes.txt": b"mine"
    }
    folders = [path.name for path in Path("lib/backlight").iterdir() if path.is_dir()]
    assert sorted(folders) == ["_mine", "chips"]


@pytest.mark.parametrize(
    "name",
    [
        "lib/backlight/__init__.py",
        "lib/backlight/mine.py",
        "lib/backlight/mine.mpy",
        "lib/backlight.py",
        "lib/backlight_board.py",
        "_backlight_boot.py",
    ],
)
def test_build_refuses_to_replace_delete_or_hide_a_users_module(name, refused):
    run("build board.toml --out . --source")
    put(HERE, {name: b"mine = 1"})
    assert f"{Path(name)} exists" in refused("build board.toml --out .")


def test_build_replaces_its_own_in_either_form():
    run("build board.toml --out fresh")
    for words in ("pico_two_lights", "pico_ncp5009 --source", "board.toml"):
        run(f"build {words} --out used")
    assert contents(Path("used")) == contents(Path("fresh"))


def test_build_knows_a_compiled_folder_from_another_pc_or_version(mocker):
    run("build pico_two_lights --out used")
    if not Path("used/lib/backlight/__init__.mpy").exists():
        pytest.skip("this PC has no mpy-cross")
    put(HERE, {"used/lib/backlight/__init__.mpy": b"M\x06 of another version"})
    mocker.patch("backlight_tools._own_files.user_state_path", return_value=Path("../other"))
    run("build board.toml --out used")
    run("build board.toml --out fresh")
    assert contents(Path("used")) == contents(Path("fresh"))


def test_build_says_when_it_moves_a_long_boot_file(capsys):
    put(HERE, {"boot.py": LONG_BOOT})
    for times in (1, 0):
        run("build board.toml --out . --source")
        assert capsys.readouterr().out.count("boot.py to user_boot.py") == times
        assert contents(HERE)["user_boot.py"] == LONG_BOOT


def test_a_private_boot_file_stays_private():
    put(HERE, {"boot.py": b"password = 'mine'\n"})
    Path("boot.py").chmod(0o600)
    mode = Path("boot.py").stat().st_mode
    run("build board.toml --out . --source")
    assert Path("boot.py").stat().st_mode == mode


def test_a_full_disk_leaves_the_users_boot_file_whole(mocker, refused):
    def fill_up(path, data):
        path.write_text("")
        raise OSError(28, "No space left on device")

    put(HERE, {"boot.py": b"mine = 1\n"})
    mocker.patch.object(Path, "write_bytes", fill_up)
    assert "No space left" in refused("build board.toml --out . --source")


@pytest.mark.parametrize("boot", [b"mine = 'kept'\n", LONG_BOOT], ids=["short", "long"])
def test_the_interpreter_keeps_the_boot_file_in_its_folder(real_interpreter, boot):
    put(HERE, {"boot.py": boot})
    for board in BOARD_FILES:
        pico = real_interpreter(board, flash=HERE)
        assert (pico.eval("mine"), pico.chip.level) == ("kept", 7)
        pico.close()
    assert b"".join(contents(HERE).values()).count(boot) == 1


@pytest.mark.parametrize(("linked", "words"), [(False, "exists"), (True, "is a link")])
def test_the_interpreter_refuses_a_folder_with_the_users_library(real_interpreter, linked, words):
    if linked:
        link("lib/backlight", "../checkout")
    put(Path("../checkout" if linked else "lib/backlight"), {"__init__.py": b"mine = 1"})
    before = contents(Path(".."))
    with pytest.raises(UserError, match=words) as raised:
        real_interpreter("board.toml", flash=HERE)
    assert "--force" not in str(raised.value) and contents(Path("..")) == before


def test_the_interpreter_puts_no_file_through_a_link(real_interpreter):
    put(HERE, {"../checkout/app.py": b"mine = 1"})
    link("lib", "../checkout")
    with pytest.raises(UserError, match="is a link"):
        real_interpreter(flash=HERE, files={"/lib/app.py": b""})
    assert contents(Path("../checkout")) == {"app.py": b"mine = 1"}
