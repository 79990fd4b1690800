"""`backlight init` writes a project that passes its test, has types, and overwrites nothing."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from deploying import contents, put

import backlight_tools
from backlight_tools import boardfile
from backlight_tools.bench import Bench
from backlight_tools.bench._interpreter.process import unavailable
from backlight_tools.cli import main

# Each line that ends in a comment must draw an error, and no other line may.
PROBES = {
    "probe.py": b"""\
from backlight import NCP5009, NCS29001, Fault
from backlight import NCP5007  # no such class
from backlight_board import fade, keypad, panel
from backlight_board import led  # no such light
from helper import answer

def alarm(fault: Fault) -> None:
    print(fault.name.upper(), fault.ovp)
    print(fault.nmae)  # no such field

with NCP5009(cs=10, clock=11) as lamp:
    lamp.photo(3)
NCS29001(8, 9, on_fault=alarm).clear()
NCS29001(8, 9, stepless=True)  # the other chip's keyword
keypad.level(3)
panel.brightness(answer)
panel.level(3)  # the other chip's method
panel.fade("80")  # not a number
fade(80, ms=100)
fade(80, seconds=1)  # no such keyword
""",
    "lib/helper.py": b"answer = 42\n",
    "tests/test_probe.py": b"""\
from backlight_tools.bench import Bench

def test(bench: Bench) -> None:
    assert bench.chip.level == 3 and bench.chips["panel"].state == "running"
    assert bench.chip.levle == 3  # no such field
    bench.chip.mean_light("30")  # not a number
