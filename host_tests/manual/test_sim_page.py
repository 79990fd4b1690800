"""The commands of docs/sim.md run, and print what the page shows."""

import argparse
import io
import re
import shlex
import sys
from pathlib import Path

import pytest

from backlight_tools._commands.sim import add_arguments
from backlight_tools._sim.controls import Controls, commands
from backlight_tools.bench import Bench
from backlight_tools.cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "sim.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"(?m)^backlight (sim .*)", PAGE.replace("\\\n", ""))


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.S)[1]


@pytest.fixture
def typed(monkeypatch, tmp_path):
    """Gives a command line and its input, in a folder that has the page's program."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "main.py").write_text(block("python"))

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


def test_the_run(typed, capsys):
    command, _, shown = block("console").removeprefix("$ backlight ").partition("\n")
    typed(command)
    said = capsys.readouterr().out
    times = re.compile(r" +(\d+) ms ")
    assert times.sub("", said) == times.sub("", shown)
    assert [*map(int, times.findall(said))] == pytest.approx(
        [*map(int, times.findall(shown))], abs=20
    )


def test_every_option_and_control_is_listed():
    add_arguments(parser := argparse.ArgumentParser())
    options = re.findall(r"\[(-[-\w]+)", parser.format_usage())
    for name in {*options, *commands(Controls(Bench()))} - {"-h"}:
        assert f"| `{name}" in PAGE
