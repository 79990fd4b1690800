"""The examples of docs/tools.md run, and print what the page shows."""

import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from backlight_tools._sim.controls import Controls, commands
from backlight_tools.bench import Bench
from backlight_tools.bench._interpreter.process import unavailable
from backlight_tools.cli import main

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "tools.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"(?m)^backlight (sim .*)", PAGE.replace("\\\n", ""))


def block(language, page=PAGE):
    return re.search(rf"```{language}\n(.*?)```", page, re.S)[1]


@pytest.fixture
def typed(monkeypatch, tmp_path):
    """Gives a command line and its input, in a folder that has the walk-through's program."""
    monkeypatch.chdir(tmp_path)
    walkthrough = (DOCS / "walkthrough.md").read_text(encoding="utf-8")
    (tmp_path / "main.py").write_text(block("python", walkthrough))

    def typed(command, text=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(text))
        assert main(shlex.split(command)) == 0

    return typed


@pytest.mark.parametrize("command", [each for each in COMMANDS if "--firmware" not in each])
def test_a_command_succeeds(typed, command):
    typed(command)
    assert all(Path(name).exists() for name in re.findall(r"--plot (\S+)", command))


def test_the_prompt(typed, capsys):
    typed(COMMANDS[0], "\n".join(re.findall(r"(?m)^>>> (.*)", block("pycon"))))
    assert block("pycon") in capsys.readouterr().out


@pytest.mark.skipif(bool(unavailable()), reason=str(unavailable()))
def test_the_run(typed, capsys):
    command, _, shown = block("console").removeprefix("$ backlight ").partition("\n")
    typed(command)
    said = capsys.readouterr().out
    times = re.compile(r" +(\d+) ms ")
    assert times.sub("", said) == times.sub("", shown)
    assert [*map(int, times.findall(said))] == pytest.approx(
        [*map(int, times.findall(shown))], abs=20
    )


@pytest.mark.parametrize("target", ["bench", "interpreter"])
def test_the_tests(tmp_path, target):
    if target == "interpreter" and (reason := unavailable()):
        pytest.skip(reason)
    (tmp_path / "tests").mkdir()
    files = re.findall(r"`(\S+\.py)`:\n\n```python\n(.*?)```", PAGE, re.S)
    assert len(files) == PAGE.count("```python")
    for name, text in files:
        (tmp_path / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-q", "--bench-target", target]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert f"\n{PAGE.count('def test_')} passed in" in said


def test_the_prompts_help_lists_every_control(typed, capsys):
    typed("sim pico_two_lights -c help()")
    said = capsys.readouterr().out
    assert {name for name in commands(Controls(Bench())) if f"  {name}(" not in said} <= {"ambient"}
    typed("sim pico_ncp5009 -c help()")
    assert "  ambient(" in capsys.readouterr().out