""",
}


def python(folder, *words):
    tools = str(Path(backlight_tools.__file__).parents[1])
    return subprocess.run(
        [sys.executable, "-m", *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": tools},
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
def test_the_test_passes_for_every_shipped_board_and_example_and_beside_a_users_program(tmp_path):
    examples = sorted((Path(__file__).parents[3] / "examples").glob("*.toml"))
    boards = {Path(each).stem: str(each) for each in (*boardfile.shipped(), *examples)}
    for name in ("derating", "monitor"):
        put(tmp_path, {f"own_{name}/main.py": b"import network"})
        boards[f"own_{name}"] = boards[name]
    for name, board in boards.items():
        assert main(["init", str(tmp_path / name), "--from", board]) == 0
        assert boardfile.load(tmp_path / name / "board.toml").lights == boardfile.load(board).lights
    options = ("--import-mode=importlib", "--rootdir=.", "--bench-target=bench")
    done = python(tmp_path, "pytest", *options, *boards)
    tests = sum(path.read_text().count("def test_") for path in tmp_path.glob("*/tests/*.py"))
    assert done.returncode == 0 and f"{tests} passed" in done.stdout and tests > len(boards)


def test_inside_a_repository_it_says_where_the_workflow_belongs(tmp_path, capsys):
    (tmp_path / ".git").mkdir()
    assert main(["init", str(tmp_path / "firmware")]) == 0
    said = capsys.readouterr().out
    assert str(tmp_path / ".github/workflows") in said and 'working-directory: "firmware"' in said
    assert main(["init", str(tmp_path)]) == 0 and "GitHub" not in capsys.readouterr().out


def test_the_first_program_lifts_the_caps_that_its_board_starts_under(tmp_path):
    derating = Path(__file__).parents[3] / "examples" / "derating.toml"
    assert main(["init", str(tmp_path), "--from", str(derating)]) == 0
    bench = Bench(tmp_path / "board.toml")
    bench.start(tmp_path / "main.py")
    bench.sleep(3000)
    assert bench.eval("panel.status()['shown']") == 40


@pytest.mark.slow
def test_the_test_fails_when_main_does_not_light(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    (tmp_path / "main.py").write_text("")
    assert f"{1 if unavailable() else 2} failed" in python(tmp_path, "pytest").stdout


@pytest.mark.slow(but_every=2)
@pytest.mark.skipif(bool(unavailable()), reason=str(unavailable()))
@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("from defs import _TOP", {"defs.py": b"from micropython import const\n_TOP = const(90)"}),
        ("from icons import SUN", {"icons.py": b"SUN = 1", "icons/sun.bin": b"\0"}),
    ],
    ids=["const", "folder"],
)
def test_what_only_a_board_refuses_fails_the_run(tmp_path, line, files):
    assert main(["init", str(tmp_path)]) == 0
    put(tmp_path, files | {"main.py": f"{line}\n".encode() + contents(tmp_path)["main.py"]})
    done = python(tmp_path, "pytest")
    assert done.returncode == 1 and "1 failed, 1 passed" in done.stdout
    assert re.search(r"FAILED \S+\[interpreter\]", done.stdout) and "ImportError" in done.stdout


def test_a_run_without_the_interpreter_says_so(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    put(tmp_path, {"hide.py": b"import sys\nsys.modules['micropython_unix'] = None"})
    done = python(tmp_path, "pytest", "-p", "hide")
    assert done.returncode == 0 and "1 passed, 1 skipped" in done.stdout
    assert "No test ran on the interpreter: the MicroPython interpreter is not" in done.stdout


@pytest.mark.skipif(not shutil.which("actionlint"), reason="actionlint is not installed")
def test_actionlint_accepts_the_workflow(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    done = subprocess.run(
        ["actionlint", tmp_path / ".github/workflows/test.yml"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_the_requirements_bring_these_very_tools_and_name_no_path_of_this_pc(tmp_path):
    project, packages = tmp_path / "lamp", tmp_path / "packages"
    assert main(["init", str(project)]) == 0
    lines = (project / "requirements.txt").read_text().splitlines()
    ours, *others = (line for line in lines if not line.startswith("#"))
    assert ours.startswith("./vendor/") and others == ["pytest", "pytest-mock"]
    done = python(project, "pip", "install", "--no-index", "--no-deps", "--target", packages, ours)
    assert done.returncode == 0, done.stderr
    code = (
        "from backlight_tools import cli, _paths; print(_paths.FIRMWARE); cli.main(['init', 'b'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(packages)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(packages)), done.stderr
    assert contents(tmp_path / "b").keys() == contents(project).keys()


@pytest.mark.slow
@pytest.mark.parametrize("checker", ["mypy", "pyright"])
def test_a_checker_sees_the_library_the_lights_and_the_chip(tmp_path, checker):
    pytest.importorskip(checker)
    assert main(["init", str(tmp_path), "--from", "pico_two_lights"]) == 0
    put(tmp_path, PROBES)
    if checker == "mypy":
        said = python(tmp_path, "mypy").stdout
        found = {(Path(a).name, int(b)) for a, b in re.findall(r"(?m)^(.*):(\d+): error", said)}
    else:
        said = python(tmp_path, "pyright", "--outputjson", "--pythonpath", sys.executable).stdout
        rows = json.loads(said)["generalDiagnostics"]
        found = {(Path(row["file"]).name, row["range"]["start"]["line"] + 1) for row in rows}
    wanted = {
        (Path(name).name, number)
        for name, text in PROBES.items()
        for number, line in enumerate(text.splitlines(), 1)
        if b"#" in line
    }
    assert found == wanted, said


def test_files_that_are_there_stay_and_the_rest_follow_them(tmp_path, capsys):
    theirs = {
        "board.toml": b'[lights.lamp]\nchip = "NCP5009"\ncs = 4\n',
        "main.py": b"mine",
        "pyproject.toml": b"[project]\n",
        "requirements.txt": b"numpy\n",
    }
    put(tmp_path, theirs)
    assert main(["init", str(tmp_path)]) == 0
    after = contents(tmp_path)
    assert after.items() >= theirs.items() and b"lamp.fade(" in after["tests/test_main.py"]
    assert b"lamp: NCP5009" in after["typings/backlight_board.pyi"]
    said = capsys.readouterr().out
    assert all(each in said for each in ("[tool.pyright]", "bench_targets", ".whl[interpreter]"))
    assert main(["init", str(tmp_path)]) == 0 and contents(tmp_path) == after


def test_a_users_board_file_is_copied_as_it_is(tmp_path):
    text = '# mine\r\n[lights.lamp]\r\nchip = "NCP5008"\r\ncs = 4\r\n'.encode("utf-16")
    put(tmp_path, {"mine.toml": text})
    assert main(["init", str(tmp_path / "a/b"), "--from", str(tmp_path / "mine.toml")]) == 0
    assert (tmp_path / "a/b/board.toml").read_bytes() == text


@pytest.mark.parametrize(
    ("there", "board", "words"),
    [
        ({}, "pico_ncp5007", "Did you mean"),
        ({"new": b""}, "pico_ncp5008", "has to be a folder"),
        ({"new/tests": b""}, "pico_ncp5008", "has to be a folder"),
        ({"new/board.toml": b'[lights.a]\nchip="NCP5008"\ncs=1'}, "pico_ncp5008", "is not pico_"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, there, board, words, capsys):
    put(tmp_path, there)
    assert main(["init", str(tmp_path / "new"), "--from", board]) == 1
    assert words in capsys.readouterr().err and contents(tmp_path) == there
