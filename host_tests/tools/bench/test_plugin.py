"""The `bench` fixture, as a user's project meets it."""

import os
import subprocess
import sys
import time
from unittest import mock

import pytest

from backlight_tools._paths import BOARDS
from backlight_tools.bench._interpreter.process import unavailable

TEST = """
import pytest
pytestmark = pytest.mark.board("board.toml")

def test_main(bench):
    bench.start("main.py")
    bench.sleep(300)
    assert bench.chip.level == 3 and bench.eval("DIM") == 3

@pytest.mark.board(None)
def test_cpython_accepts_it(bench):
    bench.run("'a'.ljust(3)")

@pytest.mark.board(None)
def test_load(bench):
    assert bench.load("levels").DIM == 3

@pytest.mark.board(None)
def test_patch(bench, mocker):
    mocker.patch("levels.DIM", 5)
    assert bench.eval("__import__('levels').DIM") == 5

@pytest.mark.board(None)
def test_a_task_raises(bench):
    bench.run(
        "import asyncio\\n"
        "async def broken(): 1 / 0\\n"
        "async def main(): asyncio.create_task(broken()); await asyncio.sleep_ms(5)\\n"
        "asyncio.run(main())"
    )
"""


@pytest.fixture
def run_pytest(tmp_path):
    files = {
        "board.toml": (BOARDS / "pico_ncp5008.toml").read_text(),
        "main.py": "import time, app\nfrom levels import DIM\napp.apply(level, DIM)\n"
        "while True:\n    time.sleep_ms(10)",
        "app.py": "def apply(command, value):\n    command(value)",
        "lib/levels.py": "DIM = 3",
        "tests/test_it.py": TEST,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def run(*options):
        plugins = ("-p", "backlight_tools.pytest_plugin", "-p", "pytest_mock")
        environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "BACKLIGHT_FIRMWARE": ""}
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-vrs", *plugins, *options],
            cwd=tmp_path / "tests",
            env=environment,
            capture_output=True,
            text=True,
        )
        return done.stdout + done.stderr

    return run


def test_a_project_is_found_from_its_tests_folder(run_pytest):
    said = run_pytest()
    assert "5 passed, 1 error" in said and "test_a_task_raises ERROR" in said
    assert "line 2, in broken\nZeroDivisionError" in said


@pytest.mark.skipif(bool(unavailable()), reason=str(unavailable()))
def test_the_same_tests_on_the_interpreter(run_pytest):
    said = run_pytest("--bench-target", "interpreter")
    for line in (
        "main PASSED",
        "accepts_it FAILED",
        "load PASSED",
        "patch SKIPPED",
        "raises ERROR",
    ):
        assert line in said
    assert "patching the board's code needs the bench, and this is the interpreter" in said


def test_the_same_test_on_the_emulator(run_pytest, image):
    said = run_pytest("--bench-target=emulator", f"--bench-firmware={image}", "-k", "test_main")
    assert "1 passed" in said


def test_an_emulator_without_an_image_is_a_usage_error(run_pytest):
    assert "ERROR: --bench-target emulator: " in run_pytest("--bench-target", "emulator")


def test_mocker_patches_the_boards_modules(bench, mocker):
    bench.files.update({"app.py": b"def save(): 1 / 0", "lib/ui/menu.py": b"class Menu: x = 1"})
    save = mocker.patch("app.save", return_value=7)
    mocker.patch("ui.menu.Menu.x", 2)
    mocker.patch.multiple("machine", unique_id=lambda: b"id")
    mocker.patch.dict("sys.modules", network=save)
    bench.run("import app, machine, network, ui.menu")
    assert bench.eval("app.save(), ui.menu.Menu.x, machine.unique_id()") == (7, 2, b"id")
    assert "app" not in sys.modules and "network" not in sys.modules


def test_mocker_leaves_cpythons_modules_of_the_same_name(bench, mocker):
    mocker.patch("time.time", return_value=5)
    mocker.patch("os.listdir", return_value=["fake"])
    mocker.patch("builtins.open", mocker.mock_open(read_data="text"))
    bench.run("import os, time")
    assert bench.eval("time.time(), os.listdir(), open('x').read()") == (5, ["fake"], "text")
    assert time.time() > 5 and "fake" not in os.listdir() and not isinstance(open, mock.Mock)


def test_what_only_cpython_has_is_still_patched_there(bench, mocker):
    mocker.patch("os.getlogin", return_value="me")
    mocker.patch("os.path.getsize", return_value=3)
    mocker.patch("subprocess.getoutput", return_value="said")
    assert (os.getlogin(), os.path.getsize(""), subprocess.getoutput("")) == ("me", 3, "said")


def test_a_test_without_the_bench_patches_cpython(mocker):
    mocker.patch("time.ctime", return_value="now")
    assert time.ctime() == "now" and mock._get_target.__module__ == "unittest.mock"


def test_a_module_that_fails_on_the_board_says_why(bench, mocker):
    bench.files["app.py"] = b"import network"
    with pytest.raises(ImportError, match="the bench lacks network"):
        mocker.patch("app.save")
